package network

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// maxTrials bounds the memory that a run's results take.
const maxTrials = 10_000

// trials holds the results of those that are over, and the start of the last.
type trials struct {
	over    []summary.Trial
	name    string
	changes []string
	from    *summary.Reading // nil before the first mark
}

// mark ends the running trial, and starts another.
func (s *steering) mark(name string, c *config.Config) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t, now := &s.trials, s.reading()
	if t.from != nil {
		t.over = append(t.over, summary.NewTrial(t.name, t.changes, t.from, now))
	}
	t.name, t.changes, t.from = name, c.ChangesFrom(s.cfg), now
}

// Trials returns the result of each so far. Any goroutine may call it.
func (n *Network) Trials() []summary.Trial {
	s := &n.steering
	s.mu.Lock()
	defer s.mu.Unlock()
	t := &s.trials
	all := append([]summary.Trial{}, t.over...)
	if t.from == nil {
		return all
	}
	last := summary.NewTrial(t.name, t.changes, t.from, n.reading())
	select {
	case <-s.ended:
	default:
		last.Running = true
	}
	return append(all, last)
}

func (n *Network) reading() *summary.Reading {
	status := n.Status()
	run := status.Summary(0, n.cfg.MAC.Evacuation)
	run.Flows = n.traffic.Counts()
	var delays []int64
	if n.ether != nil {
		delays = n.ether.Delays()
	}
	return summary.NewReading(run, delays)
}
