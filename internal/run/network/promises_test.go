package network

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// The TestLong tests measure the figures of docs/results.md. They run small by default,
// and at full size with `make protection`.

const (
	// idealFloors is the paper's channel: Gaussian self-interference and known floors.
	idealFloors = "channel.interference=residual sensing.floor=given sensing.canceller=false"
	shortIdle   = "primary.idle_mean=50ms"
	fastLink    = "phy.rate=54 channel.snr=35dB"
	noPrimary   = "primary.enabled=false"
)

// protects fails unless a run met every deadline, and carried data all the same.
func protects(t *testing.T, r *summary.Result, arrivals uint64, p99 time.Duration) {
	t.Helper()
	p := r.Primary
	t.Logf("arrivals %d, missed %d, p50 %.1f ms, p99 %.1f ms, max %.1f ms, interfered %.1f%%, goodput %.3f Mb/s, full duplex %.2f, dropped %d",
		p.Arrivals, p.DeadlineMisses, 1e3*p.EvacuationS.P50, 1e3*p.EvacuationS.P99, 1e3*p.EvacuationS.Max,
		100*p.InterferedShare, r.GoodputBps/1e6, r.FDShare, r.Packets.Dropped)
	if p.Arrivals != arrivals || p.DeadlineMisses != 0 {
		t.Errorf("missed %d deadlines in %d arrivals, want 0 in %d", p.DeadlineMisses, p.Arrivals, arrivals)
	}
	if p.EvacuationS.P99 > p99.Seconds() {
		t.Errorf("p99 is %.1f ms, want at most %v", 1e3*p.EvacuationS.P99, p99)
	}
	if r.Packets.Delivered < arrivals {
		t.Errorf("only %d packets were delivered: silence protects nobody's data", r.Packets.Delivered)
	}
}

func TestLongProtection(t *testing.T) {
	skipShort(t)
	traffic := []struct{ name, sets string }{{"saturated", ""}, {"sparse", "port.size=64 port.rate=40"}}
	var seed uint64
	for _, pairs := range []int{1, 3} {
		for _, load := range traffic {
			for _, snr := range []int{-15, -10, 0, 30} {
				seed++
				opt := Options{Arrivals: scale[uint64](8, 300), Seed: seed}
				t.Run(fmt.Sprintf("%d pairs %s %d dB", pairs, load.name, snr), func(t *testing.T) {
					t.Parallel()
					r := simulate(t, opt, idealFloors, shortIdle, load.sets,
						fmt.Sprintf("sensing.design_snr=-15dB channel.pairs=%d primary.snr=%ddB", pairs, snr))
					p99 := 10 * time.Millisecond
					if snr < -10 {
						p99 = 40 * time.Millisecond
					}
					protects(t, r, opt.Arrivals, p99)
				})
			}
		}
	}
}

// carriesData checks goodput with and without the primary user, and returns the run without.
func carriesData(t *testing.T, words ...string) *summary.Result {
	t.Helper()
	opt := Options{Duration: scale(6*time.Second, time.Minute), Seed: 1}
	off := simulate(t, opt, append(words, fastLink, noPrimary)...)
	on := simulate(t, opt, append(words, fastLink)...)
	t.Logf("goodput %.2f Mb/s without the primary user, %.2f with it (%.0f%%, %d arrivals); false alarms cost %.2f%%; fairness %.3f",
		off.GoodputBps/1e6, on.GoodputBps/1e6, 100*on.GoodputBps/off.GoodputBps, on.Primary.Arrivals, 100*off.Sensing.FalseAlarmShare, off.Fairness)
	if off.GoodputBps < 11e6 {
		t.Errorf("goodput is %.2f Mb/s, want 11", off.GoodputBps/1e6)
	}
	if on.GoodputBps < 0.7*off.GoodputBps || on.Primary.Arrivals == 0 {
		t.Errorf("with %d arrivals goodput is %.0f%% of that without, want 70%%", on.Primary.Arrivals, 100*on.GoodputBps/off.GoodputBps)
	}
	if off.Packets.Dropped != 0 {
		t.Errorf("%d packets were dropped on a clean link", off.Packets.Dropped)
	}
	return off
}

func TestLongThroughput(t *testing.T) {
	skipShort(t)
	for _, pairs := range []int{1, 3} {
		for _, design := range []int{-10, -15} {
			t.Run(fmt.Sprintf("%d pairs design %d dB", pairs, design), func(t *testing.T) {
				t.Parallel()
				r := carriesData(t, idealFloors, fmt.Sprintf("channel.pairs=%d sensing.design_snr=%ddB", pairs, design))
				if r.Sensing.FalseAlarmShare >= 0.01 {
					t.Errorf("false alarms cost %.2f%% of the time, want under 1%%", 100*r.Sensing.FalseAlarmShare)
				}
			})
		}
	}
}

func TestLongFairness(t *testing.T) {
	skipShort(t)
	t.Parallel()
	r := simulate(t, Options{Duration: scale(20*time.Second, time.Minute), Seed: 2}, idealFloors, fastLink, noPrimary, "channel.pairs=3")
	t.Logf("Jain's index %.4f over %d reservations", r.Fairness, r.MAC.Reservations)
	if r.Fairness < 0.95 {
		t.Errorf("Jain's index is %.3f, want 0.95", r.Fairness)
	}
}

func TestLongRecordedPrimary(t *testing.T) {
	skipShort(t)
	t.Parallel()
	opt := Options{Arrivals: scale[uint64](15, 300), Seed: 3}
	r := simulate(t, opt, shortIdle, "primary.waveform="+testrig.Reference(t, "data", "pu", "lte-739mhz.sigmf-meta"))
	protects(t, r, opt.Arrivals, 40*time.Millisecond)
}

// The expected rates are the analysis's for the paper's defaults. They do not depend on
// the number of pairs, so one is enough.
func TestLongPaperVerdicts(t *testing.T) {
	skipShort(t)
	t.Parallel()
	r := simulate(t, Options{Duration: scale(40*time.Second, 10*time.Minute), Seed: 4}, "profile=paper channel.pairs=1")
	fd, hd := r.Sensing.FD, r.Sensing.HD
	for _, c := range []struct {
		name     string
		measured *float64
		windows  uint64
		want     float64
	}{
		{"false alarm, transmitting", fd.Pf, fd.IdleWindows, 0.12191},
		{"detection, transmitting", fd.Pd, fd.OccupiedWindows, 0.86569},
		{"false alarm, silent", hd.Pf, hd.IdleWindows, 0.01975},
		{"detection, silent", hd.Pd, hd.OccupiedWindows, 0.88785},
	} {
		if c.windows < 30 {
			t.Errorf("%s: only %d windows", c.name, c.windows)
			continue
		}
		interval := 2.576 * math.Sqrt(c.want*(1-c.want)/float64(c.windows))
		t.Logf("%s: %.4f over %d windows; analysis %.4f, 99%% interval %.4f", c.name, *c.measured, c.windows, c.want, interval)
		if math.Abs(*c.measured-c.want) > interval {
			t.Errorf("%s is outside its binomial interval", c.name)
		}
	}
}
