package phy

import (
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// faded returns so many 1536-byte frames as they arrive through a loopback at 6.25 MS/s.
func faded(t *testing.T, rate Rate, frames int, snrdB float64, fading *loopback.Fading) []complex64 {
	t.Helper()
	const step = 4096
	a := &air{rng: seeded(1), tx: NewTransmitter(float32(dsp.PowerRatio(radio.TxLevelDBFS)))}
	for range frames {
		a.send(rate, 1536)
	}
	a.idle(step)
	ether, err := loopback.New(loopback.Config{
		SampleRateHz: 6.25e6, StepSamples: step, Seed: 1, NoiseDBFS: loopback.DefaultNoiseDBFS, LinkSNRdB: snrdB, Fading: fading,
	}, 2)
	if err != nil {
		t.Fatal(err)
	}
	for x := range slices.Chunk(a.x, step) {
		if err := ether.Radio(0).Write(ether.Now(), x, false); err != nil {
			t.Fatal(err)
		}
		ether.Step()
		if _, n, err := ether.Radio(1).Read(x); n != len(x) || err != nil {
			t.Fatal(n, err)
		}
	}
	return a.x
}

// With the preamble's estimate alone, over four fifths of these frames are lost.
func TestFollowsAChannelThatMovesWithinAFrame(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes two seconds of frames")
	}
	for rate, mostLost := range map[Rate]float64{6: 0.15, 24: 0.05, 48: 0.25} {
		frames := max(8*int(rate), 200)
		x := faded(t, rate, frames, 28, &loopback.Fading{DopplerHz: 70, Paths: loopback.EVA()})
		lost := 1 - float64(len(receive(t, x, 640).good()))/float64(frames)
		t.Logf("rate %d: %.0f%% lost", rate, 100*lost)
		if lost > mostLost {
			t.Errorf("rate %d: want at most %.0f%% lost", rate, 100*mostLost)
		}
	}
}

func TestFollowsOnlyWhileTheChannelMoves(t *testing.T) {
	rx, now := NewReceiver(new(tally)), int64(0)
	motionAfter := func(x []complex64) int {
		rx.Process(now, x)
		now += int64(len(x))
		return rx.motion
	}
	for _, snrdB := range []float64{3, 15, 40} {
		if score := motionAfter(faded(t, 6, 3, snrdB, &loopback.Fading{Paths: loopback.EVA()})); score != 0 {
			t.Errorf("a still channel at %v dB scores %d", snrdB, score)
		}
	}
	moving := faded(t, 24, 12, 28, &loopback.Fading{DopplerHz: 70, Paths: loopback.EVA()})
	if allocations := testing.AllocsPerRun(1, func() { motionAfter(moving) }); allocations > 0 || rx.motion < followScore {
		t.Errorf("a moving channel scores %d, with %v allocations", rx.motion, allocations)
	}
	if score := motionAfter(faded(t, 54, mostScore, 28, nil)); score != 0 {
		t.Errorf("a channel that has come to rest scores %d", score)
	}
}
