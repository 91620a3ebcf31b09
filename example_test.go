package fdmacd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// slowAndShort sends one fragment at a time, at a rate that an option gives.
type slowAndShort struct {
	mac.StandardPolicy
	rate mac.Rate
}

func (p slowAndShort) Plan(mac.Grant) mac.Plan { return mac.Plan{Rate: p.rate, Fragments: 1} }

func newSlowAndShort(s *fdmacd.Setup) (mac.Policy, error) {
	return slowAndShort{rate: mac.Rate(s.Number("rate", 6, 6, 54))}, nil
}

// weakEnergy is an energy detector for a primary user of a fixed SNR.
type weakEnergy struct{ snr float64 }

func (w weakEnergy) Weigh(o *sensing.Observation) float64 {
	floor := o.Floors.Quiet.Power
	if o.Label == sensing.Own {
		floor = o.Floors.Own.Power
	}
	switch g := w.snr * o.Floors.Quiet.Power / floor; {
	case floor == 0: // it has yet to be learnt
		return 0
	case !(o.Energy > 0):
		return math.NaN()
	default:
		return o.Energy/floor*g/(1+g) - float64(o.Samples())*math.Log1p(g)
	}
}

func newWeakEnergy(s *fdmacd.Setup) (sensing.Statistic, error) {
	return weakEnergy{snr: math.Pow(10, s.Number("snr_db", -15, -30, 0)/10)}, nil
}

// This program has every command of fdmacd, and also takes mac.policy=slow_and_short and sensing.statistics=weak_energy.
func ExampleMain() {
	fdmacd.Main(fdmacd.Extensions{
		Statistics: map[string]fdmacd.NewStatistic{"weak_energy": newWeakEnergy},
		Policies:   map[string]fdmacd.NewPolicy{"slow_and_short": newSlowAndShort},
	})
}

// A primary user at -15 dB is under the default design SNR. One more statistic protects it.
func ExampleSimulate() {
	for _, statistics := range []string{"none", "weak_energy(snr_db=-15)"} {
		r, err := fdmacd.Simulate(context.Background(), fdmacd.Simulation{
			Extensions: fdmacd.Extensions{Statistics: map[string]fdmacd.NewStatistic{"weak_energy": newWeakEnergy}},
			Settings:   []string{"sensing.statistics=" + statistics, "primary.snr=-15dB", "primary.idle_min=200ms", "primary.idle_mean=10ms", "primary.active_min=100ms"},
			Arrivals:   3, Seed: 1,
		})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d of %d missed\n", statistics, r.DeadlineMisses, r.Arrivals)
	}
	// Output:
	// none: 3 of 3 missed
	// weak_energy(snr_db=-15): 0 of 3 missed
}

func ExampleSimulate_policy() {
	r, err := fdmacd.Simulate(context.Background(), fdmacd.Simulation{
		Extensions: fdmacd.Extensions{Policies: map[string]fdmacd.NewPolicy{"slow_and_short": newSlowAndShort}},
		Settings:   []string{"mac.policy=slow_and_short(rate=12)", "primary.enabled=false"},
		Duration:   time.Second, Seed: 1,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f Mb/s\n", r.GoodputBps/1e6)
	// Output: 2 Mb/s
}
