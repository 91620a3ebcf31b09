package iqfile

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// The powers are those that the reference data states.
func TestPublishedRecordings(t *testing.T) {
	for _, c := range []struct {
		dir, name string
		samples   int64
		rateHz    float64
		powerDB   float64
	}{
		{"pu", "lte-739mhz", 153600, 1.92e6, -12.8},
		{"si", "pa-gan-200mhz-rx.sigmf-data", 98304, 983.04e6, -8.65},
	} {
		samples, info := load(t, filepath.Join(testrig.Reference(t, "data", c.dir), c.name), Options{})
		var energy float64
		for _, x := range samples {
			energy += float64(real(x)*real(x) + imag(x)*imag(x))
		}
		powerDB := 10 * math.Log10(energy/float64(len(samples)))
		if info.Samples != c.samples || info.SampleRateHz != c.rateHz || len(info.Warnings) > 0 || math.Abs(powerDB-c.powerDB) > 0.06 {
			t.Errorf("%s: %+v at %.2f dBFS, want %+v", c.name, info, powerDB, c)
		}
	}
}

func TestMetadataOfOtherPrograms(t *testing.T) {
	dir := testrig.Reference(t, "data", "sigmf")
	for name, reason := range map[string]string{
		"logo":                   "real-valued",
		"ntia-scos":              "real-valued",
		"libsigmf-metadata-only": "core:metadata_only",
		"sdrangel-bladerf":       "is missing",
		"sigmf-rs-minimal":       "is missing",
	} {
		if _, err := Open(filepath.Join(dir, name), Options{}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", name, err, reason)
		}
	}
	for name, want := range map[string]Info{
		"libsigmf-metadata-only": {Samples: 16},
		"sdrangel-bladerf":       {Samples: 8, SampleRateHz: 30.72e6, FrequencyHz: 763e6},
		"sigmf-rs-minimal":       {Samples: 8},
	} {
		meta, err := os.ReadFile(filepath.Join(dir, name+metaExt))
		must(t, err)
		_, got := load(t, pair(t, string(meta), make([]byte, 64)), Options{})
		if got.Samples != want.Samples || got.SampleRateHz != want.SampleRateHz || got.FrequencyHz != want.FrequencyHz {
			t.Errorf("%s with data: %+v, want %+v", name, got, want)
		}
	}
}
