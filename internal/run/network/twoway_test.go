package network

import (
	"fmt"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	twoWay     = "mac.two_way=true"
	bothWays   = "channel.flows=0-1"
	threePairs = "channel.pairs=3 channel.flows=0-1,2-3,4-5"
)

// twoWayGain runs a free channel without and with mac.two_way, and returns the second result and the ratio of their goodputs.
func twoWayGain(t *testing.T, duration time.Duration, sets string) (*summary.Result, float64) {
	t.Helper()
	opt := Options{Duration: duration, Seed: 1}
	one, two := simulate(t, opt, sets, noPrimary), simulate(t, opt, sets, noPrimary, twoWay)
	gain := two.GoodputBps / one.GoodputBps
	t.Logf("%.2f Mb/s against %.2f: %.3f times; two-way share %.2f", two.GoodputBps/1e6, one.GoodputBps/1e6, gain, two.TwoWayShare)
	return two, gain
}

func TestLongTwoWayGain(t *testing.T) {
	skipShort(t)
	t.Run("1 pair", func(t *testing.T) {
		t.Parallel()
		r, gain := twoWayGain(t, scale(4*time.Second, time.Minute), bothWays)
		share := r.Flows[0].GoodputBps / r.GoodputBps
		t.Logf("shared %.1f:%.1f", 100*share, 100-100*share)
		if gain < 1.7 || share < 0.4 || share > 0.6 {
			t.Error("want 1.7 times the goodput, shared within 60:40")
		}
	})
	t.Run("3 pairs", func(t *testing.T) {
		t.Parallel()
		if _, gain := twoWayGain(t, scale(6*time.Second, time.Minute), threePairs); gain < 1.6 {
			t.Error("want 1.6 times the goodput")
		}
	})
}

func TestLongTwoWayInHardCases(t *testing.T) {
	skipShort(t)
	for sets, least := range map[string]float64{
		"channel.flows=0>1":                      0.99,
		"channel.flows=0>1,1>0=500 port.size=64": 1, // as TCP's acknowledgements are: brief, and far apart
		field + " phy.rate=6":                    0.99,
		bothWays + " channel.snr=45dB":           1.6,
		bothWays + " channel.leakage=53dB":       0.95,
		bothWays + " channel.leakage=80dB":       0.95,
	} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			if _, gain := twoWayGain(t, scale(2*time.Second, 20*time.Second), sets); gain < least {
				t.Errorf("want %.2f times the goodput", least)
			}
		})
	}
}

func TestLongTwoWayProtection(t *testing.T) {
	skipShort(t)
	for name, sets := range map[string]string{"1 pair": bothWays, "3 pairs": threePairs, "rough": rough(t) + " " + bothWays} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opt := Options{Arrivals: scale[uint64](12, 300), Seed: 1}
			r := simulate(t, opt, sets, twoWay, "primary.idle_mean=150ms")
			protects(t, r, opt.Arrivals, 40*time.Millisecond)
			t.Logf("two-way share %.2f", r.TwoWayShare)
			if r.TwoWayShare < 0.2 {
				t.Error("too little of it was two-way to prove anything")
			}
		})
	}
}

func TestAGuestIsSilentSoonAfterLosingItsHolder(t *testing.T) {
	skipShort(t)
	c, caught := settings(t), 0
	for at := 300 * time.Millisecond; at < 400*time.Millisecond; at += 23 * time.Millisecond {
		opt := scripted(t, fmt.Sprintf("[{at: %v, set: {channel.links: 0-1=off}}, {at: %v, do: stop}]", at, at+90*time.Millisecond))
		lost, last := c.Samples(at), int64(0)
		opt.Observers = []Observer{tapper(func(Watched) node.Taps {
			var held mac.Event
			return node.Taps{Event: func(e mac.Event) {
				if e.Kind == mac.Reserved {
					held = e
				}
				if e.Kind == mac.Burst && (e.Start >= held.End || e.Peer != held.Peer) {
					last = max(last, e.End)
				}
			}}
		})}
		simulate(t, opt, noPrimary, bothWays, twoWay)
		if last > lost {
			caught++
			t.Logf("cut off at %v: the guest went on for %.1f ms", at, 1e3*c.Seconds(last-lost))
		}
		if last > lost+c.Timing().WriteAhead+c.Samples(time.Millisecond) {
			t.Error("that is over a write-ahead and a frame")
		}
	}
	if caught < 2 {
		t.Errorf("the guest was sending in only %d runs", caught)
	}
}
