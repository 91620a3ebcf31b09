package summary

import (
	"fmt"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/mac"
)

// End is one end of a flow.
type End struct {
	// Number is the node's on its loopback, or nil.
	Number  *int
	Address mac.Address
}

// FlowCounts holds the counts of one flow of test packets.
type FlowCounts struct {
	From, To End
	// DeliveredBytes is the payload that receivers in this process have passed on.
	DeliveredBytes uint64
	Account        *port.Account
}

// Flow is the result of one flow of test packets.
type Flow struct {
	From        *int   `json:"from"`
	To          *int   `json:"to"`
	FromAddress string `json:"from_address"`
	ToAddress   string `json:"to_address"`
	// GoodputBps is what was delivered or, where the receiver is in another process, acknowledged.
	GoodputBps      float64 `json:"goodput_bps"`
	AcknowledgedBps float64 `json:"acknowledged_bps"`
	// LossShare is nil for broadcasts, of whose losses a sender learns nothing, and before any packet's end.
	LossShare *float64 `json:"loss_share"`
	LatencyS  Latency  `json:"latency_s"`
}

// Latency describes the times from port to port, which are nil where no packet has arrived.
type Latency struct {
	P50 *float64 `json:"p50"`
	P99 *float64 `json:"p99"`
	Max *float64 `json:"max"`
}

func newLatency(samples *latency.Of[int64], sampleRateHz float64) Latency {
	if samples.Count() == 0 {
		return Latency{}
	}
	seconds := func(n int64) *float64 { return new(float64(n) / sampleRateHz) }
	return Latency{seconds(samples.Quantile(0.5)), seconds(samples.Quantile(0.99)), seconds(samples.Max())}
}

// addTraffic sums up the senders' ledgers and the flows. The duration must be known.
func (r *Result) addTraffic(run *Run) {
	all := new(latency.Of[int64])
	for _, n := range run.Nodes {
		r.AcknowledgedBps += r.bitRate(n.Ledger.AcknowledgedBytes())
		for i := range n.Ledger.Accounts {
			all.Merge(&n.Ledger.Accounts[i].Latency)
		}
	}
	r.LatencyS, r.Flows = newLatency(all, run.SampleRateHz), []Flow{}
	var shares []uint64
	for _, counts := range run.Flows {
		a, bytes := counts.Account, counts.DeliveredBytes
		if run.Truth == nil {
			bytes = a.AcknowledgedBytes.Load()
		}
		f := Flow{
			From: counts.From.Number, To: counts.To.Number, FromAddress: counts.From.Address.String(), ToAddress: counts.To.Address.String(),
			GoodputBps: r.bitRate(bytes), AcknowledgedBps: r.bitRate(a.AcknowledgedBytes.Load()), LatencyS: newLatency(&a.Latency, run.SampleRateHz),
		}
		if settled := a.Packets.Load() + a.Dropped.Load(); settled > 0 && !counts.To.Address.IsGroup() {
			f.LossShare = new(float64(a.Dropped.Load()) / float64(settled))
		}
		r.Flows, shares = append(r.Flows, f), append(shares, bytes)
	}
	r.Fairness = jain(shares)
}

func (r *Result) bitRate(bytes uint64) float64 { return ratio(8*float64(bytes), r.DurationS) }

func (l Latency) String() string {
	if l.P50 == nil {
		return "unknown"
	}
	return fmt.Sprintf("%.1f ms typically, %.1f ms at the 99th percentile", 1e3**l.P50, 1e3**l.P99)
}

func (f Flow) String() string {
	name := func(number *int, address string) string {
		switch {
		case number != nil:
			return strconv.Itoa(*number)
		case address == mac.Broadcast().String():
			return "all"
		}
		return address
	}
	text := fmt.Sprintf("%s to %s: %s", name(f.From, f.FromAddress), name(f.To, f.ToAddress), BitRate(f.GoodputBps))
	if f.LossShare != nil {
		text += fmt.Sprintf(", %.1f%% lost", 100**f.LossShare)
	}
	return fmt.Sprintf("%s, latency %v", text, f.LatencyS)
}
