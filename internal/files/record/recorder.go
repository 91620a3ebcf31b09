// Package record saves a run's samples as SigMF recordings on one sample clock.
//
// Each track has a ring, filled by the sample path (track.go) and emptied onto the disk
// by a goroutine of its own (store.go). A disk that fails or stays too slow ends the
// recording, never the run.
package record

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

const (
	blockSamples = 8192 // 64 KiB

	// A lossless track has minBlocks, since it can wait. Any other rides out a stall of
	// queueSeconds, but takes at most an eighth of the spare blocks that are left.
	minBlocks    = 3
	queueSeconds = 0.25
	spareBlocks  = 1536 // 96 MiB

	// closePatience is how long Close waits for the disk, unless the clock waits for ever too.
	closePatience = 30 * time.Second
)

// Options configure a Recorder.
type Options struct {
	Dir          string   // created if need be
	Only         []string // the kinds to record; empty is all
	SampleRateHz float64
	FrequencyHz  float64 // 0 if there is none
	// Lossless makes Write wait for the disk instead of dropping: for lock-step clocks.
	Lossless bool
	// MaxStall, unless 0, ends the recording when the disk takes this long over one block:
	// for a lock-step clock that waits only so long.
	MaxStall time.Duration
	Log      *slog.Logger    // nil for none
	Run      iqfile.Run      // stored in every recording
	Excerpt  *iqfile.Excerpt // likewise; nil for a whole run
}

// Recorder owns the tracks of one run. A nil Recorder records nothing.
type Recorder struct {
	opt      Options
	create   func(stem string, meta iqfile.Metadata) (file, error)
	patience time.Duration

	origin  atomic.Int64
	dropped atomic.Uint64
	cause   atomic.Pointer[error] // why the recording ended early; set once
	alarm   *dsp.Ring             // carries no block: closing it wakes watch without a lock
	watched chan bool             // watch sends once: whether it logged a cause
	storing sync.WaitGroup

	mu     sync.Mutex // guards the fields below; never taken on the sample path
	tracks []*Track
	spare  int // blocks
	closed bool
}

// New prepares the directory. The caller must Close the Recorder.
func New(opt Options) (*Recorder, error) {
	if err := ValidateOnly(opt.Only); err != nil {
		return nil, err
	}
	if !(opt.SampleRateHz >= 1) {
		return nil, fmt.Errorf("cannot record at a sample rate of %g Hz", opt.SampleRateHz)
	}
	err := os.MkdirAll(opt.Dir, 0o777)
	if err != nil && !outfile.DiskFull(err) {
		return nil, fmt.Errorf("making the directory for the recording: %w", err)
	}
	opt.Log = cmp.Or(opt.Log, slog.New(slog.DiscardHandler))
	r := &Recorder{
		opt:      opt,
		create:   func(stem string, meta iqfile.Metadata) (file, error) { return iqfile.Create(stem, meta) },
		patience: closePatience,
		alarm:    dsp.NewRing(1, 1),
		watched:  make(chan bool, 1),
		spare:    spareBlocks,
	}
	go r.watch()
	if err != nil {
		r.stop(&err)
	}
	return r, nil
}

// SetOrigin names the time that becomes sample 0 of every file, for a device whose
// clock does not start at 0. Any goroutine may call it, before the first Write.
func (r *Recorder) SetOrigin(start int64) {
	if r != nil {
		r.origin.Store(start)
	}
}

