package decode

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/iqfile"
	"github.com/fdmacd/fdmacd/internal/phy"
)

func silence(t *testing.T) *iqfile.Reader {
	t.Helper()
	path := filepath.Join(t.TempDir(), "silence.cs8")
	if err := os.WriteFile(path, make([]byte, 8*blockSamples), 0o600); err != nil {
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
	err := WriteJSON(ctx, &out, in)
	if left, _ := in.Read(make([]complex64, 1)); !errors.Is(err, context.Canceled) || left == 0 || out.String() != "{\"frames\": []}\n" {
		t.Errorf("got %q and %v", out.String(), err)
	}
}

func TestOutputErrorIsReturned(t *testing.T) {
	r, w := io.Pipe()
	r.CloseWithError(os.ErrClosed)
	if err := WriteTable(t.Context(), w, silence(t)); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestEstimatesThatAreNotNumbersLeaveTheJSONValid(t *testing.T) {
	var out strings.Builder
	l := jsonList{out: &out, sampleRateHz: 1e6}
	err := errors.Join(l.add(&phy.Frame{SNRdB: float32(math.Inf(1)), CFOCyclesPerSample: float32(math.NaN())}), l.end())
	if err != nil || !json.Valid([]byte(out.String())) {
		t.Errorf("got %q and %v", out.String(), err)
	}
}
