package status

import (
	"slices"
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// The speed is taken over speedSpan of the wall clock, from moments that are at least speedStep apart.
	speedSpan, speedStep = 2 * time.Second, 200 * time.Millisecond
	// slowSpeed is less than a busy host's scheduling explains.
	slowSpeed = 0.9
)

// Monitor follows a network over time, since one moment does not show a lasting condition. It works from
// snapshots, so the sample path never waits for it. Any goroutine may call its methods.
type Monitor struct {
	source  func() network.Status
	healthy func() bool

	mu      sync.Mutex // guards the rest, and keeps the snapshots in order
	nodes   []followed
	moments []moment
	// What the ground truth said last.
	misses         uint64
	overdueSamples int64
}

// followed is one node of a Monitor.
type followed struct {
	evidence
	readings readings
	shown    diagnosis
	seenAt   int64 // when the node's evidence last led to that
}

type moment struct {
	wall    time.Time
	samples int64
}

// NewMonitor returns one that takes its snapshots from source. healthy says whether the samples are flowing.
func NewMonitor(source func() network.Status, healthy func() bool) *Monitor {
	return &Monitor{source: source, healthy: healthy}
}

// Look takes a snapshot into account, and returns it. It must be called a few times a second.
func (m *Monitor) Look() network.Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	return *m.look()
}

// Status describes the network.
func (m *Monitor) Status() *Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.look()
	d := newStatus(s, m.healthy())
	var worst diagnosis
	recent := make([]counts, len(m.nodes))
	for i := range m.nodes {
		f, n := &m.nodes[i], &d.Nodes[i]
		shown := f.shown
		if !d.Healthy {
			shown = noSamples
		}
		n.Verdict, n.Recent, recent[i] = shown.verdict(), newRecent(s.SampleRateHz, false, f.recent), f.recent
		if i == 0 || shown.condition > worst.condition {
			worst, d.Verdict, d.WorstNode, d.WorstWhy = shown, n.Verdict, n.Node, n.Why
		}
		d.Why = d.Nodes[0].Why
	}
	d.Recent = newRecent(s.SampleRateHz, s.Loopback != nil, recent...)
	if first, wall := m.moments[0], time.Since(m.moments[0].wall); wall >= speedSpan {
		d.Speed = new(s.Seconds(s.Samples-first.samples) / wall.Seconds())
		d.Slow = *d.Speed < slowSpeed
	}
	return d
}

func (m *Monitor) look() *network.Status {
	s := new(m.source())
	m.keepMoment(moment{time.Now(), s.Samples})
	if m.nodes == nil {
		m.nodes = make([]followed, len(s.Nodes))
	}
	for i := range m.nodes {
		f := &m.nodes[i]
		f.NodeStatus, f.run = &s.Nodes[i], s
		f.second, f.recent = f.readings.add(read(f.NodeStatus), s.SampleRateHz)
	}
	// The truth does not say whose samples they were. It is laid on those that sent data, or else on all.
	overrun := m.overrun(s)
	noneSent := !slices.ContainsFunc(m.nodes, func(f followed) bool { return f.second.frames > 0 })
	for i := range m.nodes {
		f := &m.nodes[i]
		// Between sparse packets a node that does not hear an overdue arrival is as much at fault.
		unaware := s.Loopback != nil && s.Loopback.Evacuation.OverdueSamples > 0 && sends(f.NodeStatus) && f.Clearance == sensing.Clear
		f.overrun = overrun && (f.second.frames > 0 || noneSent) || unaware
		f.show(f.diagnose())
	}
	return s
}

// overrun reports whether the primary user has been transmitted over past the deadline since the last snapshot.
func (m *Monitor) overrun(s *network.Status) bool {
	if s.Loopback == nil {
		return false
	}
	e := &s.Loopback.Evacuation
	overrun := e.DeadlineMisses > m.misses || e.OverdueSamples > m.overdueSamples
	m.misses, m.overdueSamples = e.DeadlineMisses, e.OverdueSamples
	return overrun
}

func (m *Monitor) keepMoment(now moment) {
	if len(m.moments) == 0 || now.wall.Sub(m.moments[len(m.moments)-1].wall) >= speedStep {
		m.moments = append(m.moments, now)
	}
	for len(m.moments) > 1 && now.wall.Sub(m.moments[1].wall) >= speedSpan {
		m.moments = slices.Delete(m.moments, 0, 1)
	}
}

// show takes a worse condition, or a pause, at once. Any other waits until the one shown has not been seen for a while.
func (f *followed) show(d diagnosis) {
	if d.condition == nonOccupancy && f.shown.condition == nonOccupancy {
		d = f.shown // each train of one radar is placed a little differently
	}
	over := f.run.Seconds(f.Now-f.seenAt) >= conditions[f.shown.condition].lingerS
	if d == f.shown || d.condition > f.shown.condition || d.condition == paused || over {
		f.shown, f.seenAt = d, f.Now
	}
}
