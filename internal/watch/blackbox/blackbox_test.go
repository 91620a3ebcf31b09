package blackbox

import (
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/mac"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ramp(start, count int64) (x []complex64) {
	for i := range count {
		x = append(x, complex(float32(start+i)/fullScale, -1))
	}
	return x
}

func TestLaneHoldsTheNewestSamples(t *testing.T) {
	l := lane{buf: make([]int16, 2*10)}
	var all []complex64
	for _, s := range []span{{0, 3}, {3, 9}, {11, 14}, {14, 39}, {70, 72}, {75, 84}} {
		l.put(s.start, ramp(s.start, s.end-s.start))
		all = slices.Concat(all, make([]complex64, int(s.start)-len(all)), ramp(s.start, s.end-s.start))
		var got []complex64
		l.read(0, 100, func(_ int64, x []complex64) { got = append(got, x...) })
		if want := all[max(len(all)-10, 0):]; !slices.Equal(got, want) {
			t.Errorf("after %v: %v, want %v", s, got, want)
		}
	}
}

func TestLongSilenceLeavesOnlyZeros(t *testing.T) {
	l := lane{buf: make([]int16, 2*10)}
	for start := int64(0); start < 200; start += 50 {
		l.put(start, ramp(start, 10))
		for end := start + 13; end < start+50; end += 3 {
			l.pad(end)
			l.read(start+10, end, func(at int64, x []complex64) {
				if slices.ContainsFunc(x, func(v complex64) bool { return v != 0 }) {
					t.Fatalf("at %d the silence from %d holds %v", end, at, x)
				}
			})
		}
	}
}

func TestSamplePathNeitherAllocatesNorWaits(t *testing.T) {
	r, free, err := newRing(1000, 50)
	must(t, err)
	defer func() { must(t, free()) }()
	now, x := int64(0), ramp(0, 100)
	step := func() {
		r.received(now, x)
		r.sent(now+50, x)
		now += 100
	}
	if allocs := testing.AllocsPerRun(1000, step); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
	if held := r.take(); held != (span{now - 1100, now - 100}) {
		t.Errorf("holds %v at %d", held, now)
	}
	step()
	r.release()
	resumed := now
	step()
	step()
	if held := r.take(); held != (span{resumed + 50, resumed + 100}) {
		t.Errorf("holds %v after a pause until %d", held, resumed)
	}
}

func TestOwnEstimateOfAMiss(t *testing.T) {
	const origin, block, blocks = 1 << 40, 1000, 20
	for _, c := range []struct {
		name      string
		over      int64
		max       int
		dir       string
		snapshots int
	}{{"late", 1, 1, "out", 1}, {"in time", 0, 1, "out", 0}, {"no quota", 1, 0, "out", 0}, {"no directory", 1, 1, "", 0}} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			cfg, err := config.Default("")
			must(t, err)
			cfg.Snapshot.Dir, cfg.Snapshot.Max = c.dir, c.max
			must(t, cfg.Set("snapshot.length", "1.6ms"))
			var log strings.Builder
			b := New(cfg, 1, nil, slog.New(slog.NewTextHandler(&log, nil)))
			taps, err := b.Watch(network.Watched{Alone: true})
			must(t, err)
			for i := range int64(blocks) {
				if i != 15 {
					taps.Received(origin+i*block, ramp(i*block, block))
				}
			}
			const end = origin + blocks*block
			taps.Event(mac.Event{Kind: mac.Evacuated, Start: end - b.deadline - c.over, End: end})
			must(t, b.End(blocks*block))

			found, err := filepath.Glob(filepath.Join(c.dir, "*-rx.sigmf-meta"))
			if must(t, err); len(found) != c.snapshots {
				t.Fatalf("saved %v\n%s", found, &log)
			}
			for _, path := range found {
				var got struct {
					Global      iqfile.Excerpt
					Annotations []iqfile.Annotation
				}
				text, err := os.ReadFile(path)
				must(t, err)
				must(t, json.Unmarshal(text, &got))
				if a := got.Annotations; got.Global != (iqfile.Excerpt{Cause: causeEstimate, FirstSample: 10000}) || len(a) != 1 || a[0].Start != 5000 || a[0].Count != block {
					t.Errorf("got %+v", got)
				}
				if !strings.Contains(log.String(), strings.TrimSuffix(path, ".sigmf-meta")) {
					t.Errorf("the log lacks the path:\n%s", &log)
				}
			}
		})
	}
}
