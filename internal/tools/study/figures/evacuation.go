package figures

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

// shortestMs is where the logarithmic axis starts, and longestMs the least that it reaches.
const shortestMs, longestMs = 0.5, 1000

// evacuationFigure compares the profiles. The literal protocol also gets the testbed's
// stronger primary user, and then its number of pairs too, since both make the job easier.
func evacuationFigure(o Options) (figure, error) {
	testbed, err := o.load(nil, "profile=testbed")
	if err != nil {
		return figure{}, err
	}
	literal := []string{"profile=paper"}
	sameSNR := slices.Concat(literal, []string{"primary.snr=" + testbed.Primary.SNR.String(), "sensing.design_snr=" + testbed.Sensing.DesignSNR.String()})
	samePairs := slices.Concat(sameSNR, []string{"channel.pairs=" + strconv.Itoa(testbed.Channel.Pairs)})
	configs := []*config.Config{testbed}
	for _, varied := range [][]string{samePairs, sameSNR, literal} {
		c, err := o.load(nil, varied...)
		if err != nil {
			return figure{}, err
		}
		if !slices.ContainsFunc(configs, c.Equal) {
			configs = append(configs, c)
		}
	}
	var costS float64
	for _, c := range configs {
		if !c.Primary.Enabled {
			return figure{}, wiring.Refuse("primary.enabled", "false", "the figures need a primary user", "primary.enabled=true")
		}
		if _, err := c.Check(config.VirtualTime); err != nil {
			return figure{}, err
		}
		if err := eventsim.Check(c); err != nil {
			return figure{}, err
		}
		costS += eventsim.CostS(c, eventsim.Options{Arrivals: o.effort().arrivals})
	}
	return figure{name: "evacuation", curves: len(configs), costS: costS, draw: func(ctx context.Context, d *drawing) ([]chart.Panel, [][]string, error) {
		return d.evacuation(ctx, configs)
	}}, nil
}

func (d *drawing) evacuation(ctx context.Context, configs []*config.Config) ([]chart.Panel, [][]string, error) {
	delays, failures := make([][]float64, len(configs)), make([]error, len(configs))
	sweep.Each(ctx, len(configs), 0, func(done, _ int) { d.advance(min(done, 1)) }, func(i int) {
		delays[i], failures[i] = sortedDelays(ctx, configs[i], d.effort().arrivals)
	})
	if err := errors.Join(append(failures, ctx.Err())...); err != nil {
		return nil, nil, err
	}

	deadline := configs[0].MAC.Evacuation
	panel := chart.Panel{
		Title:  "Leaving the air when the primary user returns",
		XLabel: "evacuation delay (ms)", YLabel: "arrivals with at most this delay (%)", LogX: true,
		Rules: []chart.Mark{{X: milliseconds(deadline), Name: fmt.Sprintf("%g ms deadline", milliseconds(deadline))}},
		Notes: []string{fmt.Sprintf("n pairs; event engine,\n%d arrivals a curve", d.effort().arrivals)},
	}
	for _, ms := range []float64{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000} {
		panel.XTicks = append(panel.XTicks, chart.Mark{X: ms, Name: fmt.Sprint(ms)})
	}
	records := [][]string{{"profile", "primary_snr_db", "pairs", "delay_s", "share_within"}}
	for i, c := range configs {
		name := fmt.Sprintf("%s: %s, n = %d\n%.3g%% miss the deadline",
			c.Profile, primaryLevel(c), c.Channel.Pairs, 100*(1-shareWithin(delays[i], deadline.Seconds())))
		s := chart.Series{Name: name, Style: chart.Line}
		last := max(longestMs, 1e3*slices.Max(delays[i]))
		const points = 400
		for k := range points + 1 {
			ms := shortestMs * math.Pow(last/shortestMs, float64(k)/points)
			s.X, s.Y = append(s.X, ms), append(s.Y, 100*shareWithin(delays[i], ms/1e3))
		}
		panel.Series = append(panel.Series, s)
		for _, delay := range slices.Compact(slices.Clone(delays[i])) {
			records = append(records, []string{
				c.Profile, sweep.NumberCell(float64(c.Primary.SNR)), strconv.Itoa(c.Channel.Pairs),
				sweep.NumberCell(delay), sweep.NumberCell(shareWithin(delays[i], delay)),
			})
		}
	}
	return []chart.Panel{panel}, records, nil
}

// sortedDelays simulates so many arrivals, and returns their delays in seconds.
func sortedDelays(ctx context.Context, c *config.Config, arrivals uint64) (seconds []float64, err error) {
	e, err := eventsim.New(c, eventsim.Options{Arrivals: arrivals, Seed: firstSeed})
	if err != nil {
		return nil, err
	}
	if _, err := e.Run(ctx); err != nil {
		return nil, err
	}
	for _, samples := range e.Delays() {
		seconds = append(seconds, c.Seconds(samples))
	}
	slices.Sort(seconds)
	return seconds, nil
}

// shareWithin returns the share of sorted that is at most limit.
func shareWithin(sorted []float64, limit float64) float64 {
	n, _ := slices.BinarySearch(sorted, math.Nextafter(limit, math.Inf(1)))
	return float64(n) / float64(len(sorted))
}
