//go:build linux

package capture

import (
	"bytes"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func options(t *testing.T) Options {
	return Options{Path: filepath.Join(t.TempDir(), "capture"), SampleRateHz: 1e6, Log: slog.New(slog.DiscardHandler)}
}

// The test holds the only locks there are, so a tap that took one would hang. That also
// stops the writers, whose allocations would count, and so fills the queues.
func TestTapsNeitherAllocateNorLock(t *testing.T) {
	frames, events, air := NewFrames(PcapOptions{Options: options(t)}), NewEvents(options(t)), NewAir(PcapOptions{})
	var taps node.Taps
	for _, o := range []network.Observer{frames, events} {
		more, err := o.Watch(network.Watched{Alone: true})
		must(t, err)
		taps = taps.Join(more)
	}
	frames.mu.Lock()
	events.mu.Lock()
	frame, samples := node.Frame{Header: phy.Header{End: 1, Rate: 6}, PSDU: make([]byte, 100)}, make([]complex64, 625)
	feed := func() {
		taps.Received(0, samples)
		taps.Frame(frame)
		taps.Event(mac.Event{Kind: mac.Verdict})
		air.Radiated(0, 0, samples)
		air.Stepped(0)
	}
	for _, calls := range []int{queuedFrames / 2, 4 * queuedEvents} {
		if n := testing.AllocsPerRun(calls, feed); n != 0 {
			t.Errorf("%v allocations", n)
		}
	}
	frames.mu.Unlock()
	events.mu.Unlock()
	if frames.pcap.overflows.Load() == 0 || events.overflows.Load() == 0 || air.undecoded == 0 {
		t.Error("a full queue's drops were not counted")
	}
	must(t, frames.End(1))
	must(t, events.End(1))
}

func TestAFileInLockStepIsCompleteBeforeItIsClosed(t *testing.T) {
	const count = 5 * queuedEvents
	c := NewEvents(options(t))
	taps, err := c.Watch(network.Watched{LockStep: true})
	must(t, err)
	for range count {
		taps.Event(mac.Event{Kind: mac.Evacuated})
	}
	lines := 0
	for tries := 0; lines != count && tries < 2000; tries++ {
		time.Sleep(drainInterval)
		text, err := os.ReadFile(c.Path)
		must(t, err)
		lines = bytes.Count(text, []byte("\n"))
	}
	if must(t, c.End(0)); lines != count {
		t.Errorf("%d lines of %d", lines, count)
	}
}

func TestReadersOfAPipeComeAndGo(t *testing.T) {
	path := options(t).Path
	must(t, syscall.Mkfifo(path, 0o600))
	p, err := openPipe(path, []byte("header "))
	must(t, err)
	attach := func() *os.File {
		reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
		must(t, err)
		p.flush()
		return reader
	}
	for _, record := range []string{"first", "second"} {
		p.add([]byte("unheard"))
		reader := attach()
		p.add([]byte(record))
		p.flush()
		got := make([]byte, 100)
		n, err := reader.Read(got)
		if must(t, err); string(got[:n]) != "header "+record {
			t.Errorf("got %q", got[:n])
		}
		must(t, reader.Close())
		p.flush()
	}

	const count, size = 2000, 1000
	stalled := attach()
	for range count {
		p.add([]byte(strings.Repeat("x", size)))
		p.flush()
	}
	lost := int(p.close()) - 2
	got, err := io.ReadAll(stalled)
	if must(t, err); lost == 0 || len(got) != len("header ")+(count-lost)*size {
		t.Errorf("a stalled reader got %d bytes, and %d records were counted as lost", len(got), lost)
	}
	must(t, stalled.Close())
}
