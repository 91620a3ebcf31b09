package cancel

import (
	"context"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

type memory struct {
	x  []complex64
	at int
}

func (m *memory) Rewind() { m.at = 0 }

func (m *memory) Read(dst []complex64) (int, error) {
	if m.at == len(m.x) {
		return 0, io.EOF
	}
	n := copy(dst, m.x[m.at:])
	m.at += n
	return n, nil
}

func mustMeasure(t *testing.T, tx, rx []complex64) *Result {
	t.Helper()
	r, err := Measure(t.Context(), &memory{x: tx}, &memory{x: rx}, false)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func amplitude(db float64) float64 { return math.Pow(10, db/20) }

// halfBandOFDM has unit power, and no limit on its peaks.
func halfBandOFDM(seed uint64, n int) (x []complex64) {
	source := dsp.NewNoise(seed)
	for len(x) < n {
		var symbol [64]complex64
		source.Fill(symbol[1:17], 1.0/32)
		source.Fill(symbol[48:], 1.0/32)
		dsp.IFFT64(&symbol, &symbol)
		x = append(append(x, symbol[48:]...), symbol[:]...)
	}
	return x[:n]
}

// twin imitates the published figures of a real full-duplex radio, with
// leakage of about unit power: a linear canceller stops at 38 dB, the noise is
// 48 dB down and DC 14 dB, the delay is 13.3, and gain and DC drift.
func twin(tx []complex64) []complex64 {
	const pathTaps = 32
	u := make([]complex64, pathTaps-1, len(tx)+pathTaps-1)
	envelope := 0.0
	for _, v := range tx {
		z := complex128(v) + 0.006i*cmplx.Conj(complex128(v))
		envelope += 0.8 * (real(z*cmplx.Conj(z)) - envelope) // the amplifier's memory
		u = append(u, complex64(z*cmplx.Rect(math.Pow(1+envelope*envelope/220, -0.25), 0.005*envelope)))
	}
	path := make([]complex64, pathTaps)
	for k := 6; k <= 21; k++ {
		t := math.Pi * (float64(k) - 13.3)
		tap := float32(math.Sin(t) / t * (0.5 + 0.5*math.Cos(t/8)))
		path[k] += complex(0, tap)
		path[k+3] += complex(0.1*tap, 0)
	}
	rx := make([]complex64, len(tx))
	dsp.Filter(rx, u, path)
	for i := range rx {
		drift := math.Sin(float64(i) / 9000)
		rx[i] = rx[i]*complex64(cmplx.Rect(1+0.005*drift, 0.008*drift)) + complex64(cmplx.Rect(amplitude(-14), 0.02*drift))
	}
	dsp.NewNoise(7).Add(rx, float32(math.Pow(amplitude(-48), 2)))
	return rx
}

func TestTwinOfARealRadio(t *testing.T) {
	for seed := range uint64(8) {
		tx := halfBandOFDM(seed+10, 20480)
		r := mustMeasure(t, tx, twin(tx))
		t.Logf("%.2f dB, static %.2f dB, delay %.2f", r.CancellationDB, r.StaticCancellationDB, r.DelaySamples)
		if r.CancellationDB < 44.8 || r.CancellationDB > 48.5 || r.StaticCancellationDB >= r.CancellationDB || math.Abs(r.DelaySamples-13.3) > 0.3 {
			t.Errorf("seed %d is out of range", seed)
		}
	}
}

func TestMeasuredAmplifiers(t *testing.T) {
	for name, target := range map[string]float64{"pa-cmos-100mhz": 37.0, "pa-gan-200mhz": 31.7} {
		open := func(side string) Source {
			in, err := iqfile.Open(testrig.Reference(t, "data", "si", name+side+".sigmf-meta"), iqfile.Options{})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = in.Close() })
			return in
		}
		r, err := Measure(t.Context(), open("-tx"), open("-rx"), false)
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%s: %.2f dB, static %.2f dB, delay %.2f", name, r.CancellationDB, r.StaticCancellationDB, r.DelaySamples)
		if r.CancellationDB < target || math.Abs(r.DelaySamples) > 1 {
			t.Errorf("%s: want %.1f dB and no delay", name, target)
		}
	}
}

