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

// lowGain is where a receiver's gain was lower than in the rest of its recording.
type lowGain struct {
	spans []Span // in order
	// unsettled adds to each span the last of its recovery, which would bias the floor low.
	unsettled []Span
	floor     float64 // the power of the noise elsewhere
}

// holds reports whether a sample lies in one of some spans, whose starts and ends are in order.
func holds(spans []Span, sample int64) bool {
	i := sort.Search(len(spans), func(i int) bool { return spans[i].Start+spans[i].Samples > sample })
	return i < len(spans) && spans[i].Start <= sample
}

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
	opening, falls := l.explain(usual)
	if stated {
		// A floor that is stated at another level, or at the opening's, makes the usual one a signal.
		floor := dsp.Decibels(s.settings.Sensing.Floor.DBFS.Linear())
		if !(math.Abs(floor-usual) <= sameDB) || opening > 0 && floor < (usual+l.openingLevel(opening, usual))/2 {
			return l, nil
		}
	}
	l.opening, l.openingDBFS = opening, l.openingLevel(opening, usual)
	ms := func(epochs int) float64 { return 1e3 * s.settings.Seconds(int64(epochs)*epoch) }
	if len(falls) > 0 {
		s.warn("the level dips after a burst and climbs back, first at %.0f ms: that is taken for automatic gain control, which can hide a weak signal; record with a fixed gain", ms(falls[0].from))
	}
	if l.opening > 0 {
		const step = "the level steps up from %.1f dBFS by %.0f ms and stays; a step in gain cannot be told from a signal that stays, and this is taken for "
		low := l.openingDBFS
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
	// The epoch on each side may hold a part of the fall.
	widen := func(from, to int) Span { return Span{int64(from-1) * epoch, int64(to-from+2) * epoch} }
	settled := 0
	for _, f := range falls {
		settled = max(settled, f.tail())
		s.lowGain.spans = append(s.lowGain.spans, widen(f.from, f.to))
		s.lowGain.unsettled = append(s.lowGain.unsettled, widen(f.from, settled))
	}
	return l, nil
}
