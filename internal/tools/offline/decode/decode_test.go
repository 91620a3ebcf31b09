package decode

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

func silence(t *testing.T) *iqfile.Reader {
	t.Helper()
	return recording(t, "silence.cs8", make([]byte, 8*blockSamples))
}

func recording(t *testing.T, name string, content []byte) *iqfile.Reader {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	in, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = in.Close() })
	return in
}

func TestInterruptionStopsReadingAndClosesTheList(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	in := silence(t)
	_, err := WriteJSON(ctx, &out, in, summary.Origin{Version: "1.2"})
	if left, _ := in.Read(make([]complex64, 1)); !errors.Is(err, context.Canceled) || left == 0 || out.String() != `{"frames": [], "version":"1.2","seed":null,"settings":null}`+"\n" {
		t.Errorf("got %q and %v", out.String(), err)
	}
}

func TestMemoryDoesNotGrowWithTheFrames(t *testing.T) {
	psdu := make([]byte, 1000)
	frame := make([]complex64, phy.Airtime(54, len(psdu))+200)
	transmitter := phy.NewTransmitter(0.01)
	transmitter.Load(54, psdu, 1)
	transmitter.Read(frame[200:])
	raw, err := binary.Append(nil, binary.LittleEndian, frame)
	if err != nil {
		t.Fatal(err)
	}
	peak := func(in *iqfile.Reader, frames int) uint64 {
		var out heapWatcher
		if _, err := WriteJSON(t.Context(), &out, in, summary.Origin{}); err != nil || out.lines != frames+2 {
			t.Fatalf("%d lines for %d frames, error %v", out.lines, frames, err)
		}
		return out.peak
	}
	short, long := recording(t, "x.cf32", bytes.Repeat(raw, 10)), recording(t, "x.cf32", bytes.Repeat(raw, 400))
	// Keeping the frames would take 400 kB, and their text twice that.
	if few, many := peak(short, 10), peak(long, 400); many > few+150_000 {
		t.Errorf("a heap of %d bytes for 10 frames, and %d for 400", few, many)
	}
}

// heapWatcher notes the live heap at the first write, and then every hundred lines.
type heapWatcher struct {
	lines int
	peak  uint64
}

func (w *heapWatcher) Write(text []byte) (int, error) {
	before := w.lines
	if w.lines += bytes.Count(text, []byte("\n")); w.peak == 0 || w.lines/100 > before/100 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		w.peak = max(w.peak, m.HeapAlloc)
	}
	return len(text), nil
}

func TestOutputErrorIsReturned(t *testing.T) {
	r, w := io.Pipe()
	r.CloseWithError(os.ErrClosed)
	if _, err := WriteTable(t.Context(), w, silence(t)); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestEstimatesThatAreNotNumbersLeaveTheJSONValid(t *testing.T) {
	var out strings.Builder
	l := jsonList{out: &out, info: iqfile.Info{SampleRateHz: 1e6}}
	err := errors.Join(l.add(&phy.Frame{SNRdB: float32(math.Inf(1)), CFOCyclesPerSample: float32(math.NaN())}), l.end(Counts{}))
	if err != nil || !json.Valid([]byte(out.String())) {
		t.Errorf("got %q and %v", out.String(), err)
	}
}
