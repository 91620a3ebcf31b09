package roc

import (
	"testing"
	"time"
)

func TestStatisticsFindWhatTheEnergyDoesNot(t *testing.T) {
	skipIfShort(t)
	const microphone, anywhere = "primary.waveform=microphone", "primary.offset=random"
	for name, c := range map[string]struct {
		plan Plan
		sets []string
	}{
		"in silence":         {Plan{SNRsDB: []float64{-19}}, []string{microphone, anywhere}},
		"while transmitting": {Plan{SNRsDB: []float64{-19}, Transmitting: true}, []string{microphone, anywhere}},
		"in recorded noise":  {Plan{SNRsDB: []float64{-14}, Noise: whiteRecording(3000)}, []string{microphone, anywhere, "sensing.design_snr=-5dB"}},
		"a pilot":            {Plan{SNRsDB: []float64{-18}}, []string{"primary.waveform=atsc"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.plan.Trials, c.plan.Window, c.plan.Points = 20, 30*time.Millisecond, []float64{8}
			with, without := measure(t, c.plan, append(c.sets, "profile=field")...), measure(t, c.plan, c.sets...)
			pd, plain := with.Curves[0].Configured.Pd, without.Curves[0].Configured.Pd
			if pd.Measured < 0.95 || plain.Measured > 0.5 || with.Configured.Pf.Measured > 0.1 || pd.Theory != nil || len(with.Statistics) == 0 {
				t.Errorf("Pd is %v with %v, and %v without; Pf is %v", pd, with.Statistics, plain, with.Configured.Pf)
			}
		})
	}
}
