package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

func newSweepCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Measure any results against any settings",
		Long: `sweep repeats model, sim or run for every combination of the --vary values, and
prints a row for each. Ctrl-C keeps the rows that are done, and saves them
beside an earlier file, never over it.`,
		Example: `  fdmacd sweep model --set profile=paper --vary mac.window=8:1024:x2 --plot window.png
  fdmacd sweep sim --engine events --vary primary.snr=-14dB:-6dB:2dB --arrivals 200 --result primary.evacuation_s.p99`,
	}

	model := newSweep(a, "model", "Sweep the analysis", func(daemon.Options) (sweep.Source, error) { return sweep.Model(), nil })
	var engine string
	sim := newSweep(a, "sim", "Sweep the simulation, on all cores", func(opt daemon.Options) (sweep.Source, error) {
		simulate, err := simulator(engine)
		return sweep.Simulation(simulate, opt), err
	})
	sim.Flags().StringVar(&engine, "engine", "samples", "the `ENGINE`: samples, or events, which is far faster, with ideal floors")
	run := newSweep(a, "run", "Sweep the daemon in real time, one run at a time", func(opt daemon.Options) (sweep.Source, error) {
		return sweep.Daemon(opt), nil
	})
	cmd.AddCommand(model, sim, run)
	return cmd
}

func addSweepRunFlags(cmd *cobra.Command, plan *sweep.Plan, limits *network.Options, seeds int) {
	flags := cmd.Flags()
	flags.IntVar(&plan.Seeds, "seeds", seeds, "run each point with `N` seeds")
	flags.Uint64Var(&plan.FirstSeed, "seed", 1, "count the seeds from `N`")
	flags.Uint64Var(&limits.Arrivals, "arrivals", 0, "end each run once the primary user has come and gone `N` times")
	flags.Func("duration", "end each run after this much sample time `D` (default 10s)", durationFlag(&limits.Duration))
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if flags.Changed("arrivals") && limits.Arrivals == 0 {
			return errors.New("--arrivals must be at least 1")
		}
		if limits.Arrivals == 0 {
			limits.Duration = cmp.Or(limits.Duration, defaultSimDuration)
		}
		return nil
	}
}

// newSweep returns the subcommand that repeats model, sim or run.
func newSweep(a *app, name, short string, source func(daemon.Options) (sweep.Source, error)) *cobra.Command {
	cmd := &cobra.Command{Use: name + " --vary KEY=VALUES", Short: short}
	plan := &sweep.Plan{Seeds: 1}
	flags := cmd.Flags()
	flags.Func("vary", "give a setting these values, as `KEY=VALUES`: 8,16,32 or 2ms:20ms:2ms or 8:1024:x2; repeatable", func(text string) error {
		axis, err := sweep.ParseAxis(text)
		plan.Axes = append(plan.Axes, axis)
		return err
	})
	flags.StringSliceVar(&plan.Results, "result", nil, "report this dotted `KEY` of the JSON result; repeatable")
	var limits network.Options
	use := config.VirtualTime
	switch name {
	case "sim":
		addSweepRunFlags(cmd, plan, &limits, 5)
	case "run":
		addSweepRunFlags(cmd, plan, &limits, 1)
		use = config.RealTime
	}
	if use != config.RealTime {
		flags.IntVar(&plan.Jobs, "jobs", 0, "work on at most `N` runs at once (default and limit: one for each core)")
	}
	var csvFile, plotFile string
	outputFlag(flags, &csvFile, "csv", "write the rows to `FILE`, in base units")
	outputFlag(flags, &plotFile, "plot", "draw the results into `FILE`: .png, .svg or .pdf")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if plan.Base, err = a.loadConfig(); err != nil {
			return err
		}
		if plan.Source, err = source(a.daemonOptions(plan.Base, use, limits)); err != nil {
			return usageError{err}
		}
		if err := checkSweep(plan, csvFile, plotFile); err != nil {
			return usageError{err}
		}
		if err := a.checkVariedInputs(plan); err != nil {
			return err
		}
		plan.Progress = sweep.Bar(a.console)
		table, err := plan.Run(cmd.Context())
		a.console.Show()
		if err != nil {
			return usageError{err}
		}
		return finishSweep(a, table, csvFile, plotFile)
	}
	return cmd
}

func checkSweep(plan *sweep.Plan, csvFile, plotFile string) error {
	if err := plan.Check(); err != nil {
		return err
	}
	if csvFile != "" {
		if err := outfile.Check(csvFile); err != nil {
			return err
		}
	}
	switch {
	case plotFile == "":
		return nil
	case plan.Curves() > chart.MaxSeries:
		return fmt.Errorf("--plot can tell %d curves apart, and each --vary after the first makes more: %d in all", chart.MaxSeries, plan.Curves())
	}
	return chart.Check(plotFile)
}

// checkVariedInputs refuses an output that would overwrite a file which --vary names.
func (a *app) checkVariedInputs(plan *sweep.Plan) error {
	for _, axis := range plan.Axes {
		for _, value := range axis.Values {
			c := plan.Base.Clone()
			if err := cmp.Or(c.Set(axis.Key, value), a.checkOutputs(c)); err != nil {
				return err
			}
		}
	}
	return nil
}

func finishSweep(a *app, t *sweep.Table, csvFile, plotFile string) error {
	warned := map[string]bool{}
	for _, r := range t.Rows {
		for _, w := range r.Warnings {
			if !warned[w.Key] {
				warned[w.Key] = true
				a.logger.Warn(w.String(), "first_at", r.Values)
			}
		}
	}
	for _, key := range t.IdleKeys() {
		message := "varying " + key + " changed none of the results"
		if key == "radio.tx_gain" || key == "radio.rx_gain" {
			message += "; a gain acts only on hardware, so vary channel.snr or channel.leakage instead"
		}
		a.logger.Warn(message)
	}
	var failure error
	if len(t.Rows) < t.Points {
		failure = fmt.Errorf("interrupted after %d of %d points", len(t.Rows), t.Points)
	} else if !slices.ContainsFunc(t.Rows, func(r sweep.Row) bool { return r.Error == "" }) {
		failure = errors.New("no point gave a result")
	}
	save := func(path string, write func(path string) error) error {
		if path == "" || len(t.Rows) == 0 {
			return nil
		}
		if spare := spareName(path); failure != nil && spare != path {
			a.logger.Warn("the sweep did not succeed, so an earlier file is kept", "kept", path, "rows_in", spare)
			path = spare
		}
		return write(path)
	}
	// The files come first: a closed pipe on standard output ends the process.
	return errors.Join(
		save(csvFile, func(path string) error { return sweep.SaveCSV(path, t.Records()) }),
		save(plotFile, func(path string) error { return chart.Save(path, t.Panels()...) }),
		a.report(t), failure)
}

// spareName returns the first of a.csv, a.partial1.csv, a.partial2.csv and so on that is no
// file with something in it.
func spareName(path string) string {
	ext := filepath.Ext(path)
	for n, name := 1, path; ; n++ {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			return name
		}
		name = fmt.Sprintf("%s.partial%d%s", strings.TrimSuffix(path, ext), n, ext)
	}
}
