package player

import (
	"fmt"
	"io"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

// poorResidualDB is the residual, over the noise, from which weak nodes may go unseen.
const poorResidualDB = 10

// Result is the outcome of `primary`. docs/reference/primary.md defines its keys.
type Result struct {
	DurationS   float64       `json:"duration_s"`
	Driver      string        `json:"driver"`
	Seed        uint64        `json:"seed"`
	Played      uint64        `json:"played"`
	ActiveShare float64       `json:"active_share"`
	Radio       summary.Radio `json:"radio"`
	// Primary and Monitor are nil without a monitor.
	Primary  *summary.Primary `json:"primary,omitempty"`
	Monitor  *Monitor         `json:"monitor,omitempty"`
	Warnings []string         `json:"warnings"`

	deadline time.Duration
}

// Monitor says how far the figures can be trusted. Levels are over the noise, and nil if unknown.
type Monitor struct {
	UntrainedArrivals uint64    `json:"untrained_arrivals"`
	UnsureArrivals    uint64    `json:"unsure_arrivals"`
	NoiseDBFS         *float64  `json:"noise_dbfs"`
	ResidualDB        *float64  `json:"residual_db"`
	WeakestNodeSNRDB  *float64  `json:"weakest_node_snr_db"`
	NodeSNRDB         *float64  `json:"node_snr_db"`
	Arrivals          []Arrival `json:"arrivals"`
}

// Arrival is one that was measured. Number counts all that were played, from 0.
type Arrival struct {
	Number      uint64  `json:"number"`
	EvacuationS float64 `json:"evacuation_s"`
	Unsure      bool    `json:"unsure"`
}

// Empty returns a result with every key that a run with or without a monitor has.
func Empty(monitored bool) *Result {
	if !monitored {
		return &Result{}
	}
	return &Result{Primary: &summary.Primary{}, Monitor: &Monitor{}}
}

func (p *Player) result(driver string, faults radio.Faults) *Result {
	end := max(min(p.now, p.stop), p.origin)
	r := &Result{
		DurationS: p.c.Seconds(end - p.origin), Driver: driver, Seed: p.opt.Seed, Played: p.played,
		Radio:    summary.Radio{Overflows: faults.Overflows, LateWrites: faults.LateWrites},
		Warnings: []string{}, deadline: p.c.MAC.Evacuation,
	}
	r.ActiveShare = float64(p.activeSamples+p.airing.Overlap(primary.Span{Start: p.origin, End: end})) / float64(max(end-p.origin, 1))
	if p.skipped > 0 || faults.LateWrites > 0 {
		r.warn("the primary user had holes, in which nodes may rightly have transmitted: %d late writes, and %.1f ms never written",
			faults.LateWrites, 1e3*p.c.Seconds(p.skipped))
	}
	if p.monitor != nil {
		p.addMonitor(r)
	}
	return r
}

func (p *Player) addMonitor(r *Result) {
	m := p.monitor
	overNoise := func(power float64) *float64 { return summary.Finite(dsp.Decibels(power / m.quiet.power())) }
	r.Primary = new(summary.NewPrimary(m.meter.Snapshot(), 0, float64(p.c.Radio.SampleRate)))
	r.Primary.ActiveShare = r.ActiveShare // with the arrivals that were not measured
	r.Monitor = &Monitor{
		UntrainedArrivals: m.untrained, UnsureArrivals: m.unsure, Arrivals: m.listed, NoiseDBFS: summary.Finite(dsp.Decibels(m.quiet.power())),
		ResidualDB: overNoise(m.own.power()), WeakestNodeSNRDB: overNoise(m.weakest), NodeSNRDB: overNoise(m.nodePower()),
	}

	if m.unsure > 0 {
		r.warn("the delays of %d of %d arrivals are unsure: samples were lost, late, clipped or masked, or the floor fell", m.unsure, r.Primary.Arrivals)
	}
	if m.floorFell {
		r.warn("the first arrivals were measured against a floor that later proved too high, and their delays may be too short")
	}
	if residual, weakest := r.Monitor.ResidualDB, r.Monitor.WeakestNodeSNRDB; residual != nil && weakest != nil && *residual > poorResidualDB {
		r.warn("the residual of this radio's own signal is %.1f dB over the noise: a node under %.1f dB goes unseen", *residual, *weakest)
	}
	if obstacle := m.obstacle(); obstacle != "" && len(m.listed) > 0 && m.untrainedInARow > 0 {
		r.warn("the last %d arrivals were not measured: %s", m.untrainedInARow, obstacle)
	}
	if m.heard.blocks == 0 && r.Primary.InterferedShare == 0 && len(m.listed) > 0 {
		r.warn("no node was heard, even while the primary user was idle: the delays of 0 show nothing")
	} else if 2*m.unopposed > r.Primary.Arrivals {
		r.warn("no node was on the air before %d of %d arrivals, so their delays of 0 show nothing: set primary.idle_min above the nodes' mac.holdoff, "+
			"and for radar above their mac.non_occupancy", m.unopposed, r.Primary.Arrivals)
	}
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// WriteText writes the result for people, without its warnings.
func (r *Result) WriteText(w io.Writer) {
	section := func(label string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(w, "%-13s %s\n", label, line)
			label = ""
		}
	}
	section("Played", fmt.Sprintf("%d active periods in %.2f s on %s, %.1f%% of the time (seed %d)", r.Played, r.DurationS, r.Driver, 100*r.ActiveShare, r.Seed))
	section("Radio", fmt.Sprintf("%d overflows, %d late writes", r.Radio.Overflows, r.Radio.LateWrites))
	if m := r.Monitor; m != nil {
		section("Primary user", r.Primary.Lines(r.deadline)...)
		lines := []string{fmt.Sprintf("arrivals left out while it trained: %d; unsure: %d", m.UntrainedArrivals, m.UnsureArrivals)}
		if m.WeakestNodeSNRDB != nil {
			lines = append(lines, fmt.Sprintf("sees nodes from %.1f dB over the noise", *m.WeakestNodeSNRDB))
		}
		if m.NodeSNRDB != nil {
			lines = append(lines, fmt.Sprintf("heard them at %.1f dB on average", *m.NodeSNRDB))
		}
		section("Monitor", lines...)
	}
}
