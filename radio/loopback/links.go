package loopback

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// path is a link that differs from the default, kept by its receiver.
type path struct {
	from   *station
	gain   complex64 // over the default link's
	delay  int
	filter *filter // nil for a steady link; else it has the gain
}

// linksVary reports whether every link between radios is a filter.
func (c *Config) linksVary() bool { return c.Fading != nil || c.Clocks != nil }

// primarySNRdB returns the level at which a radio hears the primary user.
func (c *Config) primarySNRdB(radio int) float64 {
	if radio < len(c.Primary.SNRsdB) {
		return c.Primary.SNRsdB[radio]
	}
	return c.Primary.SNRdB
}

// primaryFilter returns the way from the primary user to a radio that hears it at a level, or nil if
// that changes nothing.
func (c *Config) primaryFilter(radio int, snrDB float64) *filter {
	var f *Fading
	if c.Primary.DopplerHz > 0 {
		f = &Fading{DopplerHz: c.Primary.DopplerHz, Paths: Flat()}
	} else if snrDB == c.Primary.SNRdB {
		return nil
	}
	return newFilter(math.Sqrt(dsp.PowerRatio(snrDB-c.Primary.SNRdB)), f, c.SampleRateHz, c.random(forPrimaryFading, radio), nil, 0)
}

// connect gives each station its paths: the Links, and then any other link that is not the default.
func (c *channel) connect(cfg *Config) {
	given := map[[2]int]bool{}
	for _, l := range cfg.Links {
		given[[2]int{l.From, l.To}] = true
		c.addPath(cfg, l)
	}
	for to, s := range c.stations {
		s.primary = cfg.primaryFilter(to, cfg.primarySNRdB(to))
		if s.primary == nil && !c.varying {
			continue
		}
		for from, sender := range c.stations {
			switch {
			case from == to || given[[2]int{from, to}]:
			case sender == c.licensed:
				c.addPath(cfg, Link{from, to, cfg.primarySNRdB(to), cfg.DelaySamples})
			case c.varying:
				c.addPath(cfg, Link{from, to, cfg.LinkSNRdB, cfg.DelaySamples})
			}
		}
	}
}

func (c *channel) addPath(cfg *Config, l Link) {
	gain := math.Sqrt(dsp.PowerRatio(l.SNRdB - cfg.heardAt(l.From, len(c.stations))))
	p := path{from: c.stations[l.From], gain: complex(float32(gain), 0), delay: l.DelaySamples}
	switch {
	case gain == 0:
	case p.from == c.licensed:
		p.filter = cfg.primaryFilter(l.To, l.SNRdB)
	case c.varying:
		var skew float64
		if cfg.Clocks != nil { // one crystal drives a radio's oscillator and its clock
			skew = 1e-6 * cfg.Clocks.OffsetPPM * (oscillatorPlace(cfg, l.To) - oscillatorPlace(cfg, l.From))
		}
		p.filter = newFilter(gain, cfg.Fading, cfg.SampleRateHz, cfg.random(forFading, l.From<<16|l.To), cfg.Clocks, skew)
	}
	to := c.stations[l.To]
	to.paths = append(to.paths, p)
}

// add adds to dst what arrives over the path from time at on, which is offset into the latest step.
func (p *path) add(dst []complex64, offset int, at int64) {
	line := &p.from.line
	switch {
	case p.gain == 0 || !line.live:
	case p.filter == nil:
		accumulate(dst, line.delayed(p.delay), offset, p.gain)
	default:
		for f := p.filter; len(dst) > 0; {
			burst, next := p.from.bursts.at(at)
			n := int(min(int64(len(dst)), min(f.tune(at, burst), next)-at))
			dsp.Filter(dst[:n], line.window(p.delay+f.first, len(f.taps), offset, offset+n), f.taps)
			dst, offset, at = dst[n:], offset+n, at+int64(n)
		}
	}
}

// bursts knows when a station's bursts began. A burst follows a silence that has emptied all
// filters, so that their delays can jump without losing or repeating a sample. The zero value
// looks for none.
type bursts struct {
	silence int64
	end     int64   // of the latest signal
	starts  []int64 // the last before the latest step, and then those within it
}

func newBursts(silence, stepSamples int) bursts {
	return bursts{silence: int64(silence), end: -int64(silence), starts: make([]int64, 1, stepSamples/silence+2)}
}

// note takes each step's signal, or nil.
func (b *bursts) note(start int64, signal []complex64) {
	if b.starts == nil {
		return
	}
	b.starts = append(b.starts[:0], b.starts[len(b.starts)-1])
	for from, to := range primary.Runs(signal) {
		if start+int64(from)-b.end >= b.silence {
			b.starts = append(b.starts, start+int64(from))
		}
		b.end = start + int64(to)
	}
}

// at returns the start of the burst at a time in the latest step, and that of the next or primary.Never.
func (b *bursts) at(now int64) (start, next int64) {
	for _, s := range b.starts {
		if s > now {
			return start, s
		}
		start = s
	}
	return start, primary.Never
}
