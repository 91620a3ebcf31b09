package eventsim

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// A link that is listed at the usual level gives each node an ear of its own, and must change nothing else.
func TestAnEarEachHearsWhatOneForAllDoes(t *testing.T) {
	const sets = "channel.pairs=3 primary.idle_mean=100ms"
	opt := Options{Duration: 20 * time.Second, Seed: 1}
	shared, each := simulate(t, opt, sets), simulate(t, opt, sets+" channel.links=0-1=30dB")
	within(t, "Mb/s", each.GoodputBps/1e6, shared.GoodputBps/1e6, 0.03)
	within(t, "median delay, ms", 1e3*each.Primary.EvacuationS.P50, 1e3*shared.Primary.EvacuationS.P50, 0.1)
}

func onSamples(t *testing.T, duration time.Duration, sets string) *summary.Result {
	t.Helper()
	n, err := network.New(settings(t, sets), network.Options{Duration: duration, Seed: 1, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	r, err := n.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestEnginesAgreeOnTwoWayAndAggregates(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	for _, sets := range []string{"mac.two_way=true channel.flows=0-1", "port.size=64"} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			const duration = 4 * time.Second
			sets += " primary.enabled=false"
			within(t, "Mb/s", simulate(t, Options{Duration: duration, Seed: 1}, sets).GoodputBps/1e6, onSamples(t, duration, sets).GoodputBps/1e6, 0.05)
		})
	}
}

func TestEnginesAgreeOnLinksAndFlows(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	const common = " radio.sample_rate=2M port.size=500 channel.interference=residual sensing.floor=given sensing.canceller=false " +
		"model.rts=540us model.cts=460us primary.idle_mean=50ms primary.active_min=100ms primary.active_mean=1ms"
	for _, sets := range []string{
		"channel.links=pu>0=off",
		"primary.fading=rayleigh primary.doppler=20Hz primary.snr=-12dB",
		"primary.enabled=false channel.pairs=2 channel.links=0-2=off,0-3=off,1-2=off,1-3=off",
		"primary.enabled=false channel.fading=rayleigh channel.doppler=10Hz channel.snr=15dB phy.rate=24",
		"primary.enabled=false channel.flows=0>1=100,1>0=100 port.pattern=poisson",
	} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			const duration = 8 * time.Second
			events := simulate(t, Options{Duration: 10 * duration, Seed: 1}, sets+common)
			samples := onSamples(t, duration, sets+common)
			within(t, "Mb/s", events.GoodputBps/1e6, samples.GoodputBps/1e6, 0.15)
			// The event engine loses every frame under the sensitivity, at which the modem loses one in ten.
			// On a fading link that costs more repeats, and each holds up the packets behind it.
			tolerance := 0.1
			if strings.Contains(sets, "channel.fading") {
				tolerance = 0.4
			}
			within(t, "median latency, ms", 1e3**events.LatencyS.P50, 1e3**samples.LatencyS.P50, tolerance)
			if samples.Primary.Arrivals > 0 {
				within(t, "interfered share", events.Primary.InterferedShare, samples.Primary.InterferedShare, 0.25)
			}
		})
	}
}

func TestSaturatedFlowsLeaveRoomForATimedOne(t *testing.T) {
	flows := "channel.flows=0>11=20"
	for peer := 1; peer <= 10; peer++ {
		flows += fmt.Sprintf(",0>%d", peer)
	}
	r := simulate(t, Options{Duration: 20 * time.Second, Seed: 1}, "primary.enabled=false channel.pairs=6 "+flows)
	if *r.Flows[0].LossShare != 0 || r.GoodputBps < 10e6 || r.Fairness < 0.85 {
		t.Errorf("%.2f Mb/s with a fairness of %.2f; %v", r.GoodputBps/1e6, r.Fairness, r.Flows[0])
	}
}

func TestDutyIsTheShareOfTheTimeThatThePrimaryUserIsOn(t *testing.T) {
	for sets, want := range map[string]float64{"primary.duty=5%": 0.05, "primary.duty=0.6 primary.active_mean=1s": 0.6} {
		within(t, sets, simulate(t, Options{Arrivals: 3000, Seed: 1}, "profile=paper port.kind=none channel.pairs=1 "+sets).Primary.ActiveShare, want, 0.06)
	}
}
