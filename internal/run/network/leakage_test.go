package network

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/mac"
)

// These tests give the nodes nothing that hardware would not: their own waveform leaks
// into the receiver, and they learn every floor.

func logFloors(t *testing.T, r *summary.Result) {
	t.Helper()
	if f := r.Floors; f.ResidualDB != nil && f.CancellationDB != nil {
		t.Logf("noise %.3f dBFS, residual %.2f dB, cancellation %.1f dB, weakest %.1f dB, %d trainings",
			*f.NoiseDBFS, *f.ResidualDB, *f.CancellationDB, *f.WeakestPUDB, f.Trainings)
	}
}

func TestLongLeakageProtection(t *testing.T) {
	skipShort(t)
	for i, sets := range []string{"channel.pairs=1", "channel.pairs=3", "port.size=64 port.rate=40", "primary.snr=30dB"} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			opt := Options{Arrivals: scale[uint64](12, 300), Seed: uint64(i + 1)}
			r := simulate(t, opt, shortIdle, sets)
			protects(t, r, opt.Arrivals, 10*time.Millisecond)
			logFloors(t, r)
			if r.FDShare < 0.99 {
				t.Errorf("%.3f of the data went in full duplex, want all but the start", r.FDShare)
			}
			if residual := r.Floors.ResidualDB; residual == nil || *residual > 1 {
				t.Error("the residual is unknown, or more than 1 dB over the noise")
			}
		})
	}
}

func TestLongLeakageThroughput(t *testing.T) {
	skipShort(t)
	t.Parallel()
	logFloors(t, carriesData(t))
}

// rough returns the settings of the example of that name, as words.
func rough(t *testing.T) string {
	t.Helper()
	return "file=" + filepath.Join(testrig.ModuleRoot(t), "deploy", "examples", "rough.yaml")
}

func TestLongHardCases(t *testing.T) {
	skipShort(t)
	for name, sets := range map[string]string{"-15 dB": "sensing.design_snr=-15dB primary.snr=-15dB", "rough": rough(t)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opt := Options{Arrivals: scale[uint64](12, 300), Seed: 5}
			r := simulate(t, opt, sets, shortIdle)
			protects(t, r, opt.Arrivals, 40*time.Millisecond)
			if r.Packets.Dropped > 0 {
				t.Errorf("%d packets were dropped: a node has stayed silent", r.Packets.Dropped)
			}
			logFloors(t, r)
			free := simulate(t, Options{Duration: scale(2*time.Second, 30*time.Second), Seed: 5}, sets, fastLink, noPrimary)
			t.Logf("free channel: %.2f Mb/s, full duplex %.2f, false alarms cost %.2f%%", free.GoodputBps/1e6, free.FDShare, 100*free.Sensing.FalseAlarmShare)
			logFloors(t, free)
		})
	}
}

// endGoodput runs a network, and returns the goodput of its last two seconds too.
func endGoodput(t *testing.T, duration time.Duration, words ...string) (*summary.Result, float64) {
	t.Helper()
	const tail = 2 * time.Second
	n := build(t, Options{Duration: duration, Seed: 6}, words...)
	for buf := make([]complex64, n.step); n.ether.Now() < n.cfg.Samples(duration-tail); {
		if err := n.advance(buf); err != nil {
			t.Fatal(err)
		}
	}
	before := n.members[1].Stats().Port.DeliveredBytes
	r := finish(t, n)
	return r, 8 * float64(n.members[1].Stats().Port.DeliveredBytes-before) / tail.Seconds()
}

