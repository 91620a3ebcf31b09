package network

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// TestLongAutoRateOnHardLinks measures "Links that fade" in docs/results.md. The short form tries only the
// fixed rates that do best in the long one.
func TestLongAutoRateOnHardLinks(t *testing.T) {
	skipShort(t)
	for _, c := range []struct {
		sets string
		best phy.Rate
	}{
		{"channel.fading=epa channel.doppler=5Hz", 54},
		{"channel.fading=eva channel.doppler=70Hz", 48},
		{"channel.clock_offset=40ppm", 54},
		{"channel.fading=epa channel.doppler=5Hz channel.snr=18dB", 36},
		{"channel.fading=eva channel.doppler=70Hz channel.snr=18dB channel.clock_offset=40ppm", 36},
		{"channel.fading=eva channel.doppler=70Hz channel.pairs=4", 48},
	}[:scale(3, 6)] {
		t.Run(c.sets, func(t *testing.T) {
			t.Parallel()
			goodput := func(rate string) float64 {
				r := simulate(t, Options{Duration: scale(2*time.Second, 10*time.Second), Seed: 1}, noPrimary, c.sets, "phy.rate="+rate)
				t.Logf("rate %s: %.2f Mb/s, %d dropped", rate, r.GoodputBps/1e6, r.Packets.Dropped)
				return r.GoodputBps
			}
			var best float64
			at := slices.Index(phy.Rates[:], c.best)
			for _, rate := range phy.Rates[scale(at, 0):scale(at+1, len(phy.Rates))] {
				best = max(best, goodput(fmt.Sprint(rate)))
			}
			if auto := goodput("auto"); auto < 0.8*best || auto < 2e6 {
				t.Errorf("auto carries %.2f Mb/s, and the best fixed rate %.2f", auto/1e6, best/1e6)
			}
		})
	}
}

func TestTransmitPowerMovesTheLinksAndTheLeakageTogether(t *testing.T) {
	skipShort(t)
	opt := Options{Duration: 400 * time.Millisecond, Seed: 1}
	moved := simulate(t, opt, "channel.tx_power=-12dB channel.links=1>0=22dB")
	byHand := simulate(t, opt, "channel.snr=18dB channel.leakage=33dB channel.links=1>0=10dB")
	if moved.GoodputBps != byHand.GoodputBps || *moved.Floors.CancellationDB != *byHand.Floors.CancellationDB || moved.GoodputBps > 10e6 {
		t.Errorf("%.0f b/s with %.2f dB cancelled, and by hand %.0f with %.2f", moved.GoodputBps, *moved.Floors.CancellationDB, byHand.GoodputBps, *byHand.Floors.CancellationDB)
	}
}

func TestOnlyANodeThatHearsThePrimaryUserLeaves(t *testing.T) {
	skipShort(t)
	for links, misses := range map[string]uint64{"pu>0=off,pu>1=off": 4, "pu>1=off": 0} {
		r := simulate(t, Options{Arrivals: 4, Seed: 1}, shortIdle, "primary.active_min=100ms radio.sample_rate=2M channel.links="+links)
		if r.Primary.DeadlineMisses != misses {
			t.Errorf("%s: missed %d of 4, want %d", links, r.Primary.DeadlineMisses, misses)
		}
	}
}

// The sender works latency out from its own frames. Here it is held to the times at which the
// receiver's count of delivered packets really rises.
func TestLatencyIsFromPortToPort(t *testing.T) {
	skipShort(t)
	const perSecond, step = 200, 100 * time.Microsecond
	// Lost frames hold up those behind them, and the primary user holds up all.
	s := NewScene(t, 1, fmt.Sprintf("radio.sample_rate=2M port.size=200 port.rate=%d phy.rate=54 channel.snr=17dB primary.idle_mean=500ms", perSecond))
	var offered, delivered []time.Duration
	for at := time.Duration(0); at < 2*time.Second; at += step {
		nodes := s.RunTo(at).Nodes
		now := time.Duration(s.cfg.Seconds(s.ether.Now()) * float64(time.Second))
		for len(offered) < int(nodes[0].Port.Offered) {
			offered = append(offered, now)
		}
		for len(delivered) < int(nodes[1].Port.Delivered) {
			delivered = append(delivered, now)
		}
	}
	sender := s.Status().Nodes[0]
	account := &sender.Ledger.Accounts[0]
	count := int(account.Packets.Load())
	var sum, longest time.Duration
	for i := range count {
		sum, longest = sum+delivered[i]-offered[i], max(longest, delivered[i]-offered[i])
	}
	mean, gotMean := sum.Seconds()/float64(count), s.cfg.Seconds(account.Latency.Sum())/float64(count)
	t.Logf("%d packets, %d repeats: a mean of %.2f ms against %.2f", count, sender.MAC.Resent, 1e3*gotMean, 1e3*mean)
	if count < 300 || sender.MAC.Resent < 20 || math.Abs(gotMean-mean) > 0.3e-3 || math.Abs(s.cfg.Seconds(account.Latency.Max())-longest.Seconds()) > 1e-3 {
		t.Errorf("the longest is %v s against %v", s.cfg.Seconds(account.Latency.Max()), longest)
	}
}

func TestEachFlowHasItsResult(t *testing.T) {
	skipShort(t)
	r := simulate(t, Options{Duration: 3 * time.Second, Seed: 1}, noPrimary,
		"radio.sample_rate=2M port.size=200 channel.pairs=2 channel.links=0-3=off mac.retries=2 channel.flows=0>1,1>0=50,2>broadcast=10,0>3=20")
	saturated, back, all, unreachable := r.Flows[0], r.Flows[1], r.Flows[2], r.Flows[3]
	if sum := saturated.GoodputBps + back.GoodputBps + all.GoodputBps; math.Abs(sum-r.GoodputBps) > 1 || saturated.GoodputBps < 1e6 || *saturated.LossShare != 0 {
		t.Errorf("the flows carry %v of %v b/s: %v", sum, r.GoodputBps, saturated)
	}
	if *back.From != 1 || *back.To != 0 || math.Abs(back.GoodputBps/(50*200*8)-1) > 0.15 || back.AcknowledgedBps > back.GoodputBps || *back.LatencyS.Max > *r.LatencyS.Max {
		t.Errorf("want 50 packets a second from 1 to 0: %v", back)
	}
	if all.To != nil || all.LossShare != nil || all.LatencyS.P50 != nil || all.AcknowledgedBps != 0 || all.GoodputBps < 2*10*200*8 {
		t.Errorf("want 10 packets a second at each of three nodes: %v", all)
	}
	if unreachable.GoodputBps != 0 || *unreachable.LossShare != 1 || unreachable.LatencyS.P50 != nil {
		t.Errorf("want all lost: %v", unreachable)
	}
}
