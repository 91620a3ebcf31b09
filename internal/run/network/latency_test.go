package network

import (
	"testing"
	"time"
)

const asReleased = "mac.low_latency=false mac.aggregation=false"

func TestLongALonePacketGoesAtOnce(t *testing.T) {
	skipShort(t)
	for _, sets := range []string{"", field, "channel.pairs=3 port.pattern=poisson", "port.size=64"} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			opt := Options{Duration: scale(3*time.Second, 30*time.Second), Seed: 1}
			r := simulate(t, opt, noPrimary, "port.rate=10", sets)
			t.Logf("median %.2f ms, p99 %.1f ms", 1e3**r.LatencyS.P50, 1e3**r.LatencyS.P99)
			if *r.LatencyS.P50 > 0.005 {
				t.Error("want a median of at most 5 ms")
			}
		})
	}
}

func TestLongSmallPacketsShareFrames(t *testing.T) {
	skipShort(t)
	t.Parallel()
	opt := Options{Duration: scale(time.Second, 20*time.Second), Seed: 1}
	single, shared := simulate(t, opt, noPrimary, "port.size=64", asReleased), simulate(t, opt, noPrimary, "port.size=64")
	t.Logf("%.2f Mb/s against %.2f", shared.GoodputBps/1e6, single.GoodputBps/1e6)
	if shared.GoodputBps < 2*single.GoodputBps || shared.Packets.Dropped > 0 || shared.Packets.Sent < shared.Packets.Delivered {
		t.Errorf("want twice the goodput, no drop, and each packet counted as sent; got %+v", shared.Packets)
	}
}
