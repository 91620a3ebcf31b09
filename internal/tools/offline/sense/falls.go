package sense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// Levels within sameDB of each other are one. A fall has ended within settledDB.
	sameDB, settledDB = 0.5, 0.1
	// deepDB under the usual level is never the noise's own wander, and burstDB over it is a signal.
	deepDB, burstDB = 2, 3
	// A shallower fall must be leastFallDB deep, a third of the weakest signal that is looked for
	// by default. A fall or a climb must stand sureSigmas out of the epochs' scatter.
	leastFallDB, sureSigmas = 0.14, 3.5
	// Several shallow falls that each follow a burst are evidence in themselves, and need less.
	togetherSigmas = 2
	// A gain control recovers with a time constant of at most slowestEpochs; anything slower is
	// drift. A dip of up to briefEpochs may be too short to show its climb.
	slowestEpochs, briefEpochs = 250, 4
	// A step is told from drift by the stepEpochs on each side of it.
	stepEpochs = 32
	// A gain that is set late is so within lateEpochs, and within lateShare of the recording.
	lateEpochs, lateShare = 8, 1.0 / 8
)

// A fall is a run of epochs, [from, to), under the usual level.
type fall struct{ from, to int }

// tail returns the epoch by which a fall has surely ended. Noise hides the last of a dip's
// recovery, whereas an opening ends in a step.
func (f fall) tail() int {
	if f.from == 0 {
		return f.to
	}
	return f.to + min(f.to-f.from, stepEpochs)
}

// usual returns the level of the noise at the receiver's full gain, or NaN.
func (l *levels) usual() float64 {
	late, early := l.lateLevel(), l.levelBeforeBursts()
	// A slow gain control may never recover between bursts, so only the start shows its full gain.
	if _, dips := l.explain(early); len(dips) > 0 && !(late > early+sameDB) {
		return early
	}
	return late
}

