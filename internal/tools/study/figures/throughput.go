package figures

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

// plot is one panel of throughput against a setting.
type plot struct {
	frame chart.Panel
	// analysed and simulated are the key's values, as --vary takes them.
	key, analysed, simulated string
	// curves holds each curve's own settings.
	curves [][]string
	label  func(*config.Config) string
}

func throughputFigure(o Options, name string, fixed []string, plots ...plot) (figure, error) {
	f := figure{name: name}
	configs := make([][]*config.Config, len(plots))
	for i, p := range plots {
		points, err := sweep.ParseAxis(p.key + "=" + p.simulated)
		if err != nil {
			return f, err
		}
		for _, varied := range p.curves {
			c, err := o.load(fixed, varied...)
			if err != nil {
				return f, err
			}
			configs[i] = append(configs[i], c)
			f.curves++
			f.costS += float64(len(points.Values)*o.effort().seeds) * eventsim.CostS(c, eventsim.Options{Duration: o.effort().duration})
		}
	}
	f.draw = func(ctx context.Context, d *drawing) (panels []chart.Panel, records [][]string, err error) {
		records = [][]string{{"curve", "source", "key", "value", "nt_bps_per_hz", "nt_bps_per_hz_ci95", "nt_bps_per_hz_n", "error"}}
		for i, p := range plots {
			panel := p.frame
			panel.YLabel = "throughput (bit/s/Hz)"
			panel.Notes = []string{"", "lines: analysis", "points: simulation,", "with 95% intervals", ""}
			panel.Notes = append(panel.Notes, conditions(configs[i][0], p)...)
			for n, c := range configs[i] {
				line, points, err := d.curve(ctx, p, c)
				if err != nil || ctx.Err() != nil {
					return nil, nil, err
				}
				label := p.label(c)
				panel.Series = append(panel.Series, series(line, label, chart.Line, n), series(points, "", chart.Dotted, n))
				records = append(records, d.records(line, label, "analysis")...)
				records = append(records, d.records(points, label, "simulation")...)
				d.advance(1)
			}
			panels = append(panels, panel)
		}
		return panels, records, nil
	}
	return f, nil
}

// conditions lists the main settings that a plot holds fixed.
func conditions(c *config.Config, p plot) (notes []string) {
	varied := p.key + "=" + strings.Join(slices.Concat(p.curves...), " ")
	var fixed []string
	for _, s := range [][2]string{
		{"mac.window", fmt.Sprintf("W = %d", c.MAC.Window)},
		{"channel.pairs", fmt.Sprintf("n = %d", c.Channel.Pairs)},
		{"mac.fragments", fmt.Sprintf("K = %d", c.MAC.Fragments)},
		{"mac.fragment", fmt.Sprintf("T = %g ms", milliseconds(c.MAC.Fragment))},
		{"channel.zeta", fmt.Sprintf("ζ = %g", c.Channel.Zeta)},
		{"channel.xi", fmt.Sprintf("ξ = %g", c.Channel.Xi)},
	} {
		if !strings.Contains(varied, s[0]+"=") {
			fixed = append(fixed, s[1])
		}
	}
	for line := range slices.Chunk(fixed, 3) {
		notes = append(notes, strings.Join(line, ", "))
	}
	return append(notes, primaryLevel(c), fmt.Sprintf("idle mean %g ms", milliseconds(c.Primary.MeanIdle())))
}

func primaryLevel(c *config.Config) string {
	return strings.Replace(fmt.Sprintf("PU at %g dB", float64(c.Primary.SNR)), "-", "−", 1)
}

// curve sweeps the analysis and the event engine.
func (d *drawing) curve(ctx context.Context, p plot, c *config.Config) (line, points *sweep.Table, err error) {
	run := func(source sweep.Source, values, result string, seeds int) (*sweep.Table, error) {
		axis, err := sweep.ParseAxis(p.key + "=" + values)
		if err != nil {
			return nil, err
		}
		return sweep.Plan{Source: source, Base: c, Axes: []sweep.Axis{axis}, Results: []string{result}, Seeds: seeds, FirstSeed: firstSeed}.Run(ctx)
	}
	result := "nt_fd_bps_per_hz"
	if c.MAC.Mode == config.ModeHD {
		result = "nt_baseline_bps_per_hz"
	}
	if line, err = run(sweep.Model(), p.analysed, result, 1); err != nil {
		return nil, nil, err
	}
	points, err = run(sweep.Simulation(daemon.SimulateEvents, daemon.Options{Options: network.Options{Duration: d.effort().duration}}), p.simulated, "nt_bps_per_hz", d.effort().seeds)
	return line, points, err
}

// series draws a finished table of one axis as curve number n.
func series(t *sweep.Table, name string, style chart.Style, n int) chart.Series {
	s := t.Series(0)[0]
	s.Name, s.Style, s.Color = name, style, n+1
	return s
}

// records returns a table's CSV rows, and warns if some have no value.
func (d *drawing) records(t *sweep.Table, label, source string) (records [][]string) {
	var refused []string
	for _, r := range t.Rows {
		if r.Error != "" {
			refused = append(refused, r.Error)
		}
		e := r.Estimates[0]
		records = append(records, []string{
			sweep.TextCell(label), source, t.Axes[0].Key, t.Axes[0].Cell(r.Values[0]),
			sweep.NumberCell(e.Mean), sweep.NumberCell(e.CI95), strconv.Itoa(e.N), sweep.TextCell(r.Error),
		})
	}
	if len(refused) > 0 {
		d.Warn(fmt.Sprintf("the %s for %s lacks %d of %d points: %s", source, label, len(refused), len(t.Rows), refused[0]))
	}
	return records
}
