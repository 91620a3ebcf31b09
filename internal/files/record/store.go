package record

import (
	"fmt"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

// file is an iqfile.Writer, which tests wrap to make a disk stall.
type file interface {
	Samples() int64
	Write(samples []complex64) error
	Resize(samples int64) error
	Annotate(a iqfile.Annotation)
	Omit(count int64)
	SaveMetadata() error
	Close() error
	Discard() error
}

// store is the goroutine that moves one track's blocks to its file.
type store struct {
	track *Track
	file  file

	failed   bool
	unsaved  bool               // there are annotations that the metadata file lacks
	nextSave int64              // sample before which it is not saved again
	comments map[subject]string // of recent notes, which mostly repeat
}

func (s *store) run() {
	t := s.track
	for b := t.ring.Wait(); b != nil; b = t.ring.Wait() {
		s.takeNotes()
		if !s.failed {
			s.annotate(b.lostBefore)
			s.check(s.put(b))
		}
		if s.failed {
			missing := b.end - max(b.start, s.file.Samples())
			t.recorder.dropped.Add(uint64(max(missing, 0)))
		}
		t.ring.Release()
	}
	s.takeNotes()
	s.file.Omit(t.lostNotes.Load())
	s.close(t.ending.Load())
}

func (s *store) put(b *block) error {
	if limit := s.track.recorder.opt.MaxStall; limit > 0 {
		stall := time.AfterFunc(limit, s.track.giveUp)
		defer stall.Stop()
	}
	if b.start != s.file.Samples() {
		if err := s.file.Resize(b.start); err != nil {
			return err
		}
	}
	var err error
	if samples := b.room[:b.length()]; slices.ContainsFunc(samples, func(x complex64) bool { return x != 0 }) {
		err = s.file.Write(samples)
	} else {
		err = s.file.Resize(b.end) // Silence takes no space.
	}
	// After a crash, dropped samples should not pass for silence. Saving once a second
	// of samples adds little to the load of a disk that is already behind.
	if err == nil && s.unsaved && b.end >= s.nextSave {
		s.unsaved, s.nextSave = false, b.end+int64(s.track.recorder.opt.SampleRateHz)
		err = s.file.SaveMetadata()
	}
	return err
}

func (s *store) annotate(lost span) {
	if lost == (span{}) {
		return
	}
	s.unsaved = true
	s.file.Annotate(iqfile.Annotation{
		Start:   lost.start,
		Count:   lost.length(),
		Label:   "dropped",
		Comment: "the disk was behind: zeros stand in for these samples",
	})
}

func (s *store) close(e *ending) {
	switch {
	case e == nil || s.failed:
		s.check(s.file.Resize(max(s.file.Samples(), 1)))
	case e.samples == 0:
		s.check(s.file.Discard())
		return
	default:
		s.annotate(e.lost)
		s.check(s.file.Resize(e.samples))
	}
	s.check(s.file.Close())
}

func (s *store) check(err error) {
	if err != nil {
		s.failed = true
		cause := fmt.Errorf("recording %s: %w", s.track.name, err)
		s.track.recorder.stop(&cause)
	}
}
