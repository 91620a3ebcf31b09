package mac

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// Random losses, alarms, gaps and restarts must break none of the network's rules,
// and must leave nothing stuck once they stop.
func TestRandomTrouble(t *testing.T) {
	for seed := range uint64(48) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			cfg := testConfig()
			cfg.Seed, cfg.Clearance = seed, seed&2 == 0
			w := newNetwork(t, cfg, "ABCD")
			w.hidden[[2]byte{'A', 'C'}] = seed&4 != 0
			w.lose = func(*flight) bool { return random.IntN(12) == 0 }
			for range 600 {
				i := random.IntN(3)
				n := w.nodes[i]
				n.SetMode(duplex(seed&1 != 0))
				switch event := random.IntN(40); {
				case event < 8:
					n.send("BCD*"[i+random.IntN(4-i)], 1+random.IntN(4), 5*(1+random.IntN(25)))
				case event < 12:
					n.detect(Clearance(random.IntN(2)))
				case event == 12:
					n.gap()
				case event == 13:
					w.node('D').boot() // it only receives, so no count is lost with it
				default:
					n.detect(Clear)
				}
				w.run(w.now + cfg.Step*random.Int64N(60))
			}
			for _, n := range w.nodes {
				n.detect(Clear)
			}
			for i := 0; i < 200 && (w.nodes[0].outbox.pending() || w.nodes[1].outbox.pending() || w.nodes[2].outbox.pending()); i++ {
				w.run(w.now + 20000)
			}
			w.run(w.now + 20000)
			w.checkAccounts()
			if w.node('B').Counters().Delivered == 0 {
				t.Error("nothing was delivered")
			}
		})
	}
}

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
