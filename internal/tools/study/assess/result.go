package assess

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// Result is the outcome of an assessment. docs/reference/assess.md defines its keys.
type Result struct {
	Complete       bool     `json:"complete"`
	Arrivals       uint64   `json:"arrivals"`
	DeadlineMisses uint64   `json:"deadline_misses"`
	Replaced       []string `json:"replaced"`
	Scenes         []Row    `json:"scenes"`
}

func (r *Result) add(row Row) {
	r.Scenes = append(r.Scenes, row)
	r.Arrivals += row.Arrivals
	r.DeadlineMisses += row.DeadlineMisses
}

// Row is the outcome of one scene, over all its runs.
type Row struct {
	Scene
	// PrimaryUser gives its kind and its level in words.
	PrimaryUser string  `json:"primary_user"`
	Verdict     Verdict `json:"verdict"`
	DeadlineS   float64 `json:"deadline_s"`
	summary.Judged
	MissedCI95      *ShareInterval   `json:"missed_ci95"`
	GoodputBps      float64          `json:"goodput_bps"`
	GoodputCI95     *RateInterval    `json:"goodput_ci95"`
	FDShare         float64          `json:"fd_share"`
	FalseAlarmShare float64          `json:"false_alarm_share"`
	Findings        summary.Findings `json:"findings"`
	Packets         Packets          `json:"packets"`
	DurationS       float64          `json:"duration_s"`
	Runs            []RunResult      `json:"runs"`
	Warnings        []config.Problem `json:"warnings"`
	Settings        *config.Config   `json:"settings"`

	delaysS  []float64 // in rising order
	troubles []string  // of statistics that could not sense; they are among the Warnings too
}

// Packets counts those of all nodes. A faulty one was delivered corrupt, twice or out of order.
type Packets struct {
	Delivered uint64 `json:"delivered"`
	Dropped   uint64 `json:"dropped"`
	Faulty    uint64 `json:"faulty"`
}

// RunResult is enough to find a run that went wrong, and to repeat it with sim.
type RunResult struct {
	Seed           uint64  `json:"seed"`
	DurationS      float64 `json:"duration_s"`
	Arrivals       uint64  `json:"arrivals"`
	DeadlineMisses uint64  `json:"deadline_misses"`
	GoodputBps     float64 `json:"goodput_bps"`
}

// Verdict sums up a scene.
type Verdict string

// The verdicts. The first that applies is given.
const (
	Missed   Verdict = "missed"    // at least one deadline was missed
	Silent   Verdict = "silent"    // the nodes carried next to no data
	Free     Verdict = "free"      // there was no primary user
	TooBrief Verdict = "too_brief" // on average the primary user left before the deadline
	NoMiss   Verdict = "no_miss"
)

// Verdicts returns their names, in alphabetical order.
func Verdicts() (names []string) {
	for v := range verdictWords {
		names = append(names, string(v))
	}
	slices.Sort(names)
	return names
}

// leastAirtimeShare is the part of the time without a primary user that data must fill. With
// less, few arrivals meet a transmission, so the lack of a miss says little.
const leastAirtimeShare = 0.1

func (s staged) newRow() Row {
	c := s.settings
	return Row{Scene: s.Scene, PrimaryUser: describePrimary(c), DeadlineS: c.MAC.Evacuation.Seconds(), Warnings: s.warnings, Settings: c}
}

// sumUp pools the outcomes of all the scene's runs, which come in their order.
func (s staged) sumUp(outcomes []*outcome) Row {
	c, row := s.settings, s.newRow()
	var (
		goodputsBps, durationsS                               []float64
		activeS, interferedS, dataS, fullDuplexS, falseAlarmS float64
	)
	for i, o := range outcomes {
		row.Runs = append(row.Runs, RunResult{s.runs[i].seed, o.DurationS, o.Primary.Arrivals, o.Primary.DeadlineMisses, o.GoodputBps})
		for _, trouble := range o.Troubles {
			if w := (config.Problem{Cause: trouble}); !slices.Contains(row.Warnings, w) {
				row.Warnings, row.troubles = append(slices.Clip(row.Warnings), w), append(row.troubles, trouble)
			}
		}
		row.DurationS += o.DurationS
		row.Arrivals += o.Primary.Arrivals
		row.DeadlineMisses += o.Primary.DeadlineMisses
		row.RadarsFound += o.Primary.RadarsFound
		row.Packets.Delivered += o.Packets.Delivered
		row.Packets.Dropped += o.Packets.Dropped
		row.Packets.Faulty += o.Packets.Corrupt + o.Packets.Duplicate + o.Packets.OutOfOrder
		for _, delay := range o.delaysSamples {
			row.delaysS = append(row.delaysS, c.Seconds(delay))
		}
		goodputsBps, durationsS = append(goodputsBps, o.GoodputBps), append(durationsS, o.DurationS)
		row.Findings.Add(o.MAC.Findings)
		falseAlarmS += o.Sensing.FalseAlarmShare * o.DurationS
		activeS += c.Seconds(o.activeSamples)
		interferedS += c.Seconds(o.interferedSamples)
		dataS += o.MAC.DataShare * o.DurationS
		fullDuplexS += o.MAC.DataShare * o.DurationS * o.FDShare
	}
	row.GoodputBps, row.GoodputCI95 = pooledRate(goodputsBps, durationsS)
	row.ActiveShare, row.FalseAlarmShare = activeS/row.DurationS, falseAlarmS/row.DurationS
	row.MissedCI95 = binomialInterval(row.DeadlineMisses, row.Arrivals)
	if dataS > 0 {
		row.FDShare = fullDuplexS / dataS
	}
	if len(row.delaysS) > 0 {
		slices.Sort(row.delaysS)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, row.delaysS, nil) }
		row.EvacuationS.P50, row.EvacuationS.P99, row.EvacuationS.Max = quantile(0.5), quantile(0.99), quantile(1)
		row.InterferedShare = interferedS / activeS
	}

	switch {
	case row.DeadlineMisses > 0:
		row.Verdict = Missed
	case row.Packets.Delivered == 0 || dataS < leastAirtimeShare*(row.DurationS-activeS):
		row.Verdict = Silent
	case row.Arrivals == 0:
		row.Verdict = Free
	case activeS/float64(row.Arrivals) <= row.DeadlineS:
		row.Verdict = TooBrief
	default:
		row.Verdict = NoMiss
	}
	return row
}
