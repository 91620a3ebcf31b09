package mac

import "math"

// age is a Frame's Age: how long ago a repeated broadcast may first have arrived.
//
// Nothing acknowledges a broadcast, so one that lost only its last samples to a cut
// must be repeated although some receivers have it. Its age lets a receiver that knows
// nothing of the sender tell whether it could have delivered the frame and forgotten.
type age uint8

// oldest stands for any age, however great.
const oldest age = math.MaxUint8

// ageOf rounds up, and by more than two radios' clocks can differ.
func ageOf(samples int64) age {
	a := age(1)
	for a < oldest && a.samples() < samples+samples/1024 {
		a++
	}
	return a
}

func (a age) samples() int64 { return int64(8+a&7) << (a >> 3) }

// reaches reports whether a frame that ended at end may first have arrived by time t.
func (a age) reaches(end, t int64) bool { return a == oldest || a != 0 && end-a.samples() <= t }
