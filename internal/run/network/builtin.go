package network

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// buildLoopback makes the built-in channel, with all its nodes and its primary user.
func (n *Network) buildLoopback() error {
	c, opt := n.cfg, n.opt
	switch {
	case !opt.RealTime:
		n.clock = loopback.Virtual
	case c.Channel.Clock == config.ClockStrict:
		n.clock = loopback.Strict
	default:
		n.clock = loopback.Paced
	}
	channel, err := wiring.Ether(c, n.clock, opt.Seed, opt.Log)
	if err != nil {
		return err
	}
	channel.StopAfterSamples, channel.StopAfterArrivals, n.step = c.Samples(opt.Duration), opt.Arrivals, channel.StepSamples
	if err := n.startRecorder(record.Options{Lossless: n.clock != loopback.Strict}); err != nil {
		return err
	}
	track, err := n.recorder.Track("primary", record.Primary)
	if err != nil {
		return err
	}
	if track != nil {
		channel.PrimaryTap = track.Write
	}
	if n.ether, err = loopback.New(channel, 2*c.Channel.Pairs); err != nil {
		return err
	}

	quiet, transmitting := n.ether.Floors()
	var known wiring.Known
	giveFloors(&known, c, quiet, transmitting)
	if opt.RealTime {
		if err := n.calibrate(&known, n.ether.Radio(0)); err != nil {
			return err
		}
	}
	n.findings = score.NewFindings(n.ether.Arrivals, c.Timing().Evacuation)
	n.flows = func(c *config.Config) []wiring.Flow { return wiring.Flows(c, 2*c.Channel.Pairs) }
	n.traffic = wiring.NewTraffic(c, n.flows(c))
	for i, heard := range scoredChannels(c, quiet, transmitting) {
		m := &member{number: i, address: wiring.Address(c, i), device: n.ether.Radio(i)}
		m.scorer = score.New(n.ether.PrimaryActive, heard, n.findings)
		if err := n.join(m, known, wiring.Seed(opt.Seed, i)); err != nil {
			return err
		}
	}
	return nil
}

func giveFloors(known *wiring.Known, c *config.Config, quiet, transmitting float64) {
	known.Quiet = quiet
	if c.Channel.Interference == config.InterferenceResidual {
		known.Own = transmitting // with leakage it depends on the canceller, which the ether cannot know
	}
}

// scoredChannels returns what each node of the built-in channel hears.
func scoredChannels(c *config.Config, quiet, transmitting float64) (heard []score.Channel) {
	for _, primarySNR := range c.PrimarySNRs(2 * c.Channel.Pairs) {
		heard = append(heard, score.Channel{Signal: c.Channel.LinkSNR().Linear(), Primary: primarySNR.Linear(), SelfInterference: transmitting/quiet - 1})
	}
	return heard
}

func (n *Network) runLockStep(ctx context.Context) error {
	defer context.AfterFunc(ctx, n.ether.Close)()
	defer n.publish()
	buf := make([]complex64, n.step)
	return n.steering.runInStep(func() error { return n.advance(buf) })
}

// advance takes one step of a lock-step clock.
func (n *Network) advance(buf []complex64) error {
	n.ether.Step()
	for _, m := range n.members {
		if err := m.drain(buf); err != nil && !errors.Is(err, radio.ErrClosed) {
			return err
		}
		m.Refit()
	}
	return nil
}

func (n *Network) runStrict(ctx context.Context) error {
	defer realtime.ReserveProcs(1)()
	group, ctx := errgroup.WithContext(ctx)
	for _, m := range n.members {
		// The end of the channel stops the nodes, after they have read all of it.
		group.Go(func() error { return m.pump.Run(context.WithoutCancel(ctx), m) })
	}
	group.Go(func() error {
		n.pumping.Threads.Enter()
		return n.ether.Run(ctx)
	})
	steered := n.steering.runBeside(ctx, n.ether.Close)
	err := errors.Join(group.Wait(), steered())
	if err == nil {
		n.publish()
	}
	return err
}

func (n *Network) publish() {
	for _, m := range n.members {
		m.Publish()
	}
}
