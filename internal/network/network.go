// Package network builds the nodes of a run from the settings, drives them, and
// reports on them.
package network

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/iqfile"
	"github.com/fdmacd/fdmacd/internal/node"
	"github.com/fdmacd/fdmacd/internal/record"
	"github.com/fdmacd/fdmacd/internal/score"
	"github.com/fdmacd/fdmacd/internal/sensor"
	"github.com/fdmacd/fdmacd/internal/version"
	"github.com/fdmacd/fdmacd/internal/wiring"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// Options are what a run takes besides the settings.
type Options struct {
	// RealTime uses the configured clock. Otherwise time is virtual.
	RealTime bool
	// The run ends after Duration of sample time, or once the primary user has come
	// and gone Arrivals times. Zero is no limit.
	Duration time.Duration
	Arrivals uint64
	Seed     uint64
	// RecordDir, unless empty, receives the kinds of recording in RecordOnly, or all.
	RecordDir  string
	RecordOnly []string
	Log        *slog.Logger
}

// Network is the nodes of one process, with the channel that joins them.
type Network struct {
	cfg      *config.Config
	clock    loopback.Clock
	ether    *loopback.Ether
	step     int
	members  []*member
	recorder *record.Recorder
}

// member is a node with its radio.
type member struct {
	*node.Node
	address mac.Address
	device  radio.Device
	gate    *radio.Gate
	threads *node.Threads // nil in lock step
	scorer  *score.Scorer
}

// New builds the network. It must then be Run, which also releases it.
func New(c *config.Config, opt Options) (_ *Network, err error) {
	n := &Network{cfg: c, clock: loopback.Virtual}
	if opt.RealTime {
		n.clock = map[config.Clock]loopback.Clock{config.ClockPaced: loopback.Paced, config.ClockStrict: loopback.Strict}[c.Channel.Clock]
	}
	if err := supported(c, opt.RealTime); err != nil {
		return nil, err
	}
	channel, err := wiring.Ether(c, n.clock, opt.Seed, opt.Log)
	if err != nil {
		return nil, err
	}
	channel.StopAfterSamples, channel.StopAfterArrivals, n.step = c.Samples(opt.Duration), opt.Arrivals, channel.StepSamples

	if n.recorder, err = newRecorder(c, opt, n.clock != loopback.Strict); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, n.recorder.Close(0))
		}
	}()
	if channel.PrimaryTap, err = n.tap("primary", record.Primary); err != nil {
		return nil, err
	}
	if n.ether, err = loopback.New(channel, 2*c.Channel.Pairs); err != nil {
		return nil, err
	}
	for i := range 2 * c.Channel.Pairs {
		if err := n.join(i, wiring.Seed(opt.Seed, i)); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func newRecorder(c *config.Config, opt Options, lossless bool) (*record.Recorder, error) {
	if opt.RecordDir == "" {
		return nil, nil
	}
	var settings strings.Builder
	if err := c.WriteYAML(&settings); err != nil {
		return nil, err
	}
	return record.New(record.Options{
		Dir: opt.RecordDir, Only: opt.RecordOnly, Lossless: lossless, Log: opt.Log,
		SampleRateHz: float64(c.Radio.SampleRate), FrequencyHz: float64(c.Radio.Frequency.Value),
		Run: iqfile.Run{Version: version.String(), Seed: opt.Seed, Config: settings.String()},
	})
}

// tap returns what writes one recording, or nil if that is not wanted.
func (n *Network) tap(name string, kind record.Kind) (func(int64, []complex64), error) {
	track, err := n.recorder.Track(name, kind)
	if track == nil {
		return nil, err
	}
	return track.Write, nil
}

// join adds node i of the built-in network.
func (n *Network) join(i int, seed uint64) (err error) {
	c, timing := n.cfg, n.cfg.Timing()
	quiet, transmitting := n.ether.Floors()
	m := &member{address: wiring.Address(c, i), device: n.ether.Radio(i)}
	m.scorer = score.New(n.ether.PrimaryActive, score.Channel{
		Signal: c.Channel.SNR.Linear(), Primary: c.Primary.SNR.Linear(), SelfInterference: transmitting/quiet - 1,
	})
	known := wiring.Known{Quiet: quiet}
	if c.Channel.Interference == config.InterferenceResidual {
		known.Own = transmitting // with leakage it depends on the canceller, which the ether cannot know
	}
	cfg := node.Config{
		MAC: wiring.MAC(c, m.address, seed), FrontEnd: wiring.FrontEnd(c),
		Sensor: sensor.New(wiring.Sensor(c, known)), Port: wiring.PairTraffic(c, i, seed),
		Taps: node.Taps{Event: m.scorer.Note},
	}
	if cfg.Taps.Sent, err = n.tap(fmt.Sprintf("node%d-tx", i), record.TX); err != nil {
		return err
	}
	if cfg.Taps.Received, err = n.tap(fmt.Sprintf("node%d-rx", i), record.RX); err != nil {
		return err
	}

	m.gate = radio.NewGate(m.device, timing.WriteAhead)
	var out node.Output = m.gate
	if !m.device.Info().LockStep {
		m.threads = node.NewThreads(m.device, m.gate, timing.Step, timing.WriteAhead)
		out = m.threads
	}
	if m.Node, err = node.New(cfg, out); err != nil {
		return err
	}
	n.members = append(n.members, m)
	return nil
}

// Run drives the network until a limit is reached or the context ends. The Result is
// valid even with an error.
func (n *Network) Run(ctx context.Context) (*Result, error) {
	began := time.Now()
	defer context.AfterFunc(ctx, n.ether.Close)()
	run := n.runLockStep
	if n.clock == loopback.Strict {
		run = n.runThreads
	}
	err := run()
	wall := time.Since(began)
	err = errors.Join(err, n.recorder.Close(n.ether.Now()))
	return n.result(wall), err
}

func (n *Network) runLockStep() error {
	defer func() {
		for _, m := range n.members {
			m.Publish()
		}
	}()
	buf := make([]complex64, n.step)
	for !n.ether.Done() {
		if err := n.advance(buf); err != nil {
			return err
		}
	}
	return nil
}

// advance takes one step of a lock-step clock.
func (n *Network) advance(buf []complex64) error {
	n.ether.Step()
	for _, m := range n.members {
		if err := m.Poll(m.device, buf); err != nil && !errors.Is(err, radio.ErrClosed) {
			return err
		}
	}
	return nil
}

func (n *Network) runThreads() error {
	defer node.ReserveProcs(4*len(n.members) + 1)()
	group, ctx := errgroup.WithContext(context.Background())
	for _, m := range n.members {
		group.Go(func() error { return m.threads.Run(ctx, m.Node) })
	}
	group.Go(func() error { return n.ether.Run(ctx) })
	return group.Wait()
}
