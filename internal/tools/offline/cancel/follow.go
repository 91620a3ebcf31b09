package cancel

import (
	"math"
	"math/bits"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	// minPiece is the fewest active samples by which the alignment is judged.
	minPiece = 512
	// minMatch is the least share of rx's power that tx must explain for the two to count as
	// aligned. Chance explains about 0.02 at the best of all offsets.
	minMatch = 0.1
	// minJump is the least change of delay that is taken for lost samples. A smaller one may
	// be a change of the path, which the canceller has to bear.
	minJump = 4
	// lostPieces in a row that match nowhere, up to the end, are no collision.
	lostPieces = 4
)

// A stretch is a span of tx throughout which rx is behind it by one offset.
type stretch struct {
	span
	offset int64
	active int64 // the samples in it that were seen to match
}

// A slip is a change of the offset, near a sample of rx.
type slip struct{ at, by int64 }

// An alignment is the course of the offset between two recordings.
type alignment struct {
	longest stretch
	slips   int
	first   slip
	// lostAt, unless 0, is the sample of rx after which tx was never found again.
	lostAt int64
}

// A follower checks the offset on each piece of tx, since a receiver that overflows
// loses samples without a mark.
type follower struct {
	alignment
	search *correlator
	x, y   [canceller.SegmentSamples]complex64

	current stretch
	matched span    // the last piece that matched
	typical float64 // the recent match; 0 before the first
	misses  uint    // pieces since then
	// A new offset is adopted only if the piece after the one that suggested it agrees.
	candidate    int64
	hasCandidate bool
}

func follow(tx, rx *track) alignment {
	f := &follower{search: newCorrelator(tx, rx)}
	f.current = stretch{span: span{0, tx.length}, offset: f.search.overall()}
	var run, last span // the latest unbroken run of pieces, and the end of the latest that is long enough
	rest := span{0, tx.length}
	for s := tx.nextRun(&rest, 0); s.len() > 0; s = tx.nextRun(&rest, 0) {
		piece := f.heard(s)
		if piece.len() >= minPiece {
			f.check(piece)
		}
		if piece.from != run.to {
			run.from = piece.from
		}
		run.to = piece.to
		if run.len() >= minPiece {
			last = span{run.to - minPiece, run.to}
		}
	}
	f.checkLast(last)
	if f.typical > 0 && f.misses >= lostPieces {
		f.lostAt = f.matched.to + f.current.offset
	}
	f.close(tx.length)
	return f.alignment
}

// heard returns the longest part of a piece of tx for which rx has samples, and no gap.
func (f *follower) heard(piece span) (longest span) {
	rx, offset := f.search.rx, -f.current.offset
	for s := rx.nextRun(&piece, offset); s.len() > 0; s = rx.nextRun(&piece, offset) {
		if s.len() > longest.len() {
			longest = s
		}
	}
	return longest
}

func (f *follower) check(piece span) {
	match, enough := f.match(piece, f.current.offset), f.enough()
	if f.hasCandidate && f.match(piece, f.candidate) >= max(enough, 2*match) {
		// The piece that suggested the offset may have straddled the change, so this one settles it.
		f.move(piece, f.search.near(piece, f.candidate))
		match = f.match(piece, f.current.offset)
	}
	f.hasCandidate = false
	// The overall offset may lie between two true ones, so the first piece is always searched for.
	if match >= enough && (f.typical > 0 || f.misses > 0) {
		if f.typical == 0 {
			f.typical = match
		}
		f.typical += (match - f.typical) / 8
		f.matched, f.misses = piece, 0
		f.current.active += int64(piece.len())
		return
	}
	// A search is slow, so the wait for the next one doubles.
	f.misses++
	if bits.OnesCount(f.misses) == 1 {
		f.candidate, f.hasCandidate = f.search.near(piece, f.current.offset), true
	}
}

// checkLast looks for a change of the offset at the very end, where no later piece can confirm one.
func (f *follower) checkLast(piece span) {
	match, enough := f.match(piece, f.current.offset), f.enough()
	if f.typical == 0 || match >= enough {
		return
	}
	if offset := f.search.near(piece, f.current.offset); f.match(piece, offset) >= max(enough, 2*match) {
		f.move(piece, offset)
		f.misses = 0
	}
}

// enough is the least match of a piece that is aligned.
func (f *follower) enough() float64 { return max(minMatch, f.typical/2) }

// move adopts a new offset from a piece on.
func (f *follower) move(piece span, offset int64) {
	by := offset - f.current.offset
	if f.typical > 0 {
		if f.slips == 0 {
			f.first = slip{f.matched.to + f.current.offset, by}
		}
		f.slips++
		if max(by, -by) >= minJump {
			f.close(f.matched.from) // The jump may lie within that piece.
			f.current = stretch{span: span{from: piece.from}}
		}
	}
	f.current.offset = offset
}

func (f *follower) close(end int64) {
	f.current.to = end
	if f.current.active >= f.longest.active {
		f.longest = f.current
	}
}

// match returns the share of rx's power that a piece of tx explains at an offset.
func (f *follower) match(piece span, offset int64) float64 {
	x := f.search.tx.read(f.x[:piece.len()], piece.from)
	y := f.search.rx.readCentred(f.y[:piece.len()], piece.from+offset)
	cross := complex128(dsp.Dot(y, x))
	return (real(cross)*real(cross) + imag(cross)*imag(cross)) / (float64(dsp.Energy(x))*float64(dsp.Energy(y)) + math.SmallestNonzeroFloat64)
}
