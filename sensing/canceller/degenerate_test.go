package canceller

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

// With a constant envelope the distortion terms are all multiples of the signal.
func TestConstantEnvelope(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 1))
		const n, delay = 3 * TrainingSamples, 40
		tx, rx := make([]complex64, n), make([]complex64, n)
		for i := range tx {
			tx[i] = complex(0.35*(float32(random.IntN(2))-0.5), 0.35*(float32(random.IntN(2))-0.5))
		}
		dsp.Scale(rx[delay:], tx[:n-delay], complex(0.3, 0.4))
		dsp.NewNoise(seed).Add(rx, noisePower)
		c := New(Config{AheadSamples: block})
		for at := 0; at+block <= n; at += block {
			c.Sent(int64(at), tx[at:at+block])
			c.Process(int64(at), rx[at:at+block], rx[at:at+block])
			c.Refit()
		}
		if excess := excessDB(rx[2*TrainingSamples : n-block]); excess > 0.1 {
			t.Errorf("seed %d: the residual is %.1f dB over the noise", seed, excess)
		}
	}
}

// segment is a Recording of one segment of silence.
type segment struct {
	tx, rx int
	read   bool
}

func (s *segment) Rewind() { s.read = false }

func (s *segment) Next() (tx, rx []complex64) {
	if s.read {
		return nil, nil
	}
	s.read = true
	return make([]complex64, s.tx), make([]complex64, s.rx)
}

func TestFitNamesWhatIsWrong(t *testing.T) {
	for rec, want := range map[segment]string{
		{tx: 1000, rx: 1000}:           "1000 received and 1000 transmitted",
		{tx: 2000 + margins, rx: 2000}: "want at most 1024",
		{tx: 1000 + margins, rx: 1000}: "silent",
		{}:                             "too few",
	} {
		if _, err := Fit(&rec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", rec, err, want)
		}
	}
}

func TestLeakageThatVanishesIsNotFollowed(t *testing.T) {
	r := newRig(Config{IntervalSamples: 1 << 30})
	r.train()
	r.Sent(r.now, ofdm(dsp.NewNoise(9), 4*block))
	if excess := excessDB(r.receive(make([]complex64, 4*block))[block:]); excess < 40 {
		t.Errorf("a burst that never went on the air leaves only %.1f dB", excess)
	}
}
