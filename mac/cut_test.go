package mac

import (
	"fmt"
	"strings"
	"testing"
)

// Whenever a lone sender is stopped, and however, its packets all arrive in the end.
func TestCutAtAnyTimeLosesNothing(t *testing.T) {
	for _, halfDuplex := range []bool{false, true} {
		for _, to := range []byte("B*") {
			for _, gap := range []bool{false, true} {
				t.Run(fmt.Sprintf("halfDuplex=%v,to=%c,gap=%v", halfDuplex, to, gap), func(t *testing.T) {
					for at := int64(500); at < 9000; at += 100 {
						w := newNetwork(t, testConfig(), "AB")
						a := w.node('A')
						a.SetMode(duplex(halfDuplex))
						a.send(to, 10, 25)
						w.run(at)
						if gap {
							a.gap()
						} else {
							a.detect(Busy)
						}
						w.run(at + 1000)
						a.detect(Clear)
						w.run(40000)
						w.checkAccounts()
						a.must(w.node('B').Counters().Delivered == 10, fmt.Sprintf("a cut at %d lost packets", at))
					}
				})
			}
		}
	}
}

// A broadcast that is cut in its last samples is repeated, whether it arrived or not.
func TestBarelyCutBroadcastIsDeliveredOnce(t *testing.T) {
	crowdOut := func(b *node) {
		for i := range byte(2 * b.cfg.Peers) {
			b.Receive(b.net.now, &Frame{Kind: BlockAckReq, To: address('B'), From: address('a' + i), Session: 1}, Reception{})
		}
	}
	for _, tc := range []struct {
		name      string
		spare     int64
		meanwhile func(b *node)
		dropped   uint64
	}{
		{"lost", 0, func(*node) {}, 0},
		{"arrived", cutMargin, func(*node) {}, 0},
		{"arrived before a restart", cutMargin, (*node).restart, 1},
		{"arrived from a sender that is then forgotten", cutMargin, crowdOut, 1},
	} {
		t.Run(tc.name, func(t *testing.T) {
			w := newNetwork(t, testConfig(), "AB")
			a, b := w.node('A'), w.node('B')
			w.spare, a.backoff.slots = tc.spare, 0
			a.send('*', 1, 100)
			w.run(1340)
			a.detect(Busy)
			w.run(2000)
			a.must(strings.Contains(w.log.String(), "cuts data#0 at 1720"), "the frame was not cut 80 samples before its end")
			tc.meanwhile(b)
			a.detect(Clear)
			w.run(20000)
			a.must(a.Counters().Resent == 1, "the frame was not repeated")
			b.must(b.received[[2]byte{'A', '*'}] == 1, "the packet was not delivered")
			b.must(b.Counters().Dropped == Drops{Broadcast: tc.dropped}, fmt.Sprintf("counted %+v", b.Counters().Dropped))
		})
	}
}

func TestAgeIsRoundedUpSlightly(t *testing.T) {
	for samples := int64(100); samples < 1e10; samples += samples/7 + 1 {
		if got := ageOf(samples).samples(); got < samples+samples/1024 || got > samples+samples/7 {
			t.Errorf("%d samples become %d", samples, got)
		}
	}
	if end := int64(1e15); !ageOf(1e12).reaches(end, 0) || age(0).reaches(end, end) {
		t.Error("the oldest age must reach any time, and the zero age none")
	}
}
