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
)

// The simulated run has at least workSamples, and lasts at least workTime so that the nodes' silent start counts for little.
const (
	workSamples = 12_500_000
	workTime    = 2 * time.Second
)

// Result is the outcome of `bench`. docs/reference/bench.md defines its keys.
type Result struct {
	Kernels string `json:"kernels"`
	Arch    string `json:"arch"`
	CPUs    int    `json:"cpus"`

	Sender   Node `json:"sender"`
	Receiver Node `json:"receiver"`
	// TwoWayShare is the share of the airtime in which both sent.
	TwoWayShare float64 `json:"two_way_share"`
	// SimSpeed is sample time over wall time, for both nodes and their channel.
	SimSpeed        float64 `json:"sim_speed"`
	MaxSampleRateHz float64 `json:"max_sample_rate_hz"`

	WakeUpS  Times   `json:"wake_up_s"`
	WatchedS float64 `json:"watched_s"`
	Priority int     `json:"priority"`

	// The advice is for that sample rate, and for so many late writes.
	SampleRateHz        float64 `json:"sample_rate_hz"`
	LateWritesPerMinute float64 `json:"late_writes_per_minute"`
	TurnaroundS         float64 `json:"turnaround_s"`
	WriteAheadS         float64 `json:"write_ahead_s"`
	// Fits says that the host sustains the sample rate, and that the advised write-ahead
	// leaves a fragment within the evacuation time.
	Fits bool `json:"fits"`
	// Conflicts names the other settings that must change along with the advised ones.
	Conflicts []string `json:"conflicts"`

	blockSamples int64
	burstsPerS   float64 // that a node starts, at most
	bothWays     bool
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

// Run measures the host with the given settings, and advises for a rate of late writes that is within the limits. It opens no radio.
func Run(ctx context.Context, c *config.Config, lateWritesPerMinute float64, log *slog.Logger) (*Result, error) {
	r := &Result{
		Kernels: dsp.Kernels(), Arch: runtime.GOARCH, CPUs: runtime.NumCPU(),
		Priority: c.Radio.Priority, SampleRateHz: float64(c.Radio.SampleRate), blockSamples: c.Timing().Step,
		LateWritesPerMinute: lateWritesPerMinute,
	}
	if err := r.measureWork(ctx, c); err != nil {
		return nil, err
	}
	watch := duration(60 * r.watchedWrites(c) / lateWritesPerMinute)
	log.Info("watching how late this host wakes; a higher --late-writes takes less time", "for", watch.Round(time.Second/10))
	late := measureWakeUps(ctx, c, watch, log)
	r.WakeUpS, r.WatchedS = newTimes(late), watch.Seconds()
	if ctx.Err() != nil {
		return nil, errors.New("interrupted before the measurements were done")
	}
	r.advise(c, late)
	return r, nil
}

// measureWork runs the hardest traffic there is: one link, saturated, at the top rate; and with mac.two_way, both ways.
func (r *Result) measureWork(ctx context.Context, c *config.Config) error {
	c = c.Clone()
	c.Channel.Pairs, c.Channel.Links, c.Channel.SNR, c.Primary.Enabled = 1, "", 35, false
	c.Channel.Flows, c.Channel.TxPower, c.Channel.Fading, c.Channel.ClockOffset = "", 0, config.FadingNone, 0
	c.Port.Kind, c.Port.Peer, c.Port.Rate = config.PortGenerator, config.Optional[config.Address]{}, config.Optional[float64]{}
	r.bothWays = c.MAC.TwoWay
	if r.bothWays {
		c.Channel.Flows = "0-1"
	}
	if c.PHY.Rate == config.RateAuto {
		c.PHY.Rate = 54
	}
	c.Sensing.Listen = config.Optional[time.Duration]{}
	n, err := network.New(c, network.Options{Duration: max(duration(c.Seconds(workSamples)), workTime), Seed: 1, TimeBlocks: true, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	result, err := n.Run(ctx)
	if err != nil {
		return err
	}
	if result.Packets.Delivered == 0 && ctx.Err() == nil {
		return errors.New("with these settings no data flows on the loopback, so there is no work to measure; `fdmacd sim` with them says why")
	}
	status := n.Status()
	for i, node := range []*Node{&r.Sender, &r.Receiver} {
		s := &status.Nodes[i]
		*node = Node{SamplesPerS: float64(status.Samples) / (s.BlockTimes.Sum() + s.RefitTime).Seconds(), BlockS: newTimes(s.BlockTimes)}
	}
	r.SimSpeed, r.TwoWayShare = result.DurationS/result.WallS, result.TwoWayShare
	r.burstsPerS = burstsPerAttempt(c) * float64(max(result.MAC.Attempts, 1)) / result.DurationS
	return nil
}

// burstsPerAttempt returns how many a holder starts: its RTS, its data, and with gaps or half duplex one more after each pause.
// One more stands for a reply.
func burstsPerAttempt(c *config.Config) float64 {
	data := 1.0
	if gap, burst := c.Gaps(); gap > 0 {
		data = math.Ceil(float64(int64(c.MAC.Fragments)*c.Timing().Fragment) / float64(burst+gap))
	} else if c.MAC.Mode == config.ModeHD || c.MAC.TwoWay {
		data = float64(c.MAC.Fragments)
	}
	return 2 + data
}
