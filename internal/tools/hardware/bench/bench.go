// Package bench measures what a host can sustain, and advises on the timings to set.
package bench

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"runtime"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

const (
	// workSamples is the length of the simulated run, and wakes the number of sleeps.
	workSamples = 12_500_000
	wakes       = 5000
	wakePeriod  = 200 * time.Microsecond

	// headroom is the share of a core that a node may take. The driver needs some, and
	// a node that has fallen behind must catch up.
	headroom = 0.7
	// linkAllowance stands for the radio's own path, over USB or Ethernet and back, which
	// only `calibrate` can measure.
	linkAllowance = 500 * time.Microsecond
	// stages is the number of threads that wake in turn between a sample and its answer.
	stages = 3
)

// Result is the outcome of `bench`. docs/reference/performance.md defines its keys.
type Result struct {
	Kernels string `json:"kernels"`
	Arch    string `json:"arch"`
	CPUs    int    `json:"cpus"`

	Sender   Node `json:"sender"`
	Receiver Node `json:"receiver"`
	// SimSpeed is sample time over wall time, for both nodes and their channel.
	SimSpeed        float64 `json:"sim_speed"`
	MaxSampleRateHz float64 `json:"max_sample_rate_hz"`

	WakeUpS  Times `json:"wake_up_s"`
	Priority int   `json:"priority"`

	SampleRateHz float64 `json:"sample_rate_hz"`
	TurnaroundS  float64 `json:"turnaround_s"`
	WriteAheadS  float64 `json:"write_ahead_s"`
	// Fits says that the host sustains the sample rate, and that the advised write-ahead
	// leaves a fragment within the evacuation time.
	Fits bool `json:"fits"`

	blockSamples int64
}

// Node is the work of one saturated node.
type Node struct {
	// SamplesPerS counts the canceller's refits too, which BlockS does not: they run beside the blocks.
	SamplesPerS float64 `json:"samples_per_s"`
	BlockS      Times   `json:"block_s"`
}

// Times describes a distribution, in seconds.
type Times struct {
	P50 float64 `json:"p50"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

func newTimes(h *latency.Histogram) Times {
	return Times{P50: h.Quantile(0.5).Seconds(), P99: h.Quantile(0.99).Seconds(), Max: h.Max().Seconds()}
}

// Run measures the host with the given settings. It opens no radio.
func Run(ctx context.Context, c *config.Config, log *slog.Logger) (*Result, error) {
	r := &Result{
		Kernels: dsp.Kernels(), Arch: runtime.GOARCH, CPUs: runtime.NumCPU(),
		Priority: c.Radio.Priority, SampleRateHz: float64(c.Radio.SampleRate), blockSamples: c.Timing().Step,
	}
	if err := r.measureWork(ctx, c); err != nil {
		return nil, err
	}
	r.WakeUpS = measureWakeUps(ctx, c, log)
	if ctx.Err() != nil {
		return nil, errors.New("interrupted before the measurements were done")
	}
	r.advise(c)
	return r, nil
}

// measureWork runs the hardest traffic there is: one link, saturated, at the top rate.
func (r *Result) measureWork(ctx context.Context, c *config.Config) error {
	c = c.Clone()
	c.Channel.Pairs, c.Channel.Links, c.Channel.SNR, c.Primary.Enabled = 1, "", 35, false
	c.Channel.Flows, c.Channel.TxPower, c.Channel.Fading, c.Channel.ClockOffset = "", 0, config.FadingNone, 0
	c.Port.Kind, c.Port.Peer, c.Port.Rate = config.PortGenerator, config.Optional[config.Address]{}, config.Optional[float64]{}
	if c.PHY.Rate == config.RateAuto {
		c.PHY.Rate = 54
	}
	duration := time.Duration(c.Seconds(workSamples) * float64(time.Second))
	n, err := network.New(c, network.Options{Duration: duration, Seed: 1, TimeBlocks: true, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	result, err := n.Run(ctx)
	if err != nil {
		return err
	}
	if result.Packets.Delivered == 0 && ctx.Err() == nil {
		return errors.New("with these settings no data flows on the loopback, so there is no work to measure")
	}
	status := n.Status()
	for i, node := range []*Node{&r.Sender, &r.Receiver} {
		s := &status.Nodes[i]
		*node = Node{SamplesPerS: float64(status.Samples) / (s.BlockTimes.Sum() + s.RefitTime).Seconds(), BlockS: newTimes(s.BlockTimes)}
	}
	r.SimSpeed = result.DurationS / result.WallS
	return nil
}

// measureWakeUps sleeps as the sample threads do, with their priority, and notes how late it wakes.
func measureWakeUps(ctx context.Context, c *config.Config, log *slog.Logger) Times {
	var late latency.Histogram
	threads, empty, done := wiring.Pump(c, log).Threads, dsp.NewRing(1, 1), make(chan struct{})
	go func() {
		defer close(done)
		threads.Enter()
		for i := 0; i < wakes && ctx.Err() == nil; i++ {
			asleep := time.Now()
			empty.WaitFor(wakePeriod)
			late.Add(time.Since(asleep) - wakePeriod)
		}
	}()
	<-done
	return newTimes(&late)
}

// advise works out the settings. A reply must nearly always be in time, so the turnaround
// covers the 99th percentiles. A burst must never run dry, so the write-ahead covers the
// worst seen, twice over, since a second of measuring does not show the worst there is.
func (r *Result) advise(c *config.Config) {
	const grain = 100e-6
	roundUp := func(s float64) float64 { return math.Ceil(s/grain) / (1 / grain) }
	r.MaxSampleRateHz = math.Floor(headroom*min(r.Sender.SamplesPerS, r.Receiver.SamplesPerS)/1e5) * 1e5
	read := 2 * c.Seconds(c.Timing().Block)
	r.TurnaroundS = roundUp(read + max(r.Sender.BlockS.P99, r.Receiver.BlockS.P99) + stages*r.WakeUpS.P99 + linkAllowance.Seconds())
	r.WriteAheadS = roundUp(max(2*r.TurnaroundS, r.TurnaroundS+2*r.WakeUpS.Max))
	r.Fits = r.SampleRateHz <= r.MaxSampleRateHz && r.WriteAheadS <= (c.MAC.Evacuation-c.MAC.Fragment).Seconds()
}