func TestLongUpsets(t *testing.T) {
	skipShort(t)
	minute := scale(15*time.Second, time.Minute)
	// The primary user comes after five seconds, stays, and is then away for the last four.
	longStay := fmt.Sprintf("primary.idle_min=5s primary.idle_mean=1us primary.active_min=%v primary.active_mean=1us", minute)
	for name, c := range map[string]struct {
		sets     string
		duration time.Duration
	}{
		"gain rising":                  {"channel.gain_drift=1dB", minute},
		"gain falling":                 {"channel.gain_drift=-1dB", minute},
		"leakage path changes":         {"channel.path_change=2s primary.idle_mean=300ms", 6 * time.Second},
		"primary stays":                {longStay, minute + 9*time.Second},
		"primary stays, gain rising":   {longStay + " channel.gain_drift=1dB", minute + 9*time.Second},
		"primary stays, gain falling":  {longStay + " channel.gain_drift=-1dB", minute + 9*time.Second},
		"primary on at a stated floor": {"sensing.floor=-63dBFS primary.start_active=true primary.active_min=3s primary.idle_min=5s", 6 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, goodput := endGoodput(t, c.duration, c.sets)
			protects(t, r, max(r.Primary.Arrivals, 1), 10*time.Millisecond)
			t.Logf("last 2 s: %.2f Mb/s; %d trainings", goodput/1e6, r.Floors.Trainings)
			if goodput < 6e6 {
				t.Errorf("the last 2 s carried %.2f Mb/s: the nodes have not recovered", goodput/1e6)
			}
		})
	}
}

func TestAStatedFloorIsNotTalkedUp(t *testing.T) {
	skipShort(t)
	for _, sets := range []string{
		"primary.start_active=true primary.active_min=1s sensing.design_snr=-15dB primary.snr=-15dB",
		"primary.idle_min=1ms primary.idle_mean=5ms",
	} {
		for seed := range uint64(3) {
			r := simulate(t, Options{Duration: 1500 * time.Millisecond, Seed: seed + 1}, "sensing.floor=-63dBFS", sets)
			if r.Primary.Arrivals == 0 || r.Primary.DeadlineMisses != 0 {
				t.Errorf("%s, seed %d: missed %d of %d", sets, seed+1, r.Primary.DeadlineMisses, r.Primary.Arrivals)
			}
		}
	}
}

func TestLongTooMuchLeakage(t *testing.T) {
	skipShort(t)
	for _, leakage := range []string{"80dB", "70dB channel.noise=-66dBFS", "57dB channel.noise=-66dBFS channel.tx_noise=-45dB"} {
		t.Run(leakage, func(t *testing.T) {
			t.Parallel()
			opt := Options{Arrivals: scale[uint64](12, 300), Seed: 7}
			n := build(t, opt, shortIdle, "channel.leakage="+leakage)
			r := finish(t, n)
			protects(t, r, opt.Arrivals, 40*time.Millisecond)
			sender := n.Status().Nodes[0]
			t.Log(sender.FallbackCause())
			if r.FDShare > 0.01 || !sender.Sensor.FallenBack || sender.Sensor.Mode != mac.HalfDuplex || r.GoodputBps < 1e6 {
				t.Errorf("full duplex %.2f, %.2f Mb/s, %+v: want data in half duplex", r.FDShare, r.GoodputBps/1e6, sender.Sensor)
			}
		})
	}
}

func TestFallbackSilentSendsOnlyTraining(t *testing.T) {
	skipShort(t)
	r := simulate(t, Options{Duration: 3 * time.Second, Seed: 1}, noPrimary, "channel.leakage=80dB sensing.fallback="+string(config.FallbackSilent))
	if r.MAC.Attempts != 0 || r.Floors.Trainings != 8+2*3 {
		t.Errorf("%d attempts and %d trainings, want none, and eight and then three a second", r.MAC.Attempts, r.Floors.Trainings)
	}
}

func TestFloorsAreLearntWithoutLeakage(t *testing.T) {
	skipShort(t)
	for _, sets := range []string{"channel.interference=residual", "channel.interference=residual sensing.canceller=false", "channel.leakage=-60dB"} {
		r := simulate(t, Options{Duration: 2 * time.Second, Seed: 1}, noPrimary, sets)
		if r.FDShare < 0.99 || r.GoodputBps < 11e6 {
			t.Errorf("%s: %.2f Mb/s, %.2f of it in full duplex", sets, r.GoodputBps/1e6, r.FDShare)
		}
	}
}
