package network

import (
	"testing"
	"time"
)

// In the chain 0-1-2-3, node 1 cannot answer node 0 while node 2 holds the channel.
func TestHiddenNodeDoesNotMakeAPeerUnreachable(t *testing.T) {
	skipShort(t)
	n := build(t, Options{Duration: 4 * time.Second, Seed: 1}, "channel.pairs=2 channel.links=0-2=off,0-3=off,1-3=off primary.enabled=false",
		"radio.sample_rate=1M port.size=200 channel.interference=residual sensing.floor=given sensing.design_snr=-5 primary.snr=0")
	r := finish(t, n)
	for i, m := range n.members {
		if dropped := m.Stats().MAC.Dropped.Unreachable; dropped > 0 {
			t.Errorf("node %d dropped %d packets as unreachable", i, dropped)
		}
	}
	if r.Fairness < 0.6 {
		t.Errorf("fairness %.2f: the first pair starves", r.Fairness)
	}
}
