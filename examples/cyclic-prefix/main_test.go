package main

import (
	"testing"
	"time"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/fdmacdtest"
)

func TestItKeepsTheRules(t *testing.T) {
	fdmacdtest.CheckStatistic(t, newCyclicPrefix, fdmacd.Setup{})
}

func TestAStationThatIsOnFirstIsNeverTransmittedOver(t *testing.T) {
	for statistics, wantSilence := range map[string]bool{"cyclic_prefix": true, "none": false} {
		for seed := range uint64(5) {
			r, err := fdmacd.Simulate(t.Context(), fdmacd.Simulation{
				Extensions: fdmacd.Extensions{Statistics: map[string]fdmacd.NewStatistic{"cyclic_prefix": newCyclicPrefix}},
				Settings: []string{
					"sensing.statistics=" + statistics, "primary.waveform=ofdm", "primary.snr=-10dB", "primary.start_active=true",
					"primary.active_min=300ms", "primary.active_mean=1ms", "primary.idle_min=1s",
				},
				Duration: 600 * time.Millisecond, Seed: seed,
			})
			if err != nil || r.Arrivals != 1 || r.Delivered == 0 || (r.InterferedShare == 0) != wantSilence {
				t.Errorf("%+v, %v", r, err)
			}
		}
	}
}