// Track starts the recording Dir/name, such as node0-tx. It returns a nil Track if the
// kind is not wanted, or the recording has failed or finds the disk full.
func (r *Recorder) Track(name string, kind Kind) (*Track, error) {
	if r == nil || !r.wants(kind) {
		return nil, nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return nil, fmt.Errorf("cannot record %s: the recorder is closed", name)
	}
	if r.cause.Load() != nil {
		return nil, nil
	}
	f, err := r.createBeside(name, iqfile.Metadata{
		SampleRateHz: r.opt.SampleRateHz,
		FrequencyHz:  r.opt.FrequencyHz,
		Description:  name + ": " + descriptions[kind],
		Recorder:     "fdmacd",
		Run:          &r.opt.Run,
		Excerpt:      r.opt.Excerpt,
	})
	if err == nil {
		// A recording without samples does not open, and a track may be silent until a crash.
		if err = f.Resize(1); err != nil {
			err = errors.Join(err, f.Discard())
		}
	}
	if err != nil {
		err = fmt.Errorf("cannot record %s: %w", name, err)
		if !outfile.DiskFull(err) {
			return nil, err
		}
		r.stop(&err)
		return nil, nil
	}
	t := newTrack(r, name, r.allotBlocks())
	r.tracks = append(r.tracks, t)
	r.storing.Go((&store{track: t, file: f}).run)
	return t, nil
}

func (r *Recorder) wants(kind Kind) bool {
	return len(r.opt.Only) == 0 || slices.ContainsFunc(r.opt.Only, func(word string) bool { return kindOf(word) == kind })
}

func (r *Recorder) allotBlocks() int {
	if r.opt.Lossless {
		return minBlocks
	}
	extra := min(int(queueSeconds*r.opt.SampleRateHz/blockSamples), r.spare/8)
	r.spare -= extra
	return minBlocks + extra
}

// Dropped counts the samples, of all tracks, that were written and will not reach a
// file. Any goroutine may call it.
func (r *Recorder) Dropped() uint64 {
	if r == nil {
		return 0
	}
	return r.dropped.Load()
}

// Err tells why the recording ended early, if it did. Any goroutine may call it.
func (r *Recorder) Err() error {
	if r == nil || r.cause.Load() == nil {
		return nil
	}
	return *r.cause.Load()
}

// stop ends the recording. It is safe on the sample path.
func (r *Recorder) stop(cause *error) {
	if r.cause.CompareAndSwap(nil, cause) {
		r.alarm.Close()
	}
}

// watch reports a failure and releases the tracks. The sample path may not, and a
// track's goroutine may be stuck on the disk.
func (r *Recorder) watch() {
	r.alarm.Wait()
	err := r.Err()
	if err != nil {
		r.mu.Lock()
		for _, t := range r.tracks {
			t.ring.Close()
		}
		r.mu.Unlock()
		r.opt.Log.Error("the recording has ended early; the run goes on", "dir", r.opt.Dir, "cause", err)
	}
	r.watched <- err != nil
}

// Close pads or trims every track to end samples, counted from the origin, and waits for
// the disk. Call it after the last Write. An end of 0 removes the files, so that a run
// that fails to start leaves none.
//
// A recording that ended early is not padded, because zeros would claim silence. Its
// cause has been logged, and is left to Err.
func (r *Recorder) Close(end int64) error {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	again, tracks := r.closed, r.tracks
	r.closed = true
	r.mu.Unlock()
	if again {
		return nil
	}
	r.alarm.Close()
	endedEarly := <-r.watched
	if !endedEarly {
		for _, t := range tracks {
			t.finish(max(end, 0))
		}
	}
	if !r.waitForDisk() {
		return fmt.Errorf("the disk of %s is still busy after %v: the recording may lack its end", r.opt.Dir, r.patience)
	}
	if endedEarly {
		for _, t := range tracks {
			t.countStranded()
		}
		return nil
	}
	if n := r.Dropped(); n > 0 && r.Err() == nil {
		r.opt.Log.Warn("the recording lacks samples; its annotations say where", "dir", r.opt.Dir, "dropped", n)
	}
	return r.Err()
}

func (r *Recorder) waitForDisk() bool {
	done := make(chan struct{})
	go func() {
		r.storing.Wait()
		close(done)
	}()
	var timeout <-chan time.Time
	if !r.opt.Lossless || r.opt.MaxStall > 0 {
		timeout = time.After(r.patience)
	}
	select {
	case <-done:
		return true
	case <-timeout:
		return false
	}
}
