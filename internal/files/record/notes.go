package record

import (
	"fmt"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// notesPerBlock is nearly twice the frames that fit in a block.
	notesPerBlock = 32
	maxComments   = 256

	// The shortest 802.11 frames with one address, and with two.
	oneAddressBytes, twoAddressBytes = 14, 20
)

// A note is an annotation as the sample path can make it, without formatting.
type note struct {
	span
	subject
}

type subject struct {
	label    string
	comment  string // empty for a frame, which has the rest instead
	to, from mac.Address
	rate     phy.Rate
	bytes    uint16
	remark   bool
}

// Event annotates a verdict, an alarm or a finding, and ignores other events. Like Frame and Lost it is
// for the goroutine that calls Write, and neither allocates nor waits.
func (t *Track) Event(e mac.Event) {
	switch e.Kind {
	case mac.Verdict:
		s := subject{label: "idle", comment: "silent"}
		if e.Busy {
			s.label = "busy"
		}
		if e.Transmitting {
			s.comment = "transmitting"
		}
		t.note(e.Start, e.End, s)
	case mac.Evacuated:
		t.note(e.Start, max(e.End, e.Start+1), subject{label: "alarm", comment: "from the estimated arrival until the node was off the air"})
	case mac.Found:
		t.note(e.Start, max(e.End, e.Start+1), subject{label: "found", comment: e.Signal.Kind.String()})
	default:
	}
}

// Frame annotates a frame.
func (t *Track) Frame(h phy.Header, psdu []byte) {
	if len(psdu) < oneAddressBytes {
		return
	}
	s := subject{label: mac.Kind(psdu[0]).String(), to: mac.Address(psdu[4:10]), rate: h.Rate, bytes: uint16(len(psdu))}
	if len(psdu) >= twoAddressBytes {
		s.from = mac.Address(psdu[10:16])
	}
	t.note(h.Start, h.End, s)
}

// Remark annotates one sample with a label and a comment, which is not empty.
func (t *Track) Remark(at int64, label, comment string) {
	t.note(at, at+1, subject{label: label, comment: comment, remark: true})
}

// Lost annotates samples that never came from the radio.
func (t *Track) Lost(start, end int64) {
	t.note(start, end, subject{label: "dropped", comment: "the radio overflowed: zeros stand in for these samples"})
}

func (t *Track) note(start, end int64, s subject) {
	if t == nil {
		return
	}
	origin := t.recorder.origin.Load()
	if !t.notes.Push(note{span{start - origin, end - origin}, s}) {
		t.lostNotes.Add(1)
	}
}

func (s *store) takeNotes() {
	for n := s.track.notes.Peek(); n != nil; n = s.track.notes.Peek() {
		a := iqfile.Annotation{Start: n.start, Count: n.length(), Label: n.label, Comment: n.comment, Rank: iqfile.Finding}
		if n.comment == "" {
			a.Comment, a.Rank = s.describe(n.subject), iqfile.Detail
		}
		if n.remark { // a long recording must lose its verdicts before its marks
			a.Rank = iqfile.Fault
		}
		s.file.Annotate(a)
		s.track.notes.Release()
	}
}

// describe returns a frame's comment. Like frames share one string, which halves the
// memory that a long recording holds.
func (s *store) describe(frame subject) string {
	text, known := s.comments[frame]
	if known {
		return text
	}
	text = fmt.Sprintf("to %v, %d Mb/s, %d bytes", frame.to, frame.rate, frame.bytes)
	if frame.bytes >= twoAddressBytes {
		text = frame.from.String() + " " + text
	}
	if s.comments == nil || len(s.comments) == maxComments {
		s.comments = map[subject]string{}
	}
	s.comments[frame] = text
	return text
}
