// Package network builds the nodes of a run from the settings, drives them, steers them, and
// reports on them.
package network

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// Options are what a run takes besides the settings.
type Options struct {
	// RealTime uses the configured radio and clock. Otherwise the channel is built in,
	// and time is virtual.
	RealTime bool
	// The run ends after Duration of sample time, or once the primary user has come
	// and gone Arrivals times. Zero is no limit.
	Duration time.Duration
	Arrivals uint64
	Seed     uint64
	// RecordDir, unless empty, receives the kinds of recording in RecordOnly, or all.
	RecordDir  string
	RecordOnly []string
	// TimeBlocks measures the wall time of the nodes' work, which RealTime does anyway.
	TimeBlocks bool
	// Script steers the run. Snapshot carries out its verb of that name, and logs how that went.
	Script    script.Script
	Snapshot  func()
	Observers []Observer
	Log       *slog.Logger
}

// Network is the nodes of one process: one on a radio of its own, or all those of the
// built-in channel.
type Network struct {
	cfg        *config.Config // as at the start
	supervisor *extension.Supervisor
	steering   steering
	opt        Options
	members    []*member
	traffic    *wiring.Traffic
	// flows returns those that some settings give the nodes.
	flows       func(*config.Config) []wiring.Flow
	pumping     pump.Config
	recorder    *record.Recorder
	calibration *calibration.File
	closers     []io.Closer
	host        *port.Host // the first node's port, if that is a real one
	// nonce tells this run from an earlier one with the same seed, which a peer may remember.
	// It is 0 on the built-in channel, where no peer outlives the run.
	nonce uint32
	// fellBack says that hardware was asked for, and is absent.
	fellBack bool
	// cutShort says that a node on its own radio stopped before its duration was up.
	cutShort bool

	// The built-in channel, if there is one.
	ether    *loopback.Ether
	clock    loopback.Clock
	step     int
	findings *score.Findings
}

// New builds the network. It must then be Run, which also releases it.
func New(c *config.Config, opt Options) (*Network, error) {
	n := &Network{cfg: c, opt: opt, supervisor: extension.NewSupervisor(opt.Log, opt.RealTime)}
	n.steering.init(n)
	err := n.rehearse()
	if err == nil {
		err = n.build()
	}
	if err != nil {
		return nil, errors.Join(err, n.close(0))
	}
	return n, nil
}

func (n *Network) build() error {
	if !n.opt.RealTime {
		return n.buildLoopback()
	}
	// Before any radio is opened, since some radiate as they start.
	var err error
	if n.calibration, err = wiring.Calibration(n.cfg); err != nil {
		return err
	}
	n.pumping = wiring.Pump(n.cfg, n.opt.Log)
	device, err := wiring.OpenRadio(n.cfg, wiring.AsNode, n.opt.Log)
	if err != nil {
		return err
	}
	n.fellBack = n.cfg.Radio.WantsHardware() && (device == nil || device.Info().Driver == string(config.DriverLoopback))
	if device == nil {
		return n.buildLoopback()
	}
	n.closers = append(n.closers, device)
	return n.buildSolo(device)
}

func (n *Network) startRecorder(opt record.Options) (err error) {
	opt.Dir, opt.Only, opt.Log = n.opt.RecordDir, n.opt.RecordOnly, n.opt.Log
	n.recorder, err = wiring.Recorder(n.cfg, n.opt.Seed, opt)
	return err
}

// lockStep reports whether the nodes share one goroutine with the built-in channel.
func (n *Network) lockStep() bool { return n.ether != nil && n.clock != loopback.Strict }

// taps returns all that watches a member.
func (n *Network) taps(m *member) (taps node.Taps, err error) {
	who := Watched{Number: m.number, Address: m.address, LockStep: n.lockStep(), Alone: n.ether == nil}
	if n.ether != nil {
		who.Truth = n.ether
	}
	if who.Sent, err = n.recorder.Track(fmt.Sprintf("node%d-tx", m.number), record.TX); err != nil {
		return taps, err
	}
	if who.Received, err = n.recorder.Track(fmt.Sprintf("node%d-rx", m.number), record.RX); err != nil {
		return taps, err
	}
	if who.Sent != nil || who.Received != nil { // a nil track records nothing
		taps.Sent, taps.Received = who.Sent.Write, who.Received.Write
		taps.Note = func(at int64, note node.Note) {
			who.Sent.Remark(at, note.Kind, note.Text)
			who.Received.Remark(at, note.Kind, note.Text)
		}
		taps.Event, taps.Frame = who.Received.Event, func(f node.Frame) {
			track := who.Received
			if f.Sent {
				track = who.Sent
			}
			track.Frame(f.Header, f.PSDU)
		}
	}
	if m.scorer != nil {
		taps = taps.Join(node.Taps{Event: m.scorer.Note})
	}
	more, err := Watch(n.opt.Observers, who)
	return taps.Join(more), err
}

