package bench

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

// The late writes a minute that advice can be for.
const (
	DefaultLateWrites = 60
	MinLateWrites     = 0.5
	MaxLateWrites     = 6000
)

const (
	// The host is watched for as long as leastWatchedWrites late writes may take, or longer if those would be fewer than
	// leastStalls. So the advice never rests on its one worst stall.
	leastWatchedWrites, leastStalls = 20, 3
	// startShare of the late writes may come at the start of a burst, and the rest within one.
	startShare = 0.25
	wakePeriod = 200 * time.Microsecond

	// headroom is the share of a core that a node may take. The driver needs some, and
	// a node that has fallen behind must catch up.
	headroom = 0.7
	// linkAllowance stands for the radio's own path, over USB or Ethernet and back, which
	// only `calibrate` can measure.
	linkAllowance = 500 * time.Microsecond
	// grain is what the advice is rounded up to.
	grain = 100 * time.Microsecond
)

// measureWakeUps sleeps as the sample thread does, with its priority, and notes how late it wakes. A stall counts once.
func measureWakeUps(ctx context.Context, c *config.Config, watch time.Duration, log *slog.Logger) *latency.Histogram {
	var late latency.Histogram
	threads, empty, done := wiring.Pump(c, log).Threads, dsp.NewRing(1, 1), make(chan struct{})
	go func() {
		defer close(done)
		threads.Enter()
		for asleep, end := time.Now(), time.Now().Add(watch); asleep.Before(end) && ctx.Err() == nil; {
			empty.WaitFor(wakePeriod)
			awake := time.Now()
			late.Add(awake.Sub(asleep) - wakePeriod)
			asleep = awake
		}
	}()
	<-done
	return &late
}

// path returns the time from a sample to the radio's having its answer, if nothing stalls. A stall that outlasts the write-ahead
// makes one write late for each read that fits into the path. Older samples are dropped unanswered.
func (r *Result) path(c *config.Config) (seconds, writesPerStall float64) {
	read := 2 * c.Seconds(c.Timing().Block)
	seconds = read + 2*max(r.Sender.BlockS.P99, r.Receiver.BlockS.P99) + linkAllowance.Seconds()
	return seconds, math.Ceil(seconds / read)
}

// watchedWrites returns the late writes that may come while the host is watched.
func (r *Result) watchedWrites(c *config.Config) float64 {
	_, writesPerStall := r.path(c)
	return max(leastWatchedWrites, leastStalls*writesPerStall/(1-startShare))
}

// advise works out the shortest timings under which a like stretch of time is expected to have no more than the watched late writes.
func (r *Result) advise(c *config.Config, late *latency.Histogram) {
	r.MaxSampleRateHz = math.Floor(headroom*min(r.Sender.SamplesPerS, r.Receiver.SamplesPerS)/1e5) * 1e5
	path, writesPerStall := r.path(c)
	watchedWrites := r.watchedWrites(c)

	// A burst is written one turnaround before its start. It is late if that moment falls within a stall which has more than the margin still to run.
	margin := marginLeaving(late, duration(startShare*watchedWrites/r.burstsPerS))
	r.TurnaroundS = roundUp(path + margin.Seconds())

	// The nth longest stall is outlasted n times, on average, in another stretch as long.
	stalls := uint64((1 - startShare) * watchedWrites / writesPerStall)
	r.WriteAheadS = roundUp(max(2*r.TurnaroundS, path+worst(late, stalls).Seconds()))
	r.Fits = r.SampleRateHz <= r.MaxSampleRateHz && r.WriteAheadS <= (c.MAC.Evacuation-c.MAC.Fragment).Seconds()
	r.Conflicts = r.conflicts(c)
}

// conflicts returns what the rules between the settings say against the advice.
func (r *Result) conflicts(c *config.Config) []string {
	c = c.Clone()
	c.Radio.Turnaround, c.Radio.WriteAhead = duration(r.TurnaroundS).Round(grain), duration(r.WriteAheadS).Round(grain)
	conflicts := []string{}
	_, err := c.Check(config.VirtualTime)
	if refusal, ok := errors.AsType[*config.Error](err); ok {
		for _, p := range refusal.Problems {
			conflicts = append(conflicts, p.String())
		}
	}
	return conflicts
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// worst returns the lateness of the nth latest wake-up, counted from 1.
func worst(late *latency.Histogram, n uint64) time.Duration {
	return late.Ranked(late.Count() + 1 - min(n, late.Count()))
}

// marginLeaving returns the least margin over which all the lateness adds up to no more than a budget. It is at least the 99th percentile.
func marginLeaving(late *latency.Histogram, budget time.Duration) time.Duration {
	least, margin := late.Quantile(0.99), late.Max()
	for over := int64(1); margin > least; over++ {
		next := worst(late, uint64(over)+1)
		cost := time.Duration(over * int64(margin-next))
		if cost > budget {
			return margin - time.Duration(int64(budget)/over)
		}
		margin, budget = next, budget-cost
	}
	return least
}

func roundUp(s float64) float64 { return math.Ceil(s/grain.Seconds()) / float64(time.Second/grain) }
