package eventsim

import (
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/truth/fading"
)

const (
	fromPrimary = config.FromPrimary
	// fadeSteps is how often a fading level changes in one period of the Doppler shift.
	fadeSteps = 64
)

// links holds the level of each link, where they are not all alike. Powers are over the noise.
type links struct {
	seed          uint64
	node, primary usual
	differing     map[[2]int]float64
	fades         map[[2]int]*fade // made as they are needed
	stepSamples   int64            // never without fading
}

// usual describes the links from one kind of source.
type usual struct {
	power float64
	// doppler is a share of the sample rate, or 0 without fading.
	doppler float64
}

// fade is a link's gain in power, during one step.
type fade struct {
	process fading.Process
	step    int64
	gain    float64
}

// newLinks returns nil if all nodes hear each other, and the primary user, alike and steadily. In a two-way
// reservation they do not: each of its two nodes cancels its own signal.
func newLinks(c *config.Config, seed uint64) *links {
	doppler := func(kind config.Fading, shift config.Hertz) float64 {
		if kind == config.FadingNone {
			return 0
		}
		return float64(shift / c.Radio.SampleRate)
	}
	l := &links{
		seed: seed, differing: map[[2]int]float64{}, fades: map[[2]int]*fade{}, stepSamples: never,
		node:    usual{c.Channel.LinkSNR().Linear(), doppler(c.Channel.Fading, c.Channel.Doppler)},
		primary: usual{c.Primary.SNR.Linear(), doppler(c.Primary.Fading, c.Primary.Doppler)},
	}
	for _, link := range append(c.Channel.NodeLinks(), c.Channel.Links.FromPrimary()...) {
		l.differing[[2]int{link.From, link.To}] = link.SNR.Linear()
	}
	if fastest := max(l.node.doppler, l.primary.doppler); fastest > 0 {
		l.stepSamples = int64(1 / (fadeSteps * fastest))
	} else if len(l.differing) == 0 && !c.MAC.TwoWay {
		return nil
	}
	return l
}

// power returns the level at which one node hears another, or the primary user. It hears nothing of itself.
func (l *links) power(from, to int, now int64) float64 {
	key, kind := [2]int{from, to}, l.node
	if from == fromPrimary {
		kind = l.primary
	}
	mean, differs := l.differing[key]
	switch {
	case from == to:
		return 0
	case !differs:
		mean = kind.power
	}
	if kind.doppler == 0 {
		return mean
	}
	f := l.fades[key]
	if f == nil {
		random := rand.New(rand.NewPCG(wiring.Seed(l.seed, from), wiring.Seed(^l.seed, to)))
		f = &fade{process: fading.NewProcess(kind.doppler, random), step: -1}
		l.fades[key] = f
	}
	if step := now / l.stepSamples; step != f.step {
		gain := f.process.At(step * l.stepSamples)
		f.step, f.gain = step, real(gain)*real(gain)+imag(gain)*imag(gain)
	}
	return mean * f.gain
}
