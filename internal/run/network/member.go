package network

import (
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/sensing"
)

// member is a node with its radio. It is a pump.Processor.
type member struct {
	*node.Node
	number  int
	address mac.Address
	device  radio.Device
	// A node of the built-in channel in lock step writes straight to its gate. Any
	// other has a pump.
	gate   *radio.Gate
	pump   *pump.Pump
	ledger port.Ledger
	scorer *score.Scorer // nil without the built-in channel

	// These are for changing the node while it runs.
	known      wiring.Known
	seat       wiring.Seat
	generator  *port.Generator
	statistics []sensing.Statistic

	// blockTimes, unless nil, gets the wall time that each tick's worth of samples takes.
	blockTimes  *latency.Histogram
	tickSamples int
	refitTime   atomic.Int64
}

// Process gives samples to the node.
func (m *member) Process(start int64, x []complex64) error {
	if m.blockTimes == nil {
		return m.Node.Process(start, x)
	}
	for before := time.Now(); len(x) > 0; {
		// Up to the node's next tick, which is when it does the work.
		n := min(len(x), m.tickSamples-int(start%int64(m.tickSamples)))
		if err := m.Node.Process(start, x[:n]); err != nil {
			return err
		}
		start, x = start+int64(n), x[n:]
		if start%int64(m.tickSamples) == 0 {
			after := time.Now()
			m.blockTimes.Add(after.Sub(before))
			before = after
		}
	}
	return nil
}

// Refit does the node's slow work.
func (m *member) Refit() {
	if m.blockTimes == nil {
		m.Node.Refit()
		return
	}
	before := time.Now()
	m.Node.Refit()
	m.refitTime.Add(int64(time.Since(before)))
}

// drain gives the node all that its lock-step radio has for it now, through buf.
func (m *member) drain(buf []complex64) error {
	for {
		start, count, err := m.device.Read(buf)
		if count == 0 || err != nil {
			return err
		}
		if err := m.Process(start, buf[:count]); err != nil {
			return err
		}
	}
}
