package sensing

import "fmt"

// Kind is the sort of signal that a primary user was found to be.
type Kind uint8

// The kinds. Where several statistics find one primary user, the last of their kinds is reported.
const (
	// NoSignal is an idle channel.
	NoSignal Kind = iota
	// Wideband is energy that could not be placed in the band.
	Wideband
	// Unclassified is what a Statistic finds that is no Describer.
	Unclassified
	// Narrowband stands out of the noise in a part of the band.
	Narrowband
	// Pilot is a carrier where a television station has its pilot.
	Pilot
	// Radar is a train of short pulses at equal intervals, or a chirp.
	Radar
)

// String returns the kind's name in lower case.
func (k Kind) String() string {
	if k > Radar {
		return fmt.Sprintf("Kind(%d)", uint8(k))
	}
	return [...]string{"none", "wideband", "unclassified", "narrowband", "pilot", "radar"}[k]
}

// Signal says what was heard, and where in the band.
type Signal struct {
	Kind Kind
	// Centre is its distance from the channel's centre, from -0.5 to 0.5 of the sample rate.
	// Width is a share of the sample rate too.
	Centre, Width float32
	// SNR is a rough measure of its power while it is on, over the noise of the whole band.
	// It is 0 if unknown.
	SNR float32
}

// Outranks reports whether s says more than other: its kind is more telling, or it is a stronger reading of
// the same kind. Readings fade as a primary user leaves, so the last is not the one to keep.
func (s Signal) Outranks(other Signal) bool {
	return s.Kind > other.Kind || s.Kind == other.Kind && s.SNR > other.SNR
}
