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
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const blockSamples = 16384

// listing is one form of output.
type listing interface {
	add(f *phy.Frame) error
	end() error
}

// WriteJSON writes one object, whose "frames" list holds every frame, good or bad.
// If reading fails or ctx ends, it closes the list and returns the error.
func WriteJSON(ctx context.Context, w io.Writer, in *iqfile.Reader) error {
	out := bufio.NewWriter(w)
	return list(ctx, in, out, &jsonList{out: out, sampleRateHz: in.Info().SampleRateHz})
}

// WriteTable is WriteJSON for people: a line for each frame, and a closing count.
func WriteTable(ctx context.Context, w io.Writer, in *iqfile.Reader) error {
	out := bufio.NewWriter(w)
	return list(ctx, in, out, &table{out: out})
}

func list(ctx context.Context, in *iqfile.Reader, out *bufio.Writer, l listing) error {
	h := &handler{listing: l}
	receiver := phy.NewReceiver(h)
	block := make([]complex64, blockSamples)
	var err error
	for at := int64(0); err == nil; {
		var n int
		n, err = in.Read(block)
		receiver.Process(at, block[:n])
		at += int64(n)
		err = cmp.Or(h.err, out.Flush(), err, context.Cause(ctx))
	}
	if errors.Is(err, io.EOF) {
		receiver.Flush()
		err = h.err
	}
	endErr := l.end()
	return cmp.Or(err, endErr, out.Flush())
}

// handler wants every frame, and keeps the listing's first error.
type handler struct {
	listing listing
	err     error
}

func (*handler) Header(phy.Header)             {}
func (*handler) Wants(phy.Header, []byte) bool { return true }

func (h *handler) Frame(f *phy.Frame) {
	if h.err == nil {
		h.err = h.listing.add(f)
	}
}
