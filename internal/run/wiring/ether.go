package wiring

import (
	"log/slog"
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	// strictServerStep is longer than a tick because each step costs every client a wake-up.
	strictServerStep = 200 * time.Microsecond
	// A server queues up to serverQueue for each client, whose write-ahead it does not
	// know, while that takes no more than serverQueueSamples for all nodes.
	serverQueue        = 50 * time.Millisecond
	serverQueueSamples = 1 << 23
)

// Ether returns the configured channel on the given clock.
func Ether(c *config.Config, clock loopback.Clock, seed uint64, log *slog.Logger) (loopback.Config, error) {
	t := c.Timing()
	user, err := Primary(c, log)
	levels := Levels(c)
	user.SNRsdB = levels.Primary.SNRsdB
	if c.Primary.Fading != config.FadingNone {
		user.DopplerHz = float64(c.Primary.Doppler)
	}
	return loopback.Config{
		SampleRateHz: float64(c.Radio.SampleRate), Clock: clock, StepSamples: int(etherStep(t, clock)),
		WriteAheadSamples: t.WriteAhead, EvacuationSamples: t.Evacuation, Seed: seed,
		NoiseDBFS: levels.NoiseDBFS, LinkSNRdB: levels.LinkSNRdB,
		DelaySamples: int(c.Samples(c.Channel.Delay)), FrequencyOffsetHz: float64(c.Channel.FrequencyOffset),
		Residual: loopback.Residual{Zeta: c.Channel.Zeta, Xi: c.Channel.Xi},
		Leakage:  levels.Leakage, Impairments: impairments(&c.Channel),
		Links: levels.Links, Fading: fading(&c.Channel), Clocks: clocks(c), Primary: user,
	}, err
}

// Levels returns what loopback.Ether.NewLevels takes.
func Levels(c *config.Config) loopback.Config {
	cfg := loopback.Config{NoiseDBFS: float64(c.Channel.Noise), LinkSNRdB: float64(c.Channel.LinkSNR()), Links: links(c), Leakage: leakage(c)}
	cfg.Primary.SNRdB = float64(c.Primary.SNR)
	for _, level := range c.PrimarySNRs(c.Channel.Links.Nodes()) {
		cfg.Primary.SNRsdB = append(cfg.Primary.SNRsdB, float64(level))
	}
	return cfg
}

// EtherServer returns the configured channel as an ether for other processes. It sets no limit.
func EtherServer(c *config.Config, seed uint64, log *slog.Logger) (ether.ServerConfig, error) {
	channel, err := Ether(c, loopback.Paced, seed, log)
	cfg := ether.ServerConfig{
		Channel: channel, LockStep: c.Channel.Clock == config.ClockPaced, Log: log,
		Nodes: max(ether.DefaultNodes, 2*c.Channel.Pairs, c.Channel.Links.Nodes()),
		// Not radio.cpus: daemons that share the settings want those processors to themselves.
		OnThread: realtime.New(realtime.Config{Priority: c.Radio.Priority}, log).Enter,
	}
	t := c.Timing()
	ticks := min(int64(channel.StepSamples), ether.MaxStepSamples) / t.Step
	if !cfg.LockStep {
		ticks = max(min(c.Samples(strictServerStep)+t.Step/2, t.Turnaround/4)/t.Step, 1)
	}
	cfg.Channel.StepSamples = int(ticks * t.Step)
	cfg.Channel.WriteAheadSamples = max(t.WriteAhead, min(c.Samples(serverQueue), serverQueueSamples/int64(cfg.Nodes)))
	return cfg, err
}

func links(c *config.Config) (links []loopback.Link) {
	for _, l := range c.Channel.NodeLinks() {
		links = append(links, loopback.Link{From: l.From, To: l.To, SNRdB: float64(l.SNR), DelaySamples: int(c.Samples(c.Channel.Delay))})
	}
	return links
}

var fadingPaths = map[config.Fading]func() []loopback.Path{
	config.FadingRayleigh: loopback.Flat, config.FadingEPA: loopback.EPA, config.FadingEVA: loopback.EVA,
}

func fading(ch *config.Channel) *loopback.Fading {
	if ch.Fading == config.FadingNone {
		return nil
	}
	return &loopback.Fading{DopplerHz: float64(ch.Doppler), Paths: fadingPaths[ch.Fading]()}
}

func clocks(c *config.Config) *loopback.Clocks {
	if c.Channel.ClockOffset == 0 {
		return nil
	}
	return &loopback.Clocks{OffsetPPM: float64(c.Channel.ClockOffset), LongestBurstSamples: c.LongestBurst()}
}

// LeakageClips reports whether a node's own signal clips its converter so often that it
// cannot sense while it transmits.
func LeakageClips(c *config.Config) bool {
	// On samples a node keeps full duplex with its leakage at -10 dBFS, and loses it at -9.
	const clipsDBFS = -9.5
	return c.Channel.Interference == config.InterferenceLeakage && c.Channel.Noise+c.Channel.LeakageLevel() > clipsDBFS
}

// SelfInterference returns what a node's own signal adds to its noise, over that noise,
// where a canceller does all that one can. Leakage that clips the converter stays whole.
func SelfInterference(c *config.Config) float64 {
	switch ch := &c.Channel; {
	case ch.Interference == config.InterferenceResidual:
		return ch.Zeta * math.Pow(ch.LinkSNR().Linear(), ch.Xi)
	case !c.Sensing.Canceller || LeakageClips(c):
		return ch.LeakageLevel().Linear()
	default:
		return ch.LeakageLevel().Linear() * ch.TxNoise.Linear()
	}
}

// leakage returns nil for the residual model.
func leakage(c *config.Config) *loopback.Leakage {
	ch := &c.Channel
	if ch.Interference != config.InterferenceLeakage {
		return nil
	}
	l := &loopback.Leakage{
		LevelDB: float64(ch.LeakageLevel()), DistortionDB: float64(ch.Distortion), ImageDB: float64(ch.Image), TxNoiseDB: float64(ch.TxNoise),
		DelaySamples: ch.EchoDelay, DriftDegreesPerSecond: ch.Drift,
	}
	if at, ok := ch.PathChange.Get(); ok {
		l.ChangeAtSamples = max(c.Samples(at), 1)
	}
	return l
}

func impairments(ch *config.Channel) loopback.Impairments {
	return loopback.Impairments{
		DC: ch.DCOffset().Linear(), IdleCarrier: ch.IdleCarrier.Linear(), Transient: ch.Transient.Linear(),
		NoiseColourDB: float64(ch.NoiseColour), GainDriftDBPerMinute: float64(ch.GainDrift),
	}
}

// etherStep returns how much the channel mixes at once. In lock step it is the most
// that leaves a node in time whose ticks are not aligned with it. The strict clock
// delivers a tick at a time, as a radio does.
func etherStep(t config.Timing, clock loopback.Clock) int64 {
	if clock == loopback.Strict {
		return t.Step
	}
	return max(t.Turnaround/t.Step-1, 1) * t.Step
}
