package calibration

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// FuzzCalibration checks that a file that loads has a usable floor, and is the same when
// written and read again.
func FuzzCalibration(f *testing.F) {
	for _, path := range []string{"testdata/v1.json", "testdata/v2.json"} {
		whole, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(whole)
	}
	f.Add([]byte("\ufeff" + `{"version":1,"sample_rate_hz":1e3,"noise_dbfs":-150,"gains":[],"peer":null}`))
	f.Add([]byte(`{"version":1,"sample_rate_hz":6e6,"noise_dbfs":-10,"date":"2024-02-29T23:59:59.5+05:30"}`))
	f.Add([]byte(`{"version":3,"noise_dbfs":{}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parse(data)
		if err != nil {
			return
		}
		if p := file.NoisePower(); !(p > 0 && p <= 1) || file.Version > version || math.IsInf(1/file.SampleRateHz, 0) {
			t.Fatalf("accepted %+v", file)
		}
		if shape := file.Shape(); shape != nil && !(slices.Min(shape.Power[:]) > 0) {
			t.Fatalf("accepted the shape %v", shape)
		}
		written, err := json.Marshal(file)
		if err != nil {
			t.Fatal(err)
		}
		back, err := parse(written)
		if diff := cmp.Diff(file, back, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}
