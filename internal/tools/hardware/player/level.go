package player

import (
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// gapRatio bounds the blocks that count as free of nodes, over the weakest one seen.
	gapRatio = 4
	// A cell's threshold is passed by noise with odds under e^-cellNats, and is at least
	// leastThreshold times the floor, which leaves room for a residual that is not Gaussian.
	cellNats       = 16
	leastThreshold = 2
	// sureRatio is how far over the threshold a node must lift the cells to fill them all.
	sureRatio = 1.5
	// signalRatio is the least rise that is held to be a signal. A smaller one does not matter to the threshold.
	signalRatio = 0.5
	// The floor under the primary user is known after readyEpochs of ownEpochSamples. They are
	// short because an idle cell sends for only 1 ms in 20, and nodes may cover most of that.
	readyEpochs, ownEpochSamples = 5, 10 * blockSamples
)

// level follows a floor in the gaps between the nodes' frames. Nodes can fill whole epochs
// from the start, which a tracker alone would learn as noise.
type level struct {
	tracker floor.Tracker
	lowest  float64
	// The cells that are short of a block, and the sum of their powers.
	cells     int
	cellPower float64
	// blockEnd is that of the latest block of cells, and skippedSamples the time kept from the tracker.
	blockEnd, skippedSamples int64
}

// newLevels returns the levels of the idle periods and of the active ones.
func newLevels(c *config.Config) (quiet, own level) {
	c = c.Clone()
	c.Sensing.Floor = config.Floor{Kind: config.FloorAuto}
	quiet.tracker = wiring.Sensor(c, wiring.Known{}).Quiet
	own.tracker = floor.New(floor.Config{
		Epoch: ownEpochSamples, Block: blockSamples, ReadyEpochs: readyEpochs, Guarded: true,
		Drift: math.Log(c.Sensing.MaxDrift.Linear()) / float64(c.Samples(time.Minute)),
	})
	quiet.tracker.SetSignal(signalRatio)
	own.tracker.SetSignal(signalRatio)
	return quiet, own
}

func (l *level) reset() {
	l.tracker.Reset()
	*l = level{tracker: l.tracker}
}

// observeCell is observe for one cell. The cells of a block need not be adjacent.
func (l *level) observeCell(end int64, power float64) (fell bool) {
	l.cells++
	l.cellPower += power
	if l.cells < blockCells {
		return false
	}
	mean := l.cellPower / blockCells
	l.cells, l.cellPower = 0, 0
	// A tracker drops an epoch that is slow to fill, as one that spans an idle period is. So until
	// the floor is known, its clock stands still between blocks.
	if l.power() == 0 {
		l.skippedSamples += end - blockSamples - l.blockEnd
	}
	l.blockEnd = end
	return l.observe(end-l.skippedSamples, mean)
}

// observe takes a block's end and mean power. It reports whether the floor has proved to hold a
// signal, and is learnt again.
func (l *level) observe(end int64, power float64) (fell bool) {
	if !(power > 0) {
		return false
	}
	if l.lowest == 0 || power < l.lowest {
		fell = power < l.lowest/gapRatio || l.power() > 2*gapRatio*power
		if fell {
			l.tracker.Reset()
		}
		l.lowest = power
	}
	if power < gapRatio*l.lowest {
		l.tracker.Observe(sensing.Block{Start: end - blockSamples, End: end, Energy: power * blockSamples}, false)
	}
	return fell
}

// power returns the floor, or 0 while it is not known.
func (l *level) power() float64 { return l.tracker.Floor().Power }

// threshold returns the mean power above which a cell holds a node. It solves Chernoff's
// bound on a mean of exponentials, n·(x - 1 - ln x) = cellNats, by iteration.
func (l *level) threshold() float64 {
	f := l.tracker.Floor()
	x := float64(leastThreshold)
	for range 8 {
		x = 1 + math.Log(x) + cellNats*f.Spread/cellSamples
	}
	return max(x, leastThreshold) * f.Power
}

// weakest returns the power of the weakest node that surely shows.
func (l *level) weakest() float64 { return sureRatio*l.threshold() - l.power() }
