package loopback

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

func testConfig() Config {
	return Config{
		SampleRateHz: 1e6, StepSamples: 1000, WriteAheadSamples: 4000, Seed: 1,
		NoiseDBFS: DefaultNoiseDBFS, LinkSNRdB: 30, EvacuationSamples: 400,
	}
}

func mustNew(t testing.TB, cfg Config, radios int) *Ether {
	t.Helper()
	e, err := New(cfg, radios)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

func mustWrite(t testing.TB, d radio.Device, start int64, samples []complex64) {
	if err := d.Write(start, samples, true); err != nil {
		t.Fatal(err)
	}
}

// signal returns white samples of constant power at the nodes' level.
func signal(seed uint64, n int) []complex64 {
	x := make([]complex64, n)
	primary.NewQPSK(seed).Fill(x, float32(dsp.PowerRatio(radio.TxLevelDBFS)))
	return x
}

// burst is a signal for one radio to send.
type burst struct {
	radio   int
	start   int64
	samples []complex64
}

// play runs a lock-step ether to its limit, writing the bursts a step ahead, and
// returns what each radio received. No read or write is longer than cut.
func play(t *testing.T, e *Ether, cut int, bursts ...burst) [][]complex64 {
	t.Helper()
	bursts = slices.Clone(bursts)
	received := make([][]complex64, len(e.radios))
	buf := make([]complex64, cut)
	for !e.Done() {
		for i := range bursts {
			b := &bursts[i]
			due := min(max(0, e.Now()+int64(e.cfg.StepSamples)+3-b.start), int64(len(b.samples)))
			for piece := range slices.Chunk(b.samples[:due], cut) {
				mustWrite(t, e.Radio(b.radio), b.start, piece)
				b.start, b.samples = b.start+int64(len(piece)), b.samples[len(piece):]
			}
		}
		e.Step()
		for i := range received {
			received[i] = drain(t, e.Radio(i), buf, received[i])
		}
	}
	return received
}

// drain appends all that d has to give to received, which starts at time 0.
func drain(t *testing.T, d radio.Device, buf, received []complex64) []complex64 {
	t.Helper()
	for {
		start, n, err := d.Read(buf)
		if errors.Is(err, radio.ErrClosed) || err == nil && n == 0 {
			return received
		}
		if err != nil || start != int64(len(received)) {
			t.Fatalf("Read gave time %d and error %v after %d samples", start, err, len(received))
		}
		received = append(received, buf[:n]...)
	}
}

// correlate returns the mean of x·conj(y).
func correlate(x, y []complex64) (mean complex128) {
	for i, s := range y {
		mean += complex128(x[i]) * complex(float64(real(s)), -float64(imag(s)))
	}
	return mean / complex(float64(len(y)), 0)
}

func power(x []complex64) float64 { return real(correlate(x, x)) }

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}
