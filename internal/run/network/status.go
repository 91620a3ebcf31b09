package network

import (
	"math"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// Status is a running network at one moment.
type Status struct {
	Driver, Kernels string
	SampleRateHz    float64
	// FellBack says that hardware was asked for, and the loopback stands in for it.
	FellBack bool
	// Samples is the length of the run so far.
	Samples int64
	// Nodes is empty on the event engine, whose thousands would take too long to copy.
	Nodes []NodeStatus
	// Loopback is nil unless the channel is simulated in this process.
	Loopback *LoopbackStatus
	// RecordDropped counts samples that did not reach a recording.
	RecordDropped uint64
	Steered       Steered
}

// NodeStatus is one node of a Status.
type NodeStatus struct {
	node.Stats
	// Number is the node's place on its channel, and 0 on hardware.
	Number  int
	Address mac.Address
	Faults  radio.Faults
	// Ledger goes on filling, as BlockTimes does.
	Ledger port.Ledger
	// GateRefused counts samples that the transmit gate held back.
	GateRefused uint64
	// Backlog is how long the latest samples had waited for the node, as a share of the write-ahead.
	Backlog float64
	// BlockTimes, unless nil, holds the wall time of the work on each block, and goes on
	// filling. RefitTime is the total spent on slow work.
	BlockTimes *latency.Histogram
	RefitTime  time.Duration
}

// LoopbackStatus is the ground truth of a simulated channel.
type LoopbackStatus struct {
	PrimaryActive bool
	Evacuation    loopback.Evacuation
	RadarsFound   uint64
	// Lag is how far the channel is behind the wall clock.
	Lag time.Duration
}

// Status implements Engine. It never holds up the samples.
func (n *Network) Status() Status {
	s := Status{
		Driver: n.members[0].device.Info().Driver, Kernels: dsp.Kernels(), SampleRateHz: float64(n.cfg.Radio.SampleRate),
		FellBack: n.fellBack, Samples: n.samples(), RecordDropped: n.recorder.Dropped(), Steered: *n.steering.steered.Load(),
	}
	if n.ether != nil {
		active := n.ether.PrimaryActive(s.Samples-1, s.Samples) > 0
		s.Loopback = &LoopbackStatus{PrimaryActive: active, Evacuation: n.ether.Evacuation(), RadarsFound: n.findings.Radars(), Lag: n.ether.Lag()}
	}
	for _, m := range n.members {
		status := NodeStatus{Stats: m.Stats(), Number: m.number, Address: m.address, Ledger: m.ledger, BlockTimes: m.blockTimes, RefitTime: time.Duration(m.refitTime.Load())}
		if m.pump != nil {
			status.Faults, status.GateRefused, status.Backlog = m.pump.Faults(), m.pump.Refused(), m.pump.Backlog()
		} else {
			status.Faults, status.GateRefused = m.device.Faults(), m.gate.Refused()
		}
		s.Nodes = append(s.Nodes, status)
	}
	return s
}

// Delays returns the evacuation delays on the built-in channel, as loopback.Ether.Delays does.
func (n *Network) Delays() []int64 { return n.ether.Delays() }

// Processed returns how many samples the slowest node has worked through. Any goroutine
// may call it.
func (n *Network) Processed() int64 {
	least := int64(math.MaxInt64)
	for _, m := range n.members {
		s := m.Stats()
		least = min(least, s.Now-s.Start)
	}
	return least
}

// Seconds returns how long a number of samples lasts.
func (s *Status) Seconds(samples int64) float64 { return float64(samples) / s.SampleRateHz }

// Summary returns the counts of a run that has ended in this state, less the flows and the score.
func (s *Status) Summary(wall, deadline time.Duration) summary.Run {
	run := summary.Run{
		SampleRateHz: s.SampleRateHz, Samples: s.Samples, Wall: wall, Deadline: deadline,
		Driver: s.Driver, Kernels: s.Kernels, FellBack: s.FellBack,
	}
	if l := s.Loopback; l != nil {
		run.Truth = &summary.Truth{Evacuation: l.Evacuation, Lag: l.Lag}
	}
	for _, n := range s.Nodes {
		run.Nodes = append(run.Nodes, summary.Node{MAC: n.MAC, Port: n.Port, Ledger: n.Ledger, Faults: n.Faults, Sensor: n.Sensor, Cancellation: n.Cancellation()})
	}
	return run
}
