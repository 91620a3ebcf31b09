package sense

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

const (
	// Levels within sameDB of each other are one. A fall has ended within settledDB.
	sameDB, settledDB = 0.5, 0.1
	// leastFallDB under the usual level is a change of gain or a pause, and burstDB over it a signal.
	leastFallDB, burstDB = 2, 3
	// A gain that is set late is so within lateEpochs, and within lateShare of the recording.
	lateEpochs, lateShare = 8, 1.0 / 8
	// climbEpochs part of the way up tell a recovering gain from a signal that resumes, whose
	// edge falls within one epoch.
	climbEpochs = 2
)

// lowGain is where a receiver's gain was lower than in the rest of its recording.
type lowGain struct {
	spans []Span  // in order
	floor float64 // the power of the noise elsewhere
}

func (g *lowGain) holds(sample int64) bool {
	i := sort.Search(len(g.spans), func(i int) bool { return g.spans[i].Start+g.spans[i].Samples > sample })
	return i < len(g.spans) && g.spans[i].Start <= sample
}

// A fall is a run of epochs, [from, to), under the usual level.
type fall struct{ from, to int }

// survey finds lowGain. The floor falls to any lower level that lasts, so without this a
// moment of low gain would make all the rest of the recording busy.
func (s *Scanner) survey(ctx context.Context) (*levels, error) {
	if s.tx != nil {
		return &levels{}, nil // The node's own bursts would hide the noise.
	}
	cfg, block := wiring.Sensor(&s.settings, wiring.Known{}), s.settings.Timing().Block
	epoch := (cfg.Quiet.Epoch() + block - 1) / block * block
	l, err := readLevels(ctx, s.rx, epoch, block)
	if err != nil {
		return nil, err
	}
	usual := l.usual()
	stated := s.settings.Sensing.Floor.Kind == config.FloorStated
	if stated && !(math.Abs(dsp.Decibels(s.settings.Sensing.Floor.DBFS.Linear())-usual) <= sameDB) {
		return l, nil
	}
	var falls []fall
	l.opening, falls = l.explain(usual)
	ms := func(epochs int) float64 { return 1e3 * s.settings.Seconds(int64(epochs)*epoch) }
	if len(falls) > 0 {
		s.warn("the level dips after a burst and climbs back, first at %.0f ms: that is taken for automatic gain control, which can hide a weak signal; record with a fixed gain", ms(falls[0].from))
	}
	if l.opening > 0 {
		const step = "the level steps up from %.1f dBFS by %.0f ms and stays; a step in gain cannot be told from a signal that stays, and this is taken for "
		low := dsp.Decibels(l.openingPower())
		switch {
		case stated:
			s.warn("the first %.0f ms lie under the stated floor, at %.1f dBFS: the gain is taken to have been set late", ms(l.opening), low)
		case l.startsLate(usual):
			s.warn(step+"gain; if it is a signal, give --set sensing.floor=%.1fdBFS", low, ms(l.opening), low)
		default:
			s.warn(step+"a signal; if it is gain, give --set sensing.floor=%.1fdBFS", low, ms(l.opening), usual)
			return l, nil
		}
		falls = slices.Insert(falls, 0, fall{0, l.opening})
		l.opening = 0
	}
	s.lowGain.floor = dsp.PowerRatio(usual)
	for _, f := range falls {
		// The epoch on each side may hold a part of the fall.
		s.lowGain.spans = append(s.lowGain.spans, Span{int64(f.from-1) * epoch, int64(f.to-f.from+2) * epoch})
	}
	return l, nil
}

// usual returns the lowest level that holds for a quarter of the recording's second half, or NaN.
func (l *levels) usual() float64 {
	sorted := l.sorted(len(l.dBFS) / 2)
	quarter := max(len(sorted)/4, leastEpochs)
	for i := 0; i+quarter <= len(sorted); i++ {
		if sorted[i+quarter-1]-sorted[i] <= sameDB {
			// The first half has more of the same level, with which to find its middle.
			all := l.sorted(0)
			from, _ := slices.BinarySearch(all, sorted[i])
			to, _ := slices.BinarySearch(all, sorted[i]+2*sameDB)
			return all[(from+to)/2]
		}
	}
	return math.NaN()
}

// explain returns the length of a low opening, and the dips of an automatic gain control. It
// returns neither if there is any other fall: that is a pause, so the usual level is a signal.
func (l *levels) explain(usual float64) (opening int, dips []fall) {
	first := slices.IndexFunc(l.dBFS, func(level float64) bool { return !math.IsNaN(level) })
	for from := 0; from < len(l.dBFS); from++ {
		to := from
		for to < len(l.dBFS) && l.dBFS[to] < usual-settledDB {
			to++
		}
		switch f := (fall{from, to}); {
		case to == from || slices.Min(l.dBFS[from:to]) > usual-leastFallDB:
		case from == first:
			opening = l.stepAt(f, usual)
		case l.isDip(f, usual):
			dips = append(dips, f)
		default:
			return 0, nil
		}
		from = to
	}
	return opening, dips
}

// stepAt returns the end of an opening fall. It is 0 for one of a single epoch, which a
// stream's start often spoils.
func (l *levels) stepAt(f fall, usual float64) int {
	for l.dBFS[f.to-1] > usual-sameDB {
		f.to--
	}
	if f.to-f.from < leastEpochs {
		return 0
	}
	return f.to
}

// isDip reports whether a fall follows a burst, is deepest at once, and recovers gradually.
func (l *levels) isDip(f fall, usual float64) bool {
	run := l.dBFS[f.from:f.to]
	lowest := slices.Min(run)
	bottom, climbing := slices.Index(run, lowest), 0
	for _, level := range run[bottom:] {
		if share := (level - lowest) / (usual - lowest); share > 0.2 && share < 0.8 {
			climbing++
		}
	}
	return bottom <= 1 && climbing >= climbEpochs && hasBurst(l.dBFS[max(f.from-2, 0):f.from], usual)
}

// startsLate reports whether the opening is likelier to be low gain than the only noise: it is
// brief, and there are bursts that would be lost in one long span.
func (l *levels) startsLate(usual float64) bool {
	return l.opening <= lateEpochs && float64(l.opening) <= lateShare*float64(len(l.dBFS)) && hasBurst(l.dBFS, usual)
}

func hasBurst(dBFS []float64, usual float64) bool {
	return slices.ContainsFunc(dBFS, func(level float64) bool { return level > usual+burstDB })
}
