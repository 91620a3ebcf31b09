package sensing_test

import (
	"fmt"

	"github.com/fdmacd/fdmacd/sensing"
)

// A primary user 10 dB under the noise arrives at sample 10000, while the node transmits.
func ExampleCUSUM() {
	floors := sensing.Floors{Quiet: sensing.Floor{Power: 1}, Own: sensing.Floor{Power: 1.2}}
	detector := sensing.NewCUSUM(0.1, sensing.Levels{Alarm: 8, Doubt: 8, Cap: 24}, floors)

	const block = 500
	for start := int64(0); start < 20000; start += block {
		label, power := sensing.Quiet, 1.0
		if detector.State() == sensing.Clear {
			label, power = sensing.Own, 1.2
		}
		if start >= 10000 {
			power += 0.1
		}
		before := detector.State()
		detector.Observe(sensing.Block{Start: start, End: start + block, Label: label, Energy: power * block})
		if detector.State() != before {
			fmt.Println(detector.State(), "at", start+block)
		}
	}
	fmt.Println("onset", detector.Onset())
	// Output:
	// unsure at 2000
	// clear at 5500
	// busy at 12500
	// onset 10000
}
