package calibration

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// testdata/v2.json has every key of format 2, and must never change.
func TestVersionTwoLoadsWhole(t *testing.T) {
	got, err := Load("testdata/v2.json")
	if err != nil {
		t.Fatal(err)
	}
	want := versionOne(t)
	if want.Shape() != nil {
		t.Error("version 1 has a shape")
	}
	want.Version, want.NoiseShape = 2, &Shape{PowerDB: make([]float64, 256), Spread: []float64{1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6}}
	for k := range 16 {
		want.NoiseShape.PowerDB[k], want.NoiseShape.PowerDB[255-k] = -3, -3
	}
	want.NoiseShape.PowerDB[200] = 10
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}

	shape := got.Shape()
	if math.Abs(float64(shape.Power[200])-10) > 1e-5 || shape.Spread[6] != 1.6 {
		t.Errorf("the spur has %g, and the widest bands a spread of %g", shape.Power[200], shape.Spread[6])
	}
	got.SetShape(shape)
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-3)); diff != "" {
		t.Error(diff)
	}
}

func TestABadShapeIsNamed(t *testing.T) {
	good, err := os.ReadFile("testdata/v2.json")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ old, changed, want string }{
		{" 10,", "", "noise_shape.power_db has 255 values: it must have 256"},
		{" 10,", " 31,", "noise_shape.power_db holds 31"},
		{"1.6]", "-1]", "noise_shape.spread holds -1"},
		{`"spread"`, `"other"`, "noise_shape.spread is missing"},
		{`"spread"`, `"power_db"`, `"noise_shape.power_db" is given twice`},
	} {
		if _, err := parse([]byte(strings.Replace(string(good), c.old, c.changed, 1))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q: got %v, want %q", c.changed, c.old, err, c.want)
		}
	}
}
