package figures

import (
	"fmt"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
)

const powerLabel = "transmit power Ps (dB over the noise)"

// printedPowers are the paper's pairs of ξ and Ps. They are not the optima of its equations.
func printedPowers() (curves [][]string) {
	for _, p := range [][2]string{{"0.01", "25dB"}, {"0.02", "18.19dB"}, {"0.03", "13.56dB"}, {"0.04", "10.78dB"}} {
		curves = append(curves, []string{"channel.xi=" + p[0], "channel.snr=" + p[1]})
	}
	return curves
}

func xiAndPower(c *config.Config) string {
	return fmt.Sprintf("ξ = %g, Ps = %g dB", c.Channel.Xi, float64(c.Channel.LinkSNR()))
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func each(key string, values ...string) (curves [][]string) {
	for _, v := range values {
		curves = append(curves, []string{key + "=" + v})
	}
	return curves
}

func windowFigure(o Options) (figure, error) {
	frame := chart.Panel{Title: "Throughput against the contention window", XLabel: "contention window W (slots)", LogX: true}
	for w := 16; w <= 1024; w *= 2 {
		frame.XTicks = append(frame.XTicks, chart.Mark{X: float64(w), Name: fmt.Sprint(w)})
	}
	return throughputFigure(o, "throughput_window", nil, plot{
		frame: frame, key: "mac.window", analysed: "16:28:4,32:56:8,64:112:16,128:224:32,256:448:64,512:1024:128", simulated: "16:1024:x2",
		curves: printedPowers(), label: xiAndPower,
	})
}

// powerFigure shows the paper's surface as two families of sections.
func powerFigure(o Options) (figure, error) {
	fixed := []string{"channel.xi=0.95", "channel.zeta=0.45", "primary.idle_mean=200ms", "primary.idle_min=40ms"}
	return throughputFigure(o, "throughput_power_fragment", fixed, plot{
		frame: chart.Panel{Title: "Throughput against power and fragment length", XLabel: powerLabel},
		key:   "channel.snr", analysed: "0dB:30dB:1dB", simulated: "5dB:30dB:5dB",
		curves: each("mac.fragment", "5ms", "20ms", "35ms"),
		label:  func(c *config.Config) string { return fmt.Sprintf("T = %g ms", milliseconds(c.MAC.Fragment)) },
	}, plot{
		frame: chart.Panel{XLabel: "fragment length T (ms)"},
		key:   "mac.fragment", analysed: "2ms:40ms:1ms", simulated: "5ms:35ms:6ms",
		curves: each("channel.snr", "5dB", "11dB", "25dB"),
		label:  func(c *config.Config) string { return fmt.Sprintf("Ps = %g dB", float64(c.Channel.LinkSNR())) },
	})
}

func pairsFigure(o Options) (figure, error) {
	return throughputFigure(o, "throughput_pairs", nil, plot{
		frame: chart.Panel{Title: "Throughput against the number of pairs", XLabel: "contending pairs n"},
		key:   "channel.pairs", analysed: "1:9:1,10:100:5", simulated: "2,10,20,40,70,100",
		curves: printedPowers(), label: xiAndPower,
	})
}

func duplexFigure(o Options) (figure, error) {
	fixed := []string{"channel.xi=0.9", "primary.idle_mean=200ms"}
	p := plot{
		frame: chart.Panel{Title: "Full against half duplex", XLabel: powerLabel},
		key:   "channel.snr", analysed: "0dB:25dB:1dB", simulated: "5dB:25dB:5dB",
		label: func(c *config.Config) string {
			if c.MAC.Mode == config.ModeHD {
				return fmt.Sprintf("half, Ts = %g ms, T = %g ms", milliseconds(c.MAC.HDSensing), milliseconds(c.MAC.Fragment))
			}
			return fmt.Sprintf("full, ζ = %g, T = %g ms", c.Channel.Zeta, milliseconds(c.MAC.Fragment))
		},
	}
	for _, printed := range [][2]string{{"0.45", "20ms"}, {"0.75", "25ms"}} {
		half := []string{"mac.mode=hd", "mac.fragment=" + printed[1]}
		c, err := o.load(fixed, half...)
		if err != nil {
			return figure{}, err
		}
		p.curves = append(p.curves,
			[]string{"mac.mode=fd", "channel.zeta=" + printed[0], "mac.fragment=" + printed[1]},
			append(half, "mac.hd_sensing="+bestSensing(c).String()))
	}
	return throughputFigure(o, "duplex", fixed, p)
}

// bestSensing returns the baseline's best Ts among the whole milliseconds, at the configured power.
func bestSensing(c *config.Config) time.Duration {
	best, most := c.MAC.HDSensing, 0.0
	for c.MAC.HDSensing = time.Millisecond; c.MAC.HDSensing < c.MAC.Fragment; c.MAC.HDSensing += time.Millisecond {
		if p, err := model.FromConfig(c); err == nil {
			if nt := model.NewBaselineCurve(p).At(p.Window); nt > most {
				best, most = c.MAC.HDSensing, nt
			}
		}
	}
	return best
}
