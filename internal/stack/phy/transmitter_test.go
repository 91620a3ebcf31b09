package phy

import (
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestAirtime(t *testing.T) {
	for _, c := range []struct {
		rate            Rate
		length, samples int
	}{{6, 14, 880}, {36, 100, 880}, {54, 1, 480}, {54, 1537, 5040}, {6, MaxPSDUBytes, 109680}} {
		if got := Airtime(c.rate, c.length); got != c.samples {
			t.Errorf("Airtime(%d, %d) = %d, want %d", c.rate, c.length, got, c.samples)
		}
	}
}

func TestTransmitPower(t *testing.T) {
	for _, r := range Rates {
		x := newAir(1).send(r, MaxPSDUBytes)
		if p := float64(dsp.Energy(x)) / float64(len(x)); math.Abs(p/testPower-1) > 0.02 {
			t.Errorf("rate %d has power %.5f, want %v within 2%%", r, p, testPower)
		}
	}
	a := newAir(1)
	a.tx = NewTransmitter(4)
	for n, v := range a.send(54, 500) {
		if max(real(v), -real(v), imag(v), -imag(v)) > fullScale {
			t.Fatalf("sample %d is %v", n, v)
		}
	}
}

func TestTransmitAnyCut(t *testing.T) {
	rng, tx := seeded(1), NewTransmitter(testPower)
	if n := tx.Read(make([]complex64, 8)); n != 0 {
		t.Errorf("%d samples before any Load", n)
	}
	for _, r := range Rates {
		psdu, want := randomPSDU(rng, 300), make([]complex64, Airtime(r, 300)+1)
		fresh := NewTransmitter(testPower)
		fresh.Load(r, psdu, 9)
		want = want[:fresh.Read(want)]

		tx.Load(54, randomPSDU(rng, 900), 3)
		tx.Read(make([]complex64, 555))
		tx.Load(r, psdu, 9)
		clear(psdu)
		var got []complex64
		for more := true; more; {
			piece := make([]complex64, rng.IntN(200))
			n := tx.Read(piece)
			got, more = append(got, piece[:n]...), n == len(piece)
		}
		if len(got) != Airtime(r, 300) || !slices.Equal(got, want) {
			t.Errorf("rate %d: %d samples in pieces differ from %d at once", r, len(got), len(want))
		}
	}
}

func TestLoadRefusesBadArguments(t *testing.T) {
	for _, c := range []struct {
		rate      Rate
		length    int
		scrambler uint8
	}{{7, 10, 1}, {6, 0, 1}, {6, MaxPSDUBytes + 1, 1}, {6, 10, 0}, {6, 10, 128}} {
		func() {
			defer func() {
				if _, explained := recover().(string); !explained {
					t.Errorf("%+v was not refused with a message", c)
				}
			}()
			NewTransmitter(testPower).Load(c.rate, make([]byte, c.length), c.scrambler)
		}()
	}
}
