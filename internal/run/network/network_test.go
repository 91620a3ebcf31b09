package network

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestVariantsCarryData(t *testing.T) {
	skipShort(t)
	for name, c := range map[string]struct {
		sets    string
		minMbps float64
	}{
		"half duplex":              {"mac.mode=hd", 7},
		"broadcast":                {"port.peer=broadcast", 1.2},
		"fragment detector":        {"sensing.detector=fragment", 8},
		"no clearance":             {"mac.clearance=false", 11},
		"weak link":                {"channel.snr=9dB", 2},
		"offset and delay":         {"channel.frequency_offset=48kHz channel.delay=10us", 11},
		"longest delay":            {"channel.delay=71.68us", 11},
		"slow radio":               {"radio.turnaround=2.5ms radio.write_ahead=8ms", 8},
		"fast radio":               {"radio.turnaround=10us radio.write_ahead=10us", 13.5},
		"clipping link":            {"channel.snr=60dB", 1},
		"small packets":            {"port.size=16", 3},
		"wide channel":             {"radio.sample_rate=20MHz", 25},
		"field, half duplex":       {"profile=field mac.mode=hd", 7},
		"field, slow radio":        {"profile=field radio.turnaround=3ms radio.write_ahead=6ms", 6},
		"field, narrow channel":    {"profile=field radio.sample_rate=2MHz", 1.9},
		"field, wide channel":      {"profile=field radio.sample_rate=20MHz", 25},
		"field, broadcast":         {"profile=field port.peer=broadcast", 1},
		"field, weak link":         {"profile=field channel.snr=9dB", 2},
		"field, clipping link":     {"profile=field channel.snr=60dB", 1},
		"field, fragment detector": {"profile=field sensing.detector=fragment", 6},
		"paper, 5 pairs":           {"profile=paper channel.pairs=5", 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := simulate(t, Options{Duration: 1500 * time.Millisecond, Seed: 1}, noPrimary, c.sets)
			if r.GoodputBps < c.minMbps*1e6 || r.Packets.Dropped != 0 {
				t.Errorf("goodput %.2f Mb/s with %d drops, want %.1f with none", r.GoodputBps/1e6, r.Packets.Dropped, c.minMbps)
			}
		})
	}
}

// A sender gives a peer up after about two seconds.
func TestAbsentPeerIsCountedAsDrops(t *testing.T) {
	r := simulate(t, Options{Duration: 2500 * time.Millisecond, Seed: 1}, noPrimary, "port.peer=02:00:00:00:00:99")
	if r.Packets.Delivered != 0 || r.Packets.Dropped == 0 {
		t.Errorf("got %+v, want only drops", r.Packets)
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	skipShort(t)
	busyPrimary := "primary.idle_mean=30ms primary.active_mean=10ms channel.pairs=2"
	for name, c := range map[string]struct {
		sets  string
		steps int
	}{
		"testbed": {"", 1000}, "half duplex": {"mac.mode=hd", 1000}, "paper": {"profile=paper", 150_000}, "field": {field + " mac.holdoff=5ms", 3000},
		"two-way, small packets": {twoWay + " port.size=64 channel.flows=0-1,2-3=50", 3000},
	} {
		t.Run(name, func(t *testing.T) {
			n := build(t, Options{Seed: 1}, c.sets, busyPrimary)
			buf := make([]complex64, n.step)
			// One run of many steps, so that a rare allocation is not averaged away.
			allocations := testing.AllocsPerRun(1, func() {
				for range c.steps {
					if err := n.advance(buf); err != nil {
						t.Fatal(err)
					}
				}
			})
			n.ether.Close()
			if r := finish(t, n); r.Packets.Delivered == 0 || r.Primary.Arrivals < 3 {
				t.Errorf("the run was idle: %+v, %+v", r.Packets, r.Primary)
			}
			if allocations != 0 {
				t.Errorf("%v allocations in %d steps", allocations, c.steps)
			}
		})
	}
}

func TestRunDoesNotDependOnReadSizes(t *testing.T) {
	skipShort(t)
	sent := func(seed uint64, readSamples int) []byte {
		dir := t.TempDir()
		n := build(t, Options{Duration: 400 * time.Millisecond, Seed: seed, RecordDir: dir, RecordOnly: []string{"tx"}}, shortIdle, "channel.pairs=2")
		n.step = readSamples
		finish(t, n)
		var all []byte
		for _, name := range []string{"node0-tx", "node1-tx", "node2-tx"} {
			data, err := os.ReadFile(filepath.Join(dir, name+".sigmf-data"))
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, data...)
		}
		return all
	}
	want := sent(5, 5120)
	for _, readSamples := range []int{37, 641} {
		if !bytes.Equal(sent(5, readSamples), want) {
			t.Errorf("reads of %d samples change what is sent", readSamples)
		}
	}
	if bytes.Equal(sent(6, 5120), want) {
		t.Error("another seed sends the same")
	}
}

// radiating returns, for each sample of a recording, whether it is not zero.
func radiating(t *testing.T, path string) []bool {
	t.Helper()
	r, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	var on []bool
	for buf := make([]complex64, 1<<16); ; {
		n, err := r.Read(buf)
		if errors.Is(err, io.EOF) {
			return on
		} else if err != nil {
			t.Fatal(err)
		}
		for _, x := range buf[:n] {
			on = append(on, x != 0)
		}
	}
}

func TestEvacuationAgreesWithTheRecordings(t *testing.T) {
	skipShort(t)
	dir := t.TempDir()
	r := simulate(t, Options{Arrivals: 4, Seed: 7, RecordDir: dir, RecordOnly: []string{"tx", "primary"}}, shortIdle, "primary.active_mean=10ms")
	primary := radiating(t, filepath.Join(dir, "primary"))
	a, b := radiating(t, filepath.Join(dir, "node0-tx")), radiating(t, filepath.Join(dir, "node1-tx"))
	var arrival, worst int
	for i, active := range primary {
		if !active {
			arrival = i + 1
		} else if a[i] || b[i] {
			worst = max(worst, i+1-arrival)
		}
	}
	if got := float64(worst) / 6.25e6; worst == 0 || got != r.Primary.EvacuationS.Max {
		t.Errorf("the recordings show %v s at worst, the result %v s", got, r.Primary.EvacuationS.Max)
	}
}

// How much gets through depends on the host. That nothing is wrong does not.
func TestStrictClockRunsOnThreads(t *testing.T) {
	n := build(t, Options{RealTime: true, Duration: 500 * time.Millisecond, Seed: 1},
		"channel.clock=strict radio.sample_rate=1MHz radio.turnaround=4ms radio.write_ahead=10ms port.size=100")
	r := finish(t, n)
	if r.DurationS != 0.5 {
		t.Errorf("ran %v s, want 0.5", r.DurationS)
	}
	for i, s := range n.Status().Nodes {
		if n.members[i].pump == nil || s.Now == 0 {
			t.Errorf("node %d did not run on threads", i)
		}
	}
}