func TestOffsetLengthAndScaleDoNotMatter(t *testing.T) {
	tx := halfBandOFDM(1, 40000)
	rx := twin(tx)
	scaled := func(x []complex64, k complex64) []complex64 {
		y := make([]complex64, len(x))
		dsp.Scale(y, x, k)
		return y
	}
	for name, c := range map[string]struct {
		tx, rx       []complex64
		delay, level float64
	}{
		"late tx":  {tx[5000:], rx, 5013.3, 0},
		"late rx":  {tx, rx[7000:], -6986.7, 0},
		"short tx": {tx[:15000], rx, 13.3, 0},
		"short rx": {tx, rx[:15000], 13.3, 0},
		"scaled":   {scaled(tx, 1e-25), scaled(rx, 1e25), 13.3, 500},
	} {
		r := mustMeasure(t, c.tx, c.rx)
		if r.CancellationDB < 45 || math.Abs(r.DelaySamples-c.delay) > 0.3 || math.Abs(r.LeakageDBFS-c.level) > 1 {
			t.Errorf("%s: %.2f dB from %.2f dBFS, delay %.2f", name, r.CancellationDB, r.LeakageDBFS, r.DelaySamples)
		}
	}
}

func TestOnlyActiveSamplesCount(t *testing.T) {
	tx, others := make([]complex64, 600_000), make([]complex64, 600_000)
	for i := range 20 {
		copy(tx[100_000+i*20_011:], halfBandOFDM(uint64(i+10), 3000))
		copy(others[105_000+i*20_011:], halfBandOFDM(uint64(i+50), 9000))
	}
	copy(others[100_500:], halfBandOFDM(99, 1000)) // a collision
	rx := twin(tx)
	dsp.AddScaled(rx, others, 0.2)
	r := mustMeasure(t, tx, rx)
	if r.CancellationDB < 45.5 || r.FittedSamples != 54000 || r.ScoredSamples != 6000 || r.SilentSamples < 539_000 {
		t.Errorf("%.2f dB; fitted on %d, scored on %d, silent %d", r.CancellationDB, r.FittedSamples, r.ScoredSamples, r.SilentSamples)
	}
}

func TestScoredSamplesAreNotFittedOn(t *testing.T) {
	tx := halfBandOFDM(1, 20480)
	rx := twin(tx)
	copy(rx[18440:], rx[18438:]) // the path changes just after the split
	if r := mustMeasure(t, tx, rx); r.CancellationDB > 1 || math.Abs(r.DelaySamples-13.3) > 0.3 {
		t.Errorf("%.2f dB, delay %.2f", r.CancellationDB, r.DelaySamples)
	}
}

func TestUnrelatedRecordings(t *testing.T) {
	if r := mustMeasure(t, halfBandOFDM(1, 30000), halfBandOFDM(2, 30000)); r.LeakageFound || math.Abs(r.CancellationDB) > 0.05 {
		t.Errorf("found %v, %.2f dB", r.LeakageFound, r.CancellationDB)
	}
}

func TestBadInput(t *testing.T) {
	x, zeros := halfBandOFDM(1, 5000), make([]complex64, 5000)
	blip := slices.Concat(zeros, x[:200], zeros)
	for want, c := range map[string][2][]complex64{
		"tx recording is too short": {x[:100], x},
		"tx recording is silent":    {zeros, x},
		"rx recording is silent":    {x, zeros},
		"tx is active for 200":      {blip, blip},
		"silent from sample":        {x, slices.Concat(x[:4000], zeros)},
		"sample 5000 of the rx":     {x, append(x[:5000:5000], complex64(cmplx.NaN()))},
	} {
		if _, err := Measure(t.Context(), &memory{x: c[0]}, &memory{x: c[1]}, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if _, err := Measure(ctx, &memory{x: x}, &memory{x: x}, false); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

func TestMemoryIsConstant(t *testing.T) {
	allocated := func(n int) uint64 {
		tx := halfBandOFDM(1, n)
		rx := twin(tx)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		mustMeasure(t, tx, rx)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	if short, long := allocated(20_000), allocated(600_000); long > short+100_000 {
		t.Errorf("%d bytes for a short pair, %d for a long one", short, long)
	}
}
