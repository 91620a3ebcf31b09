package loopback

import (
	"errors"
	"fmt"

	"github.com/fdmacd/fdmacd/internal/truth/fading"
)

const (
	// maxDopplerShare of the sample rate leaves a sample and a half between two exact gains.
	maxDopplerShare = 0.01
	maxPaths        = 64
	maxPathSamples  = 1024
	maxClockPPM     = 1000
)

// Fading is Rayleigh fading with Clarke's Doppler spectrum. Several paths, or one between two
// samples, make a link 7 samples longer.
type Fading struct {
	// DopplerHz is the largest Doppler shift, up to a hundredth of the sample rate.
	DopplerHz float64
	// Paths fade independently. There are 1 to 64, within 1024 samples.
	Paths []Path
}

// Path is an echo's delay in seconds, and its mean power as a share of the link's.
type Path = struct{ DelayS, Power float64 }

// EPA returns the paths of 3GPP's Extended Pedestrian A profile.
func EPA() []Path { return fading.EPA() }

// EVA returns the paths of 3GPP's Extended Vehicular A profile.
func EVA() []Path { return fading.EVA() }

// Flat returns the single path of flat fading.
func Flat() []Path { return fading.Flat() }

func (f *Fading) validate(sampleRateHz float64) error {
	if f == nil {
		return nil
	}
	errs := []error{
		within("Fading.DopplerHz", f.DopplerHz, 0, maxDopplerShare*sampleRateHz),
		within("the number of Fading.Paths", len(f.Paths), 1, maxPaths),
	}
	for i, p := range f.Paths {
		errs = append(errs,
			within(fmt.Sprintf("DelayS of path %d", i), p.DelayS, 0, maxPathSamples/sampleRateHz),
			within(fmt.Sprintf("Power of path %d", i), p.Power, 0, 1))
	}
	return errors.Join(errs...)
}

// Clocks are sample clocks that differ, as a modem sees them: each burst arrives stretched or
// shrunk. All radios still count the same samples, so the whole samples that a link has gained
// or lost are forgotten between bursts.
//
// They make every link 7 samples longer. A link from a faster radio to a slower one starts each
// burst later still, by what it will gain in the longest.
type Clocks struct {
	// OffsetPPM is the difference between radios 0 and 1, up to 1000. The others lie between those two.
	OffsetPPM float64
	// LongestBurstSamples is the time after which a burst that has not paused slips back.
	LongestBurstSamples int64
}

func (c *Clocks) validate() error {
	if c == nil {
		return nil
	}
	return errors.Join(
		within("Clocks.OffsetPPM", c.OffsetPPM, 0, maxClockPPM),
		within("Clocks.LongestBurstSamples", c.LongestBurstSamples, 1, 1<<40),
		within("the samples that Clocks slip in the longest burst", c.slip(), 0, maxBufferSamples),
	)
}

// slip returns the most samples that a link gains or loses in a burst.
func (c *Clocks) slip() float64 { return 1e-6 * c.OffsetPPM * float64(c.LongestBurstSamples) }