// lateLevel returns the lowest level that holds for a quarter of the recording's second half, or NaN.
func (l *levels) lateLevel() float64 {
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

// levelBeforeBursts returns the last level that holds before the first burst ends, and lies
// under that burst. It is NaN if there is none.
func (l *levels) levelBeforeBursts() float64 {
	end := 2
	for end < len(l.dBFS) && !(l.dBFS[end] < l.dBFS[end-2]-burstDB) {
		end++
	}
	if end >= len(l.dBFS) {
		return math.NaN()
	}
	start := end - 2
	for start > 0 && !(l.dBFS[start] < l.dBFS[end-2]-burstDB) {
		start--
	}
	// The epoch at start may hold the burst's edge.
	before := l.dBFS[max(start-stepEpochs, 0):start]
	recent := median(before[max(len(before)-3, 0):])
	held := slices.DeleteFunc(slices.Clone(before), func(level float64) bool { return !(math.Abs(level-recent) <= sameDB) })
	if len(held) < leastEpochs {
		return math.NaN()
	}
	return stat.Mean(held, nil)
}

// falls returns the runs of epochs that are surely under the usual level.
func (l *levels) falls(usual float64) (list []fall) {
	for from := 0; from < len(l.dBFS); from++ {
		to := from
		for to < len(l.dBFS) && l.dBFS[to] < usual-settledDB {
			to++
		}
		// The epochs were picked for being settledDB low, so that much proves nothing.
		if f := (fall{from, to}); to > from && (l.deep(f, usual) || l.liesUnder(l.dBFS[from:to], usual-settledDB)) {
			list = append(list, f)
		}
		from = to
	}
	return list
}

func (l *levels) deep(f fall, usual float64) bool {
	return slices.Min(l.dBFS[f.from:f.to]) <= usual-deepDB
}

// explain returns the length of a low opening, and the dips of an automatic gain control. It
// returns neither if there is any other deep fall: that is a pause, so the usual level is a signal.
func (l *levels) explain(usual float64) (opening int, dips []fall) {
	first := slices.IndexFunc(l.dBFS, func(level float64) bool { return !math.IsNaN(level) })
	falls := l.falls(usual)
	// A gain control explains the falls that are too shallow or too short to show their climb.
	controlled := l.controlled(falls, usual)
	opening = l.shallowOpening(usual)
	for _, f := range falls {
		deep, afterBurst := l.deep(f, usual), l.afterBurst(f, usual)
		switch {
		case deep && f.from == first:
			opening = l.stepAt(f, usual)
		case f.from < opening:
		case l.isDip(f, usual), controlled && afterBurst && (!deep || f.to-f.from <= briefEpochs || l.cutShort(f, usual)):
			dips = append(dips, f)
		case opening > 0 && afterBurst && l.oneBurst(opening, f.from, usual):
			opening = max(opening, l.stepAt(f, usual))
		case deep:
			return 0, nil
		case len(dips) > 0 && f.from <= dips[len(dips)-1].tail():
		case opening > 0 && median(l.dBFS[f.from:f.to]) < (usual+l.openingLevel(opening, usual))/2:
			opening = 0 // The level returns to the opening's.
		}
	}
	return opening, dips
}

// oneBurst reports whether the epochs [from, to) hold nothing but a burst and its edges.
func (l *levels) oneBurst(from, to int, usual float64) bool {
	return to-from <= 2 || slices.Min(l.dBFS[from+1:to-1]) > usual+sameDB
}

// openingLevel returns the median of an opening, without its bursts.
func (l *levels) openingLevel(opening int, usual float64) float64 {
	return median(slices.DeleteFunc(slices.Clone(l.dBFS[:opening]), func(level float64) bool { return level > usual }))
}

// liesUnder reports whether the mean of a run of epochs is surely under a level.
func (l *levels) liesUnder(run []float64, level float64) bool {
	return len(run) > 0 && level-stat.Mean(run, nil) > max(leastFallDB, sureSigmas*l.scatterDB/math.Sqrt(float64(len(run))))
}

// stepAt returns the end of an opening fall. It is 0 for one of a single epoch, which a
// stream's start often spoils.
func (l *levels) stepAt(f fall, usual float64) int {
	recovered := max(usual-sameDB, (usual+median(l.dBFS[f.from:f.to]))/2)
	for l.dBFS[f.to-1] > recovered {
		f.to--
	}
	if f.to-f.from < leastEpochs {
		return 0
	}
	return f.to
}

// shallowOpening returns the end of an opening so little under the usual level that single
// epochs may not show it, or 0. It ends where the sum of the epochs' shortfalls is greatest.
func (l *levels) shallowOpening(usual float64) (end int) {
	var sum, most float64
	for i, level := range l.dBFS {
		if level > usual+burstDB {
			break
		}
		if !math.IsNaN(level) {
			sum += usual - settledDB - level
		}
		if sum > most {
			most, end = sum, i+1
		}
	}
	// Later epochs that are low by chance are no part of it.
	halfway := (usual + median(l.dBFS[:end])) / 2
	for end > 0 && l.dBFS[end-1] > halfway {
		end--
	}
	before := sortedLevels(l.dBFS[max(end-stepEpochs, 0):end])
	if len(before) < leastEpochs {
		return 0
	}
	before[0] = before[1] // One epoch, as a stream's start often spoils, proves nothing.
	if !l.liesUnder(before, min(usual, median(l.dBFS[end:min(end+stepEpochs, len(l.dBFS))]))) {
		return 0
	}
	return end
}

// climbSigmas returns how surely a fall recovers gradually, in standard errors of its slope. A
// signal that resumes after a pause does so within one epoch, and scores about 0.
func (l *levels) climbSigmas(f fall, usual float64) float64 {
	run, sure := l.dBFS[f.from:f.to], sureSigmas*l.scatterDB
	lowest := slices.Min(run)
	if run[0] > lowest+sure {
		run = run[1:] // It holds the end of the burst.
	}
	// Neither the epochs that have recovered nor the last one before them count, since those
	// would make a slope of a step. A shallow fall has too few to spare for the full margin.
	recovered, end := usual-min(max((usual-lowest)/5, sure/2), sure), len(run)
	for end > 0 && run[end-1] > recovered {
		end--
	}
	n := end - 1
	if n < leastEpochs || run[0] > lowest+max(sameDB, sure) {
		return 0
	}
	times := floats.Span(make([]float64, n), 0, float64(n-1))
	bottom, slope := stat.LinearRegression(times, run[:n], nil, false)
	sigmas := slope * math.Sqrt(stat.Variance(times, nil)*float64(n-1)) / l.scatterDB
	if slope < (usual-bottom)/slowestEpochs {
		return min(sigmas, 0)
	}
	return sigmas
}

// controlled reports whether the falls after bursts show a gain control. One that climbs surely
// is enough, and shallow ones may also do so together.
func (l *levels) controlled(falls []fall, usual float64) bool {
	var sum, count float64
	for _, f := range falls {
		if l.isDip(f, usual) {
			return true
		}
		if l.afterBurst(f, usual) && !l.deep(f, usual) {
			sum, count = sum+l.climbSigmas(f, usual), count+1
		}
	}
	return count > 1 && sum > togetherSigmas*math.Sqrt(count)
}

func (l *levels) isDip(f fall, usual float64) bool {
	return l.afterBurst(f, usual) && l.climbSigmas(f, usual) > sureSigmas
}

func (l *levels) afterBurst(f fall, usual float64) bool {
	return hasBurst(l.dBFS[max(f.from-2, 0):f.from], usual)
}

// cutShort reports whether a burst or the recording's end left a fall no time to recover.
func (l *levels) cutShort(f fall, usual float64) bool {
	return f.to == len(l.dBFS) || hasBurst(l.dBFS[f.to:min(f.to+2, len(l.dBFS))], usual)
}

// startsLate reports whether the opening is likelier to be low gain than the only noise: it is
// brief, and there are bursts that would be lost in one long span.
func (l *levels) startsLate(usual float64) bool {
	return l.opening <= lateEpochs && float64(l.opening) <= lateShare*float64(len(l.dBFS)) && hasBurst(l.dBFS, usual)
}

func hasBurst(dBFS []float64, usual float64) bool {
	return slices.ContainsFunc(dBFS, func(level float64) bool { return level > usual+burstDB })
}
