package ether

import (
	"fmt"
	"io"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// Result is the outcome of `ether`. docs/reference/ether.md defines its keys.
type Result struct {
	DurationS float64         `json:"duration_s"`
	WallS     float64         `json:"wall_s"`
	LagS      float64         `json:"lag_s"`
	Primary   summary.Primary `json:"primary"`
	Radio     Faults          `json:"radio"`
	Nodes     []NodeResult    `json:"nodes"`

	deadline time.Duration
}

// NodeResult describes one node number that was used, over all the clients that had it.
type NodeResult struct {
	Node      int     `json:"node"`
	Joins     uint64  `json:"joins"`
	RadiatedS float64 `json:"radiated_s"`
	Faults
}

// Faults counts what nodes lost.
type Faults struct {
	Overflows  uint64 `json:"overflows"`
	LateWrites uint64 `json:"late_writes"`
}

// Result sums up a run that took the given time.
func (s *Server) Result(wall time.Duration) *Result {
	r := &Result{
		DurationS: s.seconds(s.Now()), WallS: wall.Seconds(), LagS: time.Duration(s.lag.Load()).Seconds(),
		Primary: summary.NewPrimary(s.Evacuation(), s.Now(), s.cfg.Channel.SampleRateHz), Nodes: []NodeResult{},
		deadline: s.duration(s.cfg.Channel.EvacuationSamples).Round(time.Microsecond),
	}
	for _, p := range s.places[Node] {
		if joins := p.joins.Load(); joins > 0 {
			faults := Faults{Overflows: p.overflows.Load(), LateWrites: p.lateWrites.Load()}
			r.Nodes = append(r.Nodes, NodeResult{p.number, joins, s.seconds(p.radiatedSamples.Load()), faults})
			r.Radio.Overflows += faults.Overflows
			r.Radio.LateWrites += faults.LateWrites
		}
	}
	return r
}

// WriteText writes the result for people.
func (r *Result) WriteText(w io.Writer) {
	fmt.Fprintf(w, "Ran %.1f s of radio time in %.1f s.\n\n", r.DurationS, r.WallS)
	topic := "Primary user"
	for _, line := range r.Primary.Lines(r.deadline) {
		fmt.Fprintf(w, "  %-14s%s\n", topic, line)
		topic = ""
	}
	if len(r.Nodes) == 0 {
		fmt.Fprintf(w, "  %-14snone joined\n", "Nodes")
	}
	for _, n := range r.Nodes {
		fmt.Fprintf(w, "  Node %-9dradiated for %.3f s; joins %d, late writes %d, overflows %d\n", n.Node, n.RadiatedS, n.Joins, n.LateWrites, n.Overflows)
	}
}
