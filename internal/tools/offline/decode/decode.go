// Package decode runs the daemon's receiver over a recording and lists the frames as
// it finds them, so that memory does not grow with the recording.
package decode

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const blockSamples = 16384

// Counts are the frames of a recording: with a good FCS, with a bad one, and cut short.
type Counts struct{ Good, Bad, Cut int64 }

// Total is the number of frames.
func (c Counts) Total() int64 { return c.Good + c.Bad + c.Cut }

// listing is one form of output.
type listing interface {
	add(f *phy.Frame) error
	end(c Counts) error
}

// WriteJSON writes one object, whose "frames" list holds every frame, good or bad, and whose
// other keys are the origin's. If reading fails or ctx ends, it closes the object and returns the error.
func WriteJSON(ctx context.Context, w io.Writer, in iqfile.Source, origin summary.Origin) (Counts, error) {
	out := bufio.NewWriter(w)
	return list(ctx, in, out, &jsonList{out: out, info: in.Info(), origin: origin})
}

// WriteTable is WriteJSON for people: a line for each frame, and a closing count.
func WriteTable(ctx context.Context, w io.Writer, in iqfile.Source) (Counts, error) {
	out := bufio.NewWriter(w)
	return list(ctx, in, out, &table{out: out, info: in.Info()})
}

func list(ctx context.Context, in iqfile.Source, out *bufio.Writer, l listing) (Counts, error) {
	counts, err := receive(ctx, in, in.Info().Samples, l.add, out.Flush)
	endErr := l.end(counts)
	return counts, cmp.Or(err, endErr, out.Flush())
}

// receive passes to found the frames in the blocks that start before limit, and calls
// afterBlock after each block.
func receive(ctx context.Context, in iqfile.Source, limit int64, found func(*phy.Frame) error, afterBlock func() error) (Counts, error) {
	h := &handler{found: found}
	receiver := phy.NewReceiver(h)
	block := make([]complex64, blockSamples)
	var err error
	for at := int64(0); err == nil && at < limit; {
		var n int
		n, err = in.Read(block)
		receiver.Process(at, block[:n])
		at += int64(n)
		err = cmp.Or(h.err, afterBlock(), err, context.Cause(ctx))
	}
	if err == nil || errors.Is(err, io.EOF) {
		receiver.Flush()
		err = h.err
	}
	return h.counts, err
}

// handler wants every frame, and keeps the first error of found.
type handler struct {
	found  func(*phy.Frame) error
	counts Counts
	err    error
}

func (*handler) Header(phy.Header)             {}
func (*handler) Wants(phy.Header, []byte) bool { return true }

func (h *handler) Frame(f *phy.Frame) {
	switch {
	case f.FCSOK:
		h.counts.Good++
	case f.Status == phy.Aborted:
		h.counts.Cut++
	default:
		h.counts.Bad++
	}
	if h.err == nil {
		h.err = h.found(f)
	}
}
