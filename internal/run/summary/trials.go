package summary

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/mac"
)

// Trial is the result of a run from one mark to the next. Its keys mean what those of a Result do.
type Trial struct {
	Name      string  `json:"name"`
	StartS    float64 `json:"start_s"`
	DurationS float64 `json:"duration_s"`
	// Running says that it is the last, and that the run goes on.
	Running bool `json:"running"`
	// Changes holds a key=value for each setting that differed, at its mark, from the run's own.
	Changes         []string   `json:"changes"`
	GoodputBps      float64    `json:"goodput_bps"`
	AcknowledgedBps float64    `json:"acknowledged_bps"`
	LatencyS        Latency    `json:"latency_s"`
	Flows           []Flow     `json:"flows"`
	Packets         Packets    `json:"packets"`
	Radio           Radio      `json:"radio"`
	FDShare         float64    `json:"fd_share"`
	TwoWayShare     float64    `json:"two_way_share"`
	Fairness        float64    `json:"fairness"`
	MAC             Contention `json:"mac"`
	// Primary is nil unless the channel is simulated in this process.
	Primary *Primary `json:"primary"`
}

// Reading holds the counts of a run at one moment. They no longer change.
type Reading struct {
	run Run
	// delays are those of the arrivals that have left.
	delays []int64
}

// NewReading copies what would go on filling.
func NewReading(run Run, delaysSamples []int64) *Reading {
	return &Reading{since(run, Run{Nodes: make([]Node, len(run.Nodes))}), delaysSamples}
}

// NewTrial sums up what has happened between two readings.
func NewTrial(name string, changes []string, from, to *Reading) Trial {
	run := since(to.run, from.run)
	r := New(run)
	t := Trial{
		Name: name, StartS: ratio(float64(from.run.Samples), run.SampleRateHz), DurationS: r.DurationS, Changes: append([]string{}, changes...),
		GoodputBps: r.GoodputBps, AcknowledgedBps: r.AcknowledgedBps, LatencyS: r.LatencyS, Flows: r.Flows, Packets: r.Packets,
		Radio: r.Radio, FDShare: r.FDShare, TwoWayShare: r.TwoWayShare, Fairness: r.Fairness, MAC: r.MAC,
	}
	if r.Simulated == nil {
		return t
	}
	t.Primary = new(r.Primary.Primary) // a copy, so that the trial does not keep all of r
	var delaysS []float64
	for _, delay := range to.delays[len(from.delays):] {
		delaysS = append(delaysS, float64(delay)/run.SampleRateHz)
	}
	if e := &t.Primary.EvacuationS; len(delaysS) > 0 {
		slices.Sort(delaysS)
		e.P50, e.P99, e.Max = stat.Quantile(0.5, stat.Empirical, delaysS, nil), stat.Quantile(0.99, stat.Empirical, delaysS, nil), slices.Max(delaysS)
	}
	return t
}

// since returns the counts that a Trial needs, less those of an earlier moment. An earlier Run without ledgers stands for the start.
func since(run, earlier Run) Run {
	run.Samples -= earlier.Samples
	run.Nodes, run.Flows = slices.Clone(run.Nodes), slices.Clone(run.Flows)
	copies := map[*port.Account]*port.Account{}
	for i := range run.Nodes {
		n, before := &run.Nodes[i], &earlier.Nodes[i]
		subtractMAC(&n.MAC, &before.MAC)
		subtractPort(&n.Port, &before.Port)
		n.Faults.Overflows -= before.Faults.Overflows
		n.Faults.LateWrites -= before.Faults.LateWrites
		accounts := make([]port.Account, len(n.Ledger.Accounts))
		for k := range accounts {
			var old *port.Account
			if before.Ledger.Accounts != nil {
				old = &before.Ledger.Accounts[k]
			}
			accounts[k].Since(&n.Ledger.Accounts[k], old)
			copies[&n.Ledger.Accounts[k]] = &accounts[k]
		}
		n.Ledger.Accounts = accounts
	}
	for i := range run.Flows {
		run.Flows[i].Account = copies[run.Flows[i].Account]
		if earlier.Flows != nil {
			run.Flows[i].DeliveredBytes -= earlier.Flows[i].DeliveredBytes
		}
	}
	if run.Truth != nil && earlier.Truth != nil {
		e, before := &run.Truth.Evacuation, &earlier.Truth.Evacuation
		rest := primary.Evacuation{
			Arrivals: e.Arrivals - before.Arrivals, DeadlineMisses: e.DeadlineMisses - before.DeadlineMisses,
			ActiveSamples: e.ActiveSamples - before.ActiveSamples, InterferedSamples: e.InterferedSamples - before.InterferedSamples,
		}
		rest.InterferedShare = ratio(float64(rest.InterferedSamples), float64(rest.ActiveSamples))
		run.Truth = &Truth{Evacuation: rest}
	}
	return run
}

func subtractMAC(c, earlier *mac.Counters) {
	fields := func(c *mac.Counters) []*uint64 {
		d := &c.Dropped
		list := []*uint64{
			&c.Attempts, &c.Reservations, &c.MissedCTS, &c.MissedShortBursts,
			&c.Sent, &c.Resent, &c.Aggregated, &c.FullDuplexSamples, &c.HalfDuplexSamples, &c.TwoWaySamples, &c.Alarms, &c.LateEvacuations,
			&c.NoticesSent, &c.NoticesHeard, &d.Unreachable, &d.Retries, &d.PeerRestart, &d.TooLong, &d.Broadcast, &d.Orphaned,
		}
		for i := range c.Findings {
			list = append(list, &c.Findings[i])
		}
		return list
	}
	subtract(fields(c), fields(earlier))
}

func subtractPort(c, earlier *port.Counters) {
	fields := func(c *port.Counters) []*uint64 {
		return []*uint64{&c.Refused, &c.Delivered, &c.DeliveredBytes, &c.Undelivered, &c.Corrupt, &c.Duplicate, &c.OutOfOrder}
	}
	subtract(fields(c), fields(earlier))
}

func subtract(counts, earlier []*uint64) {
	for i := range counts {
		*counts[i] -= *earlier[i]
	}
}

// WriteTrials writes a table with a row for each.
func WriteTrials(w io.Writer, trials []Trial) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Trial\tFrom\tLength\tDelivered\tAcknowledged\tDropped\tMissed deadlines\tChanged settings")
	for _, t := range trials {
		length, missed := fmt.Sprintf("%.3f s", t.DurationS), fmt.Sprintf("%d, estimated", t.MAC.EstimatedDeadlineMisses)
		if t.Running {
			length += " so far"
		}
		if t.Primary != nil {
			missed = fmt.Sprintf("%d of %d", t.Primary.DeadlineMisses, t.Primary.Arrivals)
		}
		fmt.Fprintf(table, "%s\t%.3f s\t%s\t%s\t%s\t%d\t%s\t%s\n", t.Name, t.StartS, length, BitRate(t.GoodputBps), BitRate(t.AcknowledgedBps),
			t.Packets.Dropped, missed, strings.Join(t.Changes, " "))
	}
	_ = table.Flush() // w keeps its first error
}
