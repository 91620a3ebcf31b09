package instruments

import (
	"fmt"
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/internal/tools/hardware/player"
)

func TestMonitorMatchesTheEther(t *testing.T) {
	const arrivals, toleranceS = 15, 0.5e-3
	l := newLab(t)
	for i := range 2 {
		daemon := l.command("run", fmt.Sprint("--seed=", i), "--set=sensing.floor=-63dBFS",
			fmt.Sprint("--set=mac.address=02:00:00:00:00:0", i), fmt.Sprint("--set=port.peer=02:00:00:00:00:0", 1-i))
		if err := daemon.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = daemon.Wait() }) // the end of the test kills it
	}
	got := decode[player.Result](t, l.command("primary", "--monitor", "--seed=1", fmt.Sprint("--arrivals=", arrivals),
		"--set=primary.idle_min=120ms", "--set=primary.idle_mean=30ms", "--set=primary.active_mean=10ms"))
	l.stop()
	truth := l.server.Evacuation()
	if got.Primary.Arrivals != arrivals || truth.Arrivals != arrivals+got.Monitor.UntrainedArrivals || len(l.active) != int(truth.Arrivals) {
		t.Fatalf("monitor %+v %+v\nether %+v, in %d spans", got.Primary, got.Monitor, truth, len(l.active))
	}

	delays := make([]int64, len(l.active))
	var sum int64
	for i, period := range l.active {
		for _, s := range l.radiated {
			if s.Overlap(period) > 0 {
				delays[i] = max(delays[i], min(s.End, period.End)-period.Start)
			}
		}
		sum += delays[i]
	}
	if sum != truth.DelaySumSamples {
		t.Errorf("the spans give delays of %d samples in all, and the ether's meter %d", sum, truth.DelaySumSamples)
	}
	var worstError, longest float64
	interfered := 0
	for _, a := range got.Monitor.Arrivals {
		want := l.c.Seconds(delays[a.Number])
		worstError, longest = max(worstError, math.Abs(a.EvacuationS-want)), max(longest, want)
		if want > 2*toleranceS && want < l.c.MAC.Evacuation.Seconds() {
			interfered++
		}
	}
	near(t, "the worst error of a delay", worstError, 0, toleranceS)
	near(t, "the longest delay", got.Primary.EvacuationS.Max, longest, toleranceS)
	if interfered < arrivals/3 || len(got.Warnings) > 0 {
		t.Errorf("%d arrivals met a node on the air that then left; warnings %q", interfered, got.Warnings)
	}
}