// join puts a node on a member's radio. The first node gets the configured port if that
// is a real one, and the test traffic otherwise.
func (n *Network) join(m *member, known wiring.Known, seed uint64) (err error) {
	c := n.cfg
	m.known, m.generator = known, n.traffic.Generator(m.address, seed^uint64(n.nonce))
	m.seat = wiring.Seat{Supervisor: n.supervisor, Node: m.number, Seed: seed, WallClock: !m.device.Info().LockStep, Daemon: n.opt.RealTime}
	var traffic port.Port = m.generator
	if len(n.members) == 0 {
		host, err := wiring.OpenPort(c, m.address, n.opt.Log)
		if err != nil {
			return err
		}
		if host != nil {
			traffic, n.host, n.closers = host, host, append(n.closers, host)
		}
	}
	cfg := node.Config{Config: wiring.Station(c, m.address, seed, known), FrontEnd: wiring.FrontEnd(c), Port: traffic}
	cfg.MAC.Nonce, m.ledger = n.nonce, traffic.Ledger()
	if n.ether != nil {
		cfg.NoticeLoss = c.Channel.NoticeLoss
	}
	if cfg.Taps, err = n.taps(m); err != nil {
		return err
	}
	// Reading the clock would be most of the work of a tick much shorter than a block.
	if n.opt.TimeBlocks || n.opt.RealTime && cfg.MAC.Step == cfg.FrontEnd.Block {
		m.blockTimes, m.tickSamples = new(latency.Histogram), int(cfg.MAC.Step)
	}

	var out node.Output
	if n.lockStep() {
		m.gate = radio.NewGate(m.device, cfg.MAC.WriteAhead)
		out = m.gate
	} else {
		m.pump = pump.New(m.device, n.pumping)
		out = m.pump
	}
	err = n.supervisor.Run(context.Background(), func(context.Context) (err error) { // the policy draws its first backoff
		if err = wiring.Extend(&cfg.Config, c, known, m.seat); err == nil {
			m.Node, err = node.New(cfg, out)
		}
		return err
	})
	if err != nil {
		return err
	}
	m.statistics = cfg.Sensor.Statistics
	n.members = append(n.members, m)
	return nil
}

// portSettling is how long the end of a run waits for a port to read what the kernel holds.
// A full socket takes some tens of milliseconds.
const portSettling = 250 * time.Millisecond

// Run implements Engine.
func (n *Network) Run(ctx context.Context) (*summary.Result, error) {
	run := n.runLockStep
	if n.ether == nil {
		run = n.runSolo
	} else if n.clock == loopback.Strict {
		run = n.runStrict
	}
	began := time.Now()
	err := n.supervisor.Run(ctx, run)
	n.steering.end()
	if n.host != nil && err == nil {
		n.host.Settle(portSettling)
		n.members[0].Publish()
	}
	status := n.Status()
	counts := status.Summary(time.Since(began), n.cfg.MAC.Evacuation)
	counts.Flows = n.traffic.Counts()
	for _, m := range n.members {
		if m.scorer != nil {
			counts.Truth.Add(m.scorer, status.Samples)
		}
	}
	r := summary.New(counts)
	r.CutShort, r.Trials, r.Troubles = n.cutShort, n.Trials(), append(r.Troubles, n.supervisor.Troubles()...)
	return r, errors.Join(err, n.close(status.Samples))
}

// samples returns the length of the run so far.
func (n *Network) samples() int64 {
	if n.ether != nil {
		return n.ether.Now()
	}
	s := n.members[0].Stats()
	return s.Heard - s.Start
}

// close releases the radio first, so that it is silent whatever else takes long.
func (n *Network) close(samples int64) error {
	var errs []error
	for _, c := range n.closers {
		errs = append(errs, c.Close())
	}
	n.supervisor.Close()
	return errors.Join(append(errs, End(n.opt.Observers, samples), n.recorder.Close(samples))...)
}
