//go:build long

package sweep

import (
	"flag"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

var plotPath = flag.String("plot", "", "where to save the plot of the two-way gain")

func TestLongTwoWayGainFallsBackWithTheLeakage(t *testing.T) {
	p := plan(t, Simulation(daemon.Simulate, daemon.Options{Options: network.Options{Duration: 4 * time.Second}}), 3,
		"channel.leakage=35dB,45dB,48dB,50dB,52dB:56dB:1dB,60dB,70dB", "mac.two_way=false,true", "channel.flows=0-1", "primary.enabled=false")
	p.Results = []string{"goodput_bps"}
	table, err := p.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	leakages := table.Axes[0].numbers()
	gain := chart.Series{X: leakages, Style: chart.Marked}
	goodputs := []chart.Series{{Name: "one-way", X: leakages, Style: chart.Marked}, {Name: "two-way", X: leakages, Style: chart.Marked}}
	for i, row := range table.Rows {
		goodputs[i%2].Y = append(goodputs[i%2].Y, row.Estimates[0].Mean/1e6)
	}
	for i, leakage := range leakages {
		one, two := goodputs[0].Y[i], goodputs[1].Y[i]
		gain.Y = append(gain.Y, two/one)
		t.Logf("%.0f dB: %.2f Mb/s against %.2f, %.3f times", leakage, two, one, two/one)
		if !(two/one >= 0.95) {
			t.Error("want at least 0.95")
		}
	}
	if *plotPath == "" {
		return
	}
	const x = "Leakage over the noise (dB)"
	err = chart.Save(*plotPath, chart.Panel{XLabel: x, YLabel: "Two-way over one-way", Series: []chart.Series{gain}}, chart.Panel{XLabel: x, YLabel: "Goodput (Mb/s)", Series: goodputs})
	if err != nil {
		t.Fatal(err)
	}
}
