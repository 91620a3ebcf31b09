package record

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// logLines receives each line that is logged.
type logLines chan string

func (l logLines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

// start returns a recorder at 100 kS/s, unless opt has another rate.
func start(t *testing.T, opt Options) (*Recorder, logLines) {
	t.Helper()
	log := make(logLines, 100)
	opt.Dir, opt.Log = filepath.Join(t.TempDir(), "new"), slog.New(slog.NewTextHandler(log, nil))
	opt.SampleRateHz = max(opt.SampleRateHz, 1e5)
	r, err := New(opt)
	must(t, err)
	return r, log
}

func track(t *testing.T, r *Recorder, name string) *Track {
	t.Helper()
	tr, err := r.Track(name, TX)
	must(t, err)
	return tr
}

// ramp returns samples that tell their own time, and are never zero.
func ramp(start, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(start+i), 1)
	}
	return x
}

func samplesOf(t *testing.T, r *Recorder, name string) []complex64 {
	t.Helper()
	in, err := iqfile.Open(filepath.Join(r.opt.Dir, name), iqfile.Options{})
	must(t, err)
	x := make([]complex64, in.Info().Samples)
	_, err = in.Read(x)
	must(t, errors.Join(err, in.Close()))
	return x
}

func droppedSpans(t *testing.T, r *Recorder, name string) []span {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(r.opt.Dir, name+".sigmf-meta"))
	must(t, err)
	var meta struct{ Annotations []iqfile.Annotation }
	must(t, json.Unmarshal(text, &meta))
	var spans []span
	for _, a := range meta.Annotations {
		spans = append(spans, span{a.Start, a.Start + a.Count})
	}
	return spans
}

// gatedFile takes a token for each write. Closing the gate lets all through.
type gatedFile struct {
	file
	gate chan struct{}
}

func (f gatedFile) Write(x []complex64) error {
	<-f.gate
	return f.file.Write(x)
}

func stallDisk(r *Recorder) chan struct{} {
	gate, create := make(chan struct{}), r.create
	r.create = func(stem string, meta iqfile.Metadata) (file, error) {
		f, err := create(stem, meta)
		return gatedFile{f, gate}, err
	}
	return gate
}

func TestLosslessTracksShareOneClock(t *testing.T) {
	const origin, end = 1 << 40, 600_000
	r, log := start(t, Options{Lossless: true})
	r.SetOrigin(origin)
	bursty, long := track(t, r, "bursty"), track(t, r, "long")
	track(t, r, "silent")

	want := make([]complex64, end)
	rng := rand.New(rand.NewPCG(1, 2))
	for at := 100; at < end-50_000; {
		x := ramp(at, []int{24, 24, 24, 1000, blockSamples, 20_000}[rng.IntN(6)])
		if rng.IntN(4) == 0 {
			clear(x)
		}
		bursty.Write(origin+int64(at), x)
		at += copy(want[at:], x) + []int{0, 0, 1, 500, blockSamples}[rng.IntN(5)]
	}
	long.Write(origin-10, ramp(-10, 1000))
	long.Write(origin+900, ramp(900, end))
	must(t, r.Close(end))

	for name, want := range map[string][]complex64{"bursty": want, "long": ramp(0, end), "silent": make([]complex64, end)} {
		if got := samplesOf(t, r, name); !slices.Equal(got, want) {
			t.Errorf("%s has %d samples, which are not the %d written", name, len(got), len(want))
		}
	}
	if r.Dropped() != 0 || len(log) != 0 {
		t.Errorf("dropped %d samples, logged %d lines", r.Dropped(), len(log))
	}
}

func TestStallsAreCountedZeroedAndAnnotated(t *testing.T) {
	r, log := start(t, Options{})
	gate := stallDisk(r)
	tr := track(t, r, "x")
	room := tr.ring.Cap() * blockSamples

	// One stall ends before the run does, and the other does not.
	tr.Write(0, ramp(0, room+100))
	gate <- struct{}{}
	tr.ring.WaitRoom()
	resumed := room + 5000
	tr.Write(int64(resumed), ramp(resumed, blockSamples+70))
	close(gate)
	full := resumed + blockSamples
	must(t, r.Close(int64(full+1000)))

	want := slices.Concat(ramp(0, room), make([]complex64, 5000), ramp(resumed, blockSamples), make([]complex64, 1000))
	if !slices.Equal(samplesOf(t, r, "x"), want) {
		t.Error("the file is not the kept samples with zeros between them")
	}
	wantSpans := []span{{int64(room), int64(room + 100)}, {int64(full), int64(full + 70)}}
	if got := droppedSpans(t, r, "x"); !slices.Equal(got, wantSpans) || r.Dropped() != 170 || len(log) != 1 {
		t.Errorf("annotated %v, want %v; dropped %d; logged %d lines", got, wantSpans, r.Dropped(), len(log))
	}
}

func TestSlowDiskEndsTheRecordingWithOneMessage(t *testing.T) {
	r, log := start(t, Options{})
	gate := stallDisk(r)
	tr := track(t, r, "x")
	track(t, r, "silent")
	const total = 300_000
	for at := 0; at < total; at += 1000 {
		tr.Write(int64(at), ramp(at, 1000))
	}
	if line := <-log; !strings.Contains(line, "too slow") { // while the disk still hangs
		t.Errorf("logged %q", line)
	}
	close(gate)
	must(t, r.Close(total))
	kept := tr.ring.Cap() * blockSamples
	if !slices.Equal(samplesOf(t, r, "x"), ramp(0, kept)) || len(samplesOf(t, r, "silent")) != 1 {
		t.Error("the files do not end at the cut")
	}
	if r.Err() == nil || r.Dropped() != uint64(total-kept) || len(log) != 0 {
		t.Errorf("Err is %v; dropped %d of %d; logged %d more lines", r.Err(), r.Dropped(), total, len(log))
	}
}

