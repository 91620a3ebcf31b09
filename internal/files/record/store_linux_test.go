package record

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// A limit on file size makes the kernel refuse a write part-way, as a full disk does.
func TestFullDiskEndsTheRecordingAndReleasesTheClock(t *testing.T) {
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1_000_003, Max: old.Max}))
	defer func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }()

	r, log := start(t, Options{Lossless: true})
	a, b := track(t, r, "a"), track(t, r, "b")
	const total = 500_000
	for at := 0; at < total; at += 1000 {
		a.Write(int64(at), ramp(at, 1000))
		b.Write(int64(at), ramp(at, 1000))
	}
	must(t, r.Close(total))
	if len(log) != 1 || !strings.Contains(<-log, "ended early") || !errors.Is(r.Err(), syscall.EFBIG) {
		t.Errorf("want one message and the cause; Err is %v", r.Err())
	}
	accounted := r.Dropped()
	for _, name := range []string{"a", "b"} {
		got := samplesOf(t, r, name)
		if len(got) < 90_000 || !slices.Equal(got, ramp(0, len(got))) {
			t.Errorf("the %d samples of %s are not those up to the cut", len(got), name)
		}
		accounted += uint64(len(got))
	}
	if accounted != 2*total {
		t.Errorf("%d samples are stored or counted as dropped, of %d", accounted, 2*total)
	}
}

func TestSilenceTakesNoSpace(t *testing.T) {
	r, _ := start(t, Options{Lossless: true})
	tr := track(t, r, "x")
	tr.Write(0, make([]complex64, 1<<20))
	tr.Write(1<<22, ramp(0, 10))
	must(t, r.Close(1<<23))
	var stat syscall.Stat_t
	must(t, syscall.Stat(filepath.Join(r.opt.Dir, "x.sigmf-data"), &stat))
	if stat.Size != 8<<23 || stat.Blocks*512 > 4<<20 {
		t.Errorf("%d bytes take %d on disk", stat.Size, stat.Blocks*512)
	}
}
