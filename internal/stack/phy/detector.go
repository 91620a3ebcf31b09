package phy

const (
	// blockSamples is the detector's step, and windowBlocks how many it judges at once.
	blockSamples  = 32
	windowBlocks  = 4
	windowSamples = windowBlocks * blockSamples
	// lookBackBlocks is how long ago a window must have ended for the long training
	// field and SIGNAL after it to be in hand.
	lookBackBlocks = 8
	keptBlocks     = 16

	// minPeriodicity is the least squared correlation coefficient of a short training
	// field with itself. It is 0.25 at 0 dB SNR; noise passes once in 10^5 windows.
	minPeriodicity = 0.09
)

// laggedBlock is a block after the shortPeriod samples that precede it.
type laggedBlock = [shortPeriod + blockSamples]complex64

// blockSums are sums over a block of x, and of y, which is x one short period earlier.
type blockSums struct {
	x, y   complex64
	xy     complex64 // x times the conjugate of y
	energy float32   // of x
	_      float32
}

func sumBlockGo(s *blockSums, block *laggedBlock) {
	var sum blockSums
	for n, x := range block[shortPeriod:] {
		sum.x += x
		sum.y += block[n]
		sum.xy += mulConj(x, block[n])
		sum.energy += norm(x)
	}
	*s = sum
}

// moments are the second moments of some blocks, each about its own mean so that a DC
// offset drops out.
type moments struct {
	lagged complex64 // correlation at the short period
	energy float32
}

// periodicity returns the squared correlation coefficient as a fraction, which is 0/0 in silence.
func (m *moments) periodicity() (over, under float64) {
	re, im, energy := float64(real(m.lagged)), float64(imag(m.lagged)), float64(m.energy)
	return re*re + im*im, energy * energy
}

// detector watches every sample, in and out of frames, for the end of a short training
// field. It keeps no running sum, so a wild sample is forgotten with its block.
type detector struct {
	count   uint
	sums    blockSums
	blocks  [keptBlocks]moments
	windows [keptBlocks]moments // each ends with the block of the same index
}

// ago returns the index of the block that came n before the newest.
func (d *detector) ago(n uint) uint { return (d.count - n) % keptBlocks }

func (d *detector) push(block *laggedBlock) {
	s := &d.sums
	sumBlock(s, block)
	mean := scale(s.x, 1.0/blockSamples)
	w := moments{s.xy - mulConj(mean, s.y), s.energy - real(mulConj(mean, s.x))}
	d.count++
	d.blocks[d.ago(0)] = w
	a, b, c := &d.blocks[d.ago(1)], &d.blocks[d.ago(2)], &d.blocks[d.ago(3)]
	w.lagged += a.lagged + b.lagged + c.lagged
	w.energy += a.energy + b.energy + c.energy
	d.windows[d.ago(0)] = w
}

// triggered reports whether the window that ended lookBackBlocks ago was periodic and
// the next one much less so, which a steady tone never gives.
func (d *detector) triggered() bool {
	over, under := d.windows[d.ago(lookBackBlocks)].periodicity()
	if !(over > minPeriodicity*under) {
		return false
	}
	nextOver, nextUnder := d.windows[d.ago(lookBackBlocks-windowBlocks)].periodicity()
	return !(nextOver*under > 0.6*over*nextUnder)
}

// coarseOffset returns the carrier offset of that window in radians per sample.
func (d *detector) coarseOffset() float32 {
	return angle(d.windows[d.ago(lookBackBlocks)].lagged) / shortPeriod
}

// quietSamples returns 0 while the newest window's mean power is above the given one,
// and otherwise about how long ago the power fell.
func (d *detector) quietSamples(power float32) int {
	if d.windows[d.ago(0)].energy > power*windowSamples {
		return 0
	}
	n := uint(windowBlocks)
	for n > 1 && d.blocks[d.ago(n-1)].energy > power*blockSamples {
		n--
	}
	return int(n) * blockSamples
}