func TestCloseGivesUpOnAHungDisk(t *testing.T) {
	r, _ := start(t, Options{})
	r.patience = 0
	gate := stallDisk(r)
	track(t, r, "x").Write(0, ramp(0, 10))
	if err := r.Close(10); err == nil || !strings.Contains(err.Error(), "still busy") {
		t.Errorf("got %v", err)
	}
	close(gate)
	r.storing.Wait()
}

func TestHungDiskReleasesAClockThatCannotWait(t *testing.T) {
	r, log := start(t, Options{Lossless: true, MaxStall: time.Millisecond})
	gate := stallDisk(r)
	const total = 10 * minBlocks * blockSamples
	track(t, r, "x").Write(0, ramp(0, total)) // returns while the disk still hangs
	if line := <-log; !strings.Contains(line, "too slow") {
		t.Errorf("logged %q", line)
	}
	close(gate)
	must(t, r.Close(total))
	if got := samplesOf(t, r, "x"); !slices.Equal(got, ramp(0, len(got))) || int(r.Dropped())+len(got) != total {
		t.Errorf("kept %d samples and dropped %d of %d", len(got), r.Dropped(), total)
	}
}

func TestEarlierRunsMoveAsideWhole(t *testing.T) {
	first, _ := start(t, Options{Lossless: true})
	dir := first.opt.Dir
	track(t, first, "node0-tx").Write(0, ramp(0, 10))
	track(t, first, "node0-rx").Write(0, ramp(10, 10))
	must(t, first.Close(10))
	// A crash can leave samples without metadata. Files of other names are the user's.
	for _, name := range []string{"primary.sigmf-data", "notes.sigmf-data"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	neighbour, err := New(first.opt)
	must(t, err)
	track(t, neighbour, "node1-tx")

	for run := 1; run <= 2; run++ {
		r, err := New(first.opt)
		must(t, err)
		track(t, r, "node0-tx").Write(0, ramp(100*run, 10))
		if _, err := r.Track("node1-tx", TX); !errors.Is(err, iqfile.ErrInUse) {
			t.Errorf("over a live recording: %v", err)
		}
		must(t, r.Close(10))
	}
	must(t, neighbour.Close(10))

	for name, want := range map[string]int{"earlier-1/node0-tx": 0, "earlier-1/node0-rx": 10, "earlier-2/node0-tx": 100, "node0-tx": 200} {
		if !slices.Equal(samplesOf(t, first, name), ramp(want, 10)) {
			t.Errorf("%s is not the recording that starts with %d", name, want)
		}
	}
	left, err := fs.Glob(os.DirFS(dir), "*-data")
	if want := []string{"node0-tx.sigmf-data", "node1-tx.sigmf-data", "notes.sigmf-data"}; err != nil || !slices.Equal(left, want) {
		t.Errorf("the directory holds %v, want %v (%v)", left, want, err)
	}
}

func TestOnlyAndNil(t *testing.T) {
	if _, err := New(Options{Dir: t.TempDir(), SampleRateHz: 1, Only: []string{"tx", "pu"}}); err == nil || !strings.Contains(err.Error(), `"pu"`) {
		t.Errorf("got %v", err)
	}
	narrow, _ := start(t, Options{Only: []string{"rx", " Primary"}})
	if tr, err := narrow.Track("primary", Primary); tr == nil {
		t.Errorf("no track for a wanted kind: %v", err)
	}
	for _, r := range []*Recorder{nil, narrow} {
		r.SetOrigin(5)
		tr := track(t, r, "x")
		tr.Write(5, ramp(0, 10))
		if err := errors.Join(r.Close(10), r.Close(10), r.Err()); tr != nil || err != nil || r.Dropped() != 0 {
			t.Errorf("track %v, error %v, dropped %d", tr, err, r.Dropped())
		}
	}
}

func TestWriteDoesNotAllocate(t *testing.T) {
	for _, lossless := range []bool{true, false} {
		r, _ := start(t, Options{Lossless: lossless, SampleRateHz: 6.25e6})
		tr, x, at := track(t, r, "x"), ramp(0, 24), int64(0)
		allocs := testing.AllocsPerRun(100, func() {
			for range 1000 {
				tr.Write(at, x)
				at += 25
			}
		})
		must(t, r.Close(at))
		if allocs != 0 {
			t.Errorf("lossless %t: %v allocations in 1000 writes", lossless, allocs)
		}
	}
}

func TestMemoryOf160Tracks(t *testing.T) {
	for lossless, limitMiB := range map[bool]uint64{true: 48, false: 144} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r, _ := start(t, Options{Lossless: lossless, SampleRateHz: 6.25e6})
		x := ramp(0, 24)
		for i := range 160 {
			track(t, r, fmt.Sprint("node", i)).Write(0, x)
		}
		must(t, r.Close(24))
		runtime.ReadMemStats(&after)
		usedMiB := (after.TotalAlloc - before.TotalAlloc) >> 20
		t.Logf("lossless %t: %d MiB", lossless, usedMiB)
		if usedMiB > limitMiB {
			t.Errorf("over the limit of %d MiB", limitMiB)
		}
	}
}
