package wiring

import (
	"errors"
	"log/slog"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/truth/incumbent"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

const playedSamples = 20000

// played returns the start of the first arrival of the primary user that some settings give.
func played(t *testing.T, sets ...string) ([]complex64, error) {
	t.Helper()
	c, err := config.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	user, err := Primary(c, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, err
	}
	source, err := user.Source(1)
	if err != nil {
		t.Fatal(err)
	}
	return firstSamples(source), nil
}

func firstSamples(source incumbent.Source) []complex64 {
	x := make([]complex64, playedSamples)
	source.Begin()
	source.Fill(x, 1)
	return x
}

// saveTone records a tone at a tenth of the sample rate.
func saveTone(t *testing.T, rateHz float64) (path string, samples []complex64) {
	t.Helper()
	for i := range 1000 {
		samples = append(samples, complex64(cmplx.Rect(0.1, 2*math.Pi*float64(i)/10)))
	}
	path = filepath.Join(t.TempDir(), "tone")
	w, err := iqfile.Create(path, iqfile.Metadata{SampleRateHz: rateHz})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(samples), w.Close()); err != nil {
		t.Fatal(err)
	}
	return path, samples
}

func TestEachNameGivesItsIncumbent(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about a second")
	}
	band := incumbent.Band{RateHz: 6.25e6, OffsetHz: 1e5}
	must := func(s incumbent.Signal, err error) incumbent.Signal {
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	signals := map[string]incumbent.Signal{
		"microphone":                        must(incumbent.Microphone(band, incumbent.Soft)),
		"microphone primary.speaker=silent": must(incumbent.Microphone(band, incumbent.Silent)),
		"microphone primary.speaker=loud":   must(incumbent.Microphone(band, incumbent.Loud)),
		"atsc":                              must(incumbent.ATSC(band)),
		"ofdm":                              must(incumbent.OFDM(band)),
		"beacon":                            must(incumbent.Beacon(band)),
		"tdma primary.offset=random":        must(incumbent.TDMA(incumbent.Band{RateHz: 6.25e6, Random: true})),
	}
	for i, digit := range "0123456" {
		signals["radar"+string(digit)] = must(incumbent.Radar(band, i))
	}
	for sets, signal := range signals {
		got, err := played(t, strings.Fields("primary.offset=100kHz primary.waveform="+sets)...)
		if err != nil || !slices.Equal(got, firstSamples(signal.Source(1))) {
			t.Errorf("%s gives another signal, or %v", sets, err)
		}
	}
}

func TestRecordingsTakeAnOffsetAndTheirOwnRate(t *testing.T) {
	path, samples := saveTone(t, 2e6)
	for sets, wantHz := range map[string]float64{
		"primary.offset=-1MHz": -375e3, "primary.resample=true": 200e3, "primary.resample=true primary.offset=2MHz": 2.2e6,
	} {
		x, err := played(t, append(strings.Fields(sets), "primary.waveform="+path)...)
		if err != nil {
			t.Fatal(err)
		}
		if hz := cmplx.Phase(complex128(x[10001]/x[10000])) / (2 * math.Pi) * 6.25e6; math.Abs(hz-wantHz) > 1e3 {
			t.Errorf("%s: the tone is at %g Hz, want %g", sets, hz, wantHz)
		}
	}

	recording, err := primary.NewRecording(samples)
	if err != nil {
		t.Fatal(err)
	}
	want := make([]complex64, playedSamples)
	recording.Fill(want, 1)
	for _, sets := range []string{"", "primary.offset=random", "primary.resample=true radio.sample_rate=2MHz"} {
		if got, err := played(t, append(strings.Fields(sets), "primary.waveform="+path)...); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q does not play sample for sample: %v", sets, err)
		}
	}
}

func TestUnplayablePrimaryUsersAreRefused(t *testing.T) {
	slow, _ := saveTone(t, 6e3)
	wide, _ := saveTone(t, 100e6)
	raw := filepath.Join(t.TempDir(), "raw.cf32")
	if err := os.WriteFile(raw, slices.Repeat([]byte{0, 0, 0, 0x3e}, 200), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ waveform, set, key, cause string }{
		{"tdma", "primary.offset=3.126MHz", "primary.offset", "3.125MHz"},
		{"radar0", "primary.offset=-4MHz", "primary.offset", "half of radio.sample_rate"},
		{raw, "primary.resample=true", "primary.resample", "does not give its sample rate"},
		{slow, "primary.resample=true", "primary.waveform", "factor of 1000"},
		{wide, "primary.resample=true", "primary.waveform", "within the band"},
	} {
		_, err := played(t, "primary.waveform="+c.waveform, c.set)
		if refusal, ok := errors.AsType[*config.Error](err); !ok || refusal.Problems[0].Key != c.key || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestAMissingRecordingSuggestsAWaveform(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{"mic": "microphone", "radar7": "radar0", "atcs": "atsc"} {
		// The release took these for recordings, so they still load.
		c, err := config.Load("", []string{"primary.waveform=" + text})
		if err != nil {
			t.Fatal(err)
		}
		if near, ok := meantWaveform(string(c.Primary.Waveform)); !ok || string(near) != want {
			t.Errorf("%s is nearest to %s, want %s", text, near, want)
		}
	}
}
