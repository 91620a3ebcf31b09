package sensing

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

func linear(dB float64) float64 { return math.Pow(10, dB/10) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}

func TestThresholdsMatchTheModelVectors(t *testing.T) {
	raw, err := os.ReadFile(testrig.Reference(t, "model", "vectors.json"))
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Vectors []struct {
			Name            string
			Inputs, Outputs map[string]float64
		}
	}
	if err := json.Unmarshal(raw, &file); err != nil || len(file.Vectors) != 64 {
		t.Fatalf("read %d vectors, want 64: %v", len(file.Vectors), err)
	}
	for _, v := range file.Vectors {
		in, rate := v.Inputs, v.Inputs["sample_rate_hz"]
		primary := linear(in["pu_snr_db"])
		own := 1 + in["si_zeta"]*math.Pow(linear(in["tx_power_db"]), in["si_xi"])
		activity := Activity{IdleMean: in["idle_exp_mean_s"] * rate, ActiveMean: in["active_exp_mean_s"] * rate}
		for name, test := range map[string]EnergyTest{
			"fd":       {Floor: own, Primary: primary, Samples: in["fragment_s"] * rate},
			"hd":       {Floor: 1, Primary: primary, Samples: in["fragment_s"] * rate},
			"baseline": {Floor: 1, Primary: primary, Samples: in["hd_sensing_s"] * rate},
		} {
			threshold, want := test.DetectionThreshold(in["target_pd"], activity), v.Outputs[name+"_threshold_linear"]
			near(t, v.Name+" "+name+" threshold", threshold, want, 1e-7*want)
			for key, share := range map[string]float64{"_pf00": 0, "_pf10_quarter": 0.25, "_pd01_quarter": 0.75, "_pd11": 1} {
				near(t, v.Name+" "+name+key, test.Busy(threshold, share), v.Outputs[name+key], 1e-5)
			}
		}
	}
}

func TestThresholdsAtThePapersSettings(t *testing.T) {
	activity := Activity{IdleMean: 6e6, ActiveMean: 6e5}
	fd := EnergyTest{Floor: 1.441753, Primary: 0.01, Samples: 108000}
	threshold := fd.DetectionThreshold(0.8, activity)
	near(t, "fd threshold", threshold, 1.446867, 1e-6)
	near(t, "fd Pf", fd.Busy(threshold, 0), 0.12191, 1e-5)
	near(t, "fd Pd", fd.Busy(threshold, 1), 0.86569, 1e-5)
	near(t, "hd threshold", EnergyTest{Floor: 1, Primary: 0.01, Samples: 108000}.DetectionThreshold(0.8, activity), 1.006265, 1e-6)
	near(t, "baseline threshold", EnergyTest{Floor: 1, Primary: 0.01, Samples: 30000}.DetectionThreshold(0.8, activity), 1.004772, 1e-6)

	// The same radio, with its noise at -63 dBFS.
	const unit = 5e-7
	scaled := EnergyTest{Floor: fd.Floor * unit, Primary: fd.Primary * unit, Samples: fd.Samples}
	near(t, "scaled threshold", scaled.DetectionThreshold(0.8, activity)/unit, threshold, 1e-9)
}

func TestFalseAlarmThreshold(t *testing.T) {
	test := EnergyTest{Floor: 2, Primary: 1, Samples: 10000}
	near(t, "1% threshold", test.FalseAlarmThreshold(0.01), 2*1.02326348, 1e-7)
	for _, pf := range []float64{1e-9, 1e-3, 0.5, 0.9} {
		near(t, "Pf", test.Busy(test.FalseAlarmThreshold(pf), 0), pf, 1e-6*pf)
	}
}
