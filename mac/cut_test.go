package mac

import (
	"fmt"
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
