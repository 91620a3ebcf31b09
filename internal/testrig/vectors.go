package testrig

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
)

// A ModelVector is a worked case of an independent implementation of the analysis.
// Inputs is an object with the JSON keys of model.Params.
type ModelVector struct {
	Name    string
	Inputs  json.RawMessage
	Outputs map[string]float64
}

// ModelVectors returns all cases, or skips the test where they are missing.
func ModelVectors(t *testing.T) []ModelVector {
	t.Helper()
	data, err := os.ReadFile(Reference(t, "model", "vectors.json"))
	if err != nil {
		t.Fatal(err)
	}
	var file struct{ Vectors []ModelVector }
	if err := json.Unmarshal(data, &file); err != nil || len(file.Vectors) != 64 {
		t.Fatalf("%d vectors, want 64; error %v", len(file.Vectors), err)
	}
	return file.Vectors
}

// Compare fails the test unless a JSON result has exactly the outputs of v, each within its tolerance.
func (v ModelVector) Compare(t *testing.T, result []byte) {
	t.Helper()
	var got map[string]float64
	if err := json.Unmarshal(result, &got); err != nil || len(got) != len(v.Outputs) {
		t.Fatalf("%s: %d keys, want %d; error %v", v.Name, len(got), len(v.Outputs), err)
	}
	for key, want := range v.Outputs {
		if value, ok := got[key]; !ok || math.Abs(value-want) > tolerance(key, want) {
			t.Errorf("%s: %s = %.12g, want %.12g", v.Name, key, value, want)
		}
	}
}

func tolerance(key string, want float64) float64 {
	switch {
	case strings.HasPrefix(key, "nt_"):
		return 1e-3 * want
	case strings.HasSuffix(key, "_threshold_linear"):
		return 1e-7 * want
	case key == "self_interference_linear" || key == "overhead_min_s":
		return 1e-9 * want
	case key == "p_success":
		return 1e-9
	}
	return 1e-5
}
