package eventsim

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// tokenBytes is the payload that stands in for a packet. Airtimes are the real packet's.
	tokenBytes = 16
	// windowSlices is how finely the windows of a detector that decides once a window are cut.
	windowSlices = 16
)

// Options are those of the sample engine, of which the limits, the seed and the observers count.
type Options = network.Options

// params are the settings in the engine's terms. Powers are over the noise, and times
// in samples.
type params struct {
	sampleRateHz float64
	deadline     time.Duration
	stop         int64
	arrivals     uint64
	payloadBytes int
	airtime      func(kind mac.Kind, rate mac.Rate, frameBytes int) int64

	noise   float64 // over full scale, as the detectors have it
	channel score.Channel
	// steadyPrimary says that the primary user has a constant envelope.
	steadyPrimary bool
	// clips says that a node's own signal clips its converter, so that no residual can be measured.
	clips bool

	// tick is the longest that a detector goes without a block.
	tick int64
	// written is how far ahead samples are with the radio when the MAC cuts.
	written   int64
	clearance bool
	// notices says that any node may have something to send.
	notices bool
}

// New builds a simulation.
func New(c *config.Config, opt Options) (_ *Engine, err error) {
	defer func() {
		if err != nil {
			err = errors.Join(err, network.End(opt.Observers, 0))
		}
	}()
	if err := Check(c); err != nil {
		return nil, err
	}
	t := c.Timing()
	e := &Engine{
		params: params{
			sampleRateHz: float64(c.Radio.SampleRate), deadline: c.MAC.Evacuation, stop: never, arrivals: opt.Arrivals,
			payloadBytes: c.Port.Size, airtime: airtime(c),
			noise:         c.Channel.Noise.Linear(),
			channel:       score.Channel{Signal: c.Channel.LinkSNR().Linear(), Primary: c.Primary.SNR.Linear(), SelfInterference: wiring.SelfInterference(c)},
			steadyPrimary: c.Primary.Waveform == config.WaveformQPSK,
			clips:         wiring.LeakageClips(c),
			tick:          never, written: t.WriteAhead - t.Step, clearance: c.MAC.Clearance, notices: c.MAC.Notices,
		},
		byAddress: map[mac.Address]*node{}, soonest: never, observers: opt.Observers, supervisor: extension.NewSupervisor(opt.Log, false),
		draws: draws{random: rand.New(rand.NewPCG(opt.Seed, 1))},
		meter: primary.NewMeter(float64(c.Radio.SampleRate), t.Evacuation),
	}
	if opt.Duration > 0 {
		e.stop = c.Samples(opt.Duration)
	}
	// A detector that only judges the MAC's windows needs no block but those.
	if c.Sensing.Detector.Traits().EveryBlock || c.FindsPrimaries() {
		e.tick = t.Block
	} else if c.MAC.Clearance {
		e.tick = max(t.Fragment/windowSlices, 1)
	}
	e.nextTick = e.tick

	schedule := new(primary.Schedule)
	if c.Primary.Enabled {
		if schedule, err = primary.NewSchedule(wiring.Periods(c), wiring.Seed(opt.Seed, -1), c.Primary.StartActive); err != nil {
			return nil, err
		}
	}
	reach := int64(c.MAC.Fragments+1)*t.Fragment + t.WriteAhead
	e.primary = primaryUser{schedule: schedule, log: primary.NewLog(*schedule, reach, reach)}
	e.primary.span = schedule.Next()

	e.findings = score.NewFindings(e.meter.Arrivals, t.Evacuation)
	given := c.Clone()
	given.Sensing.Floor, given.Port.Size = config.Floor{Kind: config.FloorGiven}, tokenBytes
	e.traffic = wiring.NewTraffic(given, wiring.Flows(c, 2*c.Channel.Pairs))
	err = e.supervisor.Run(context.Background(), func(context.Context) (err error) {
		for i, primarySNR := range c.PrimarySNRs(2 * c.Channel.Pairs) {
			if err == nil {
				err = e.join(given, i, primarySNR.Linear(), wiring.Seed(opt.Seed, i))
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	e.giveEars(newLinks(c, wiring.Seed(opt.Seed, -2)))
	return e, nil
}

func (e *Engine) giveEars(l *links) {
	e.links, e.nextFade, e.ears = l, never, []ear{{nodes: e.nodes, own: e.channel.Signal}}
	if l != nil {
		e.nextFade, e.ears = l.stepSamples, make([]ear, len(e.nodes))
		for i := range e.ears {
			e.ears[i].nodes = e.nodes[i : i+1]
		}
	}
	for i := range e.ears {
		for _, n := range e.ears[i].nodes {
			n.ear = &e.ears[i]
		}
	}
}

// Check refuses, as New does, what only samples can show.
func Check(c *config.Config) error {
	const noSamples = "the event engine has no samples for it; --engine samples takes it"
	switch {
	case c.Primary.Enabled && !c.Primary.Waveform.IsWhite():
		return wiring.Refuse("primary.waveform", string(c.Primary.Waveform), noSamples, "primary.waveform=gaussian")
	case len(c.Statistics()) > 0:
		return wiring.Refuse("sensing.statistics", string(c.Sensing.Statistics), noSamples, "sensing.statistics=none")
	case c.Channel.Fading == config.FadingEPA || c.Channel.Fading == config.FadingEVA:
		return wiring.Refuse("channel.fading", string(c.Channel.Fading), noSamples, "channel.fading=rayleigh")
	case c.Channel.ClockOffset != 0:
		return wiring.Refuse("channel.clock_offset", c.Channel.ClockOffset.String(), noSamples, "channel.clock_offset=0ppm")
	}
	return nil
}

func airtime(c *config.Config) func(mac.Kind, mac.Rate, int) int64 {
	rts, cts := max(c.Samples(c.Model.RTS), 1), max(c.Samples(c.Model.CTS), 1)
	missing, token, subframe := c.Port.Size-tokenBytes, mac.SubframeBytes(tokenBytes), mac.SubframeBytes(c.Port.Size)
	return func(kind mac.Kind, rate mac.Rate, frameBytes int) int64 {
		switch kind {
		case mac.RTS:
			return rts
		case mac.CTS:
			return cts
		case mac.Data:
			frameBytes += missing
		case mac.Aggregate:
			// Each token in the frame stands for a whole subframe.
			frameBytes += (frameBytes - (&mac.Frame{Kind: kind}).Len() + token - 1) / token * (subframe - token)
		default:
		}
		return int64(phy.Airtime(phy.Rate(rate), frameBytes))
	}
}

func (e *Engine) join(c *config.Config, i int, primarySNR float64, seed uint64) (err error) {
	cfg := wiring.Station(c, wiring.Address(c, i), seed, wiring.Known{Quiet: e.noise, Own: e.noise * (1 + e.channel.SelfInterference)})
	if err := wiring.Extend(&cfg, c, wiring.Known{}, wiring.Seat{Supervisor: e.supervisor, Node: i, Seed: seed}); err != nil {
		return err
	}
	cfg.MAC.Step, cfg.MAC.Airtime, cfg.MAC.PayloadBytes = 1, e.airtime, tokenBytes
	cfg.MAC.AggregateBytes = cfg.MAC.AggregateBytes / mac.SubframeBytes(e.payloadBytes) * mac.SubframeBytes(tokenBytes)
	cfg.NoticeLoss = c.Channel.NoticeLoss
	cfg.MAC.Peers = min(cfg.MAC.Peers, max(e.traffic.Peers(cfg.MAC.Address), 1))
	heard := e.channel
	heard.Primary = primarySNR
	n := &node{
		engine: e, index: i, dormant: !e.clearance,
		traffic: e.traffic.Generator(cfg.MAC.Address, seed), scorer: score.New(e.PrimaryActive, heard, e.findings),
	}
	taps, err := network.Watch(e.observers, network.Watched{Number: i, Address: cfg.MAC.Address, LockStep: true, Truth: e})
	if err != nil {
		return err
	}
	n.tap = taps.Event
	if n.Station, err = station.New(cfg, n); err != nil {
		return err
	}
	e.nodes, e.wakes, e.byAddress[cfg.MAC.Address] = append(e.nodes, n), append(e.wakes, never), n
	return nil
}
