package phy

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

type listedFrame struct {
	Start int64   `json:"start_sample"`
	Rate  Rate    `json:"rate_mbps"`
	CFOHz float64 `json:"cfo_hz"`
	PSDU  string  `json:"psdu_hex"`
}

type frameList struct {
	Frames []listedFrame `json:"frames"`
	Failed []listedFrame `json:"fcs_failed"`
}

func readList(t *testing.T, path string) (list frameList) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &list)
	}
	if err != nil {
		t.Fatal(err)
	}
	return list
}

func readRecording(t *testing.T, path string) (x []complex64) {
	t.Helper()
	r, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	block := make([]complex64, 1<<14)
	for err == nil {
		var n int
		n, err = r.Read(block)
		x = append(x, block[:n]...)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return x
}

func sharedFiles(t *testing.T, dir, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testrig.Reference(t, "data", dir), pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no %s in %s: %v", pattern, dir, err)
	}
	return paths
}

func TestRecordedFrames(t *testing.T) {
	for _, path := range sharedFiles(t, "wifi", "*.frames.json") {
		stem := strings.TrimSuffix(path, ".frames.json")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			got := receive(t, readRecording(t, stem+".sigmf-meta"), 640).good()
			for _, want := range readList(t, path).Frames {
				i := slices.IndexFunc(got, func(f Frame) bool { return near(f.Start, want.Start, 4) })
				if i < 0 {
					t.Errorf("missed the frame at %d", want.Start)
					continue
				}
				if f := got[i]; f.Rate != want.Rate || hex.EncodeToString(f.PSDU) != want.PSDU {
					t.Errorf("frame at %d: rate %d, bytes %x; want %+v", f.Start, f.Rate, f.PSDU, want)
				}
				if hz := float64(got[i].CFOCyclesPerSample) * 20e6; math.Abs(hz-want.CFOHz) > 6e3 {
					t.Errorf("frame at %d: offset %.0f Hz, want %.0f", want.Start, hz, want.CFOHz)
				}
				got = slices.Delete(got, i, i+1)
			}
			// These lists are lower bounds.
			if len(got) > 0 && !strings.Contains(stem, "radiated-11n") {
				t.Errorf("frames that are not listed: %+v", got)
			}
		})
	}
}

func TestAnnexG(t *testing.T) {
	want := readRecording(t, testrig.Reference(t, "data", "wifi", "annexg-36mbps.sigmf-meta"))
	listed := readList(t, testrig.Reference(t, "data", "wifi", "annexg-36mbps.frames.json")).Failed[0]
	frames := receive(t, want, 640).frames
	if len(frames) != 1 {
		t.Fatalf("%d frames, want 1", len(frames))
	}
	f := frames[0]
	if f.Header != (Header{0, 880, 36, 100}) || f.FCSOK || hex.EncodeToString(f.PSDU) != listed.PSDU {
		t.Fatalf("decoded %+v", f)
	}

	// The standard's carriers have amplitude 1/64, and its table three decimals.
	tx := NewTransmitter(testPower)
	tx.Load(36, f.PSDU, 0b1011101)
	got := make([]complex64, len(want))
	if n := tx.Read(got); n != 880 {
		t.Fatalf("%d samples, want 880", n)
	}
	for n, v := range got[:880] {
		if v = scale(v, 1/(fftSize*tx.amplitude)); sqrt(norm(v-want[n])) > 0.001 {
			t.Errorf("sample %d is %.4f, want %.3f", n, v, want[n])
		}
	}
}

func TestNoHeaderInPrimaryUsers(t *testing.T) {
	for _, path := range sharedFiles(t, "pu", "*.sigmf-meta") {
		x := readRecording(t, path)
		for shift := 0; shift < blockSamples; shift += 8 {
			if got := receive(t, x[shift:], 640).frames; len(got) > 0 {
				t.Errorf("%s: %+v", filepath.Base(path), got)
			}
		}
	}
}
