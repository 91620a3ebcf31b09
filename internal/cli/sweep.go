package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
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
  fdmacd sweep sim --engine events --vary primary.snr=-14dB:-6dB:2dB --arrivals 200 --result primary.evacuation_s.p99
  fdmacd sweep sim --engine events --vary primary.snr,sensing.design_snr=-14dB:-6dB:2dB --require 'primary.deadline_misses==0'`,
	}

	model := newSweep(a, "model", "Sweep the analysis", func(*config.Config, daemon.Options) (sweep.Source, error) {
		return sweep.Model(), nil
	})
	var engine string
	sim := newSweep(a, "sim", "Sweep the simulation, on all cores", func(_ *config.Config, opt daemon.Options) (sweep.Source, error) {
		simulate, err := simulator(engine)
		return sweep.Simulation(simulate, opt), err
	})
	sim.Flags().StringVar(&engine, "engine", "samples", "the `ENGINE`: samples, or events, which is far faster, with ideal floors")
	run := newSweep(a, "run", "Sweep the daemon in real time, one run at a time", func(base *config.Config, opt daemon.Options) (sweep.Source, error) {
		return sweep.Daemon(base, opt), nil
	})
	cmd.AddCommand(model, sim, run)
	return cmd
}

func addSweepPlanFlags(flags *pflag.FlagSet, plan *sweep.Plan) {
	addAxes := func(follows bool) func(string) error {
		return func(text string) error {
			axes, err := sweep.ParseAxes(text)
			if err != nil {
				return err
			}
			axes[0].Follows = follows
			plan.Axes = append(plan.Axes, axes...)
			return nil
		}
	}
	flags.Func("vary", "give a setting, or KEY,KEY alike, these values, as `KEY=VALUES`: 8,16,32 or 2ms:20ms:2ms or 8:1024:x2; repeatable", addAxes(false))
	flags.Func("with", "move a setting in step with the --vary before it, as `KEY=VALUES` with as many values; repeatable", addAxes(true))
	flags.StringSliceVar(&plan.Results, "result", nil, "report this dotted `KEY` of the JSON result; repeatable")
	flags.StringVar(&plan.X, "x", "", "plot against this result or varied setting `KEY` (default: the first --vary)")
	flags.Func("require", "exit with status 1 unless every run of every point meets `EXPR`, such as 'primary.deadline_misses==0'; repeatable", requireFlag(&plan.Requirements))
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
func newSweep(a *app, name, short string, source func(*config.Config, daemon.Options) (sweep.Source, error)) *cobra.Command {
	cmd := &cobra.Command{Use: name + " --vary KEY=VALUES", Short: short}
	plan := &sweep.Plan{Seeds: 1}
	flags := cmd.Flags()
	addSweepPlanFlags(flags, plan)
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
	files := addSweepFileFlags(flags)

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if plan.Base, err = a.loadConfig(); err != nil {
			return err
		}
		if plan.Source, err = source(plan.Base, a.daemonOptions(plan.Base, use, limits)); err != nil {
			return usageError{err}
		}
		plan.Command = sweepCommandLine(cmd, plan.Seeds, limits)
		if err := plan.Check(); err != nil {
			return usageError{err}
		}
		if err := files.prepare(a, plan.Outline()); err != nil {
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
		return finishSweep(a, table, files)
	}
	return cmd
}

// sweepCommandLine returns the flags that a row rests on, beside its seed and its settings.
func sweepCommandLine(cmd *cobra.Command, seeds int, limits network.Options) string {
	line := "sweep " + cmd.Name()
	if engine := cmd.Flags().Lookup("engine"); engine != nil {
		line += " --engine " + engine.Value.String()
	}
	if cmd.Flags().Lookup("seeds") != nil {
		line += fmt.Sprintf(" --seeds %d", seeds)
	}
	if limits.Duration > 0 {
		line += fmt.Sprintf(" --duration %gs", limits.Duration.Seconds())
	}
	if limits.Arrivals > 0 {
		line += fmt.Sprintf(" --arrivals %d", limits.Arrivals)
	}
	return line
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

// gainHints name what stands in for a gain in a simulation.
var gainHints = map[string]string{
	"radio.tx_gain": "; a gain acts only on hardware, so vary channel.tx_power instead",
	"radio.rx_gain": "; a gain acts only on hardware, so vary channel.noise instead",
}

func finishSweep(a *app, t *sweep.Table, files *sweepFiles) error {
	t.Saved = files.saved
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
		a.logger.Warn("varying " + key + " changed none of the results" + gainHints[key])
	}
	for _, key := range t.NullResults() {
		a.logger.Warn("no run measured " + key + ": it was null, or past the end of its list")
	}
	var failure error
	if len(t.Rows) < t.Points {
		failure = fmt.Errorf("interrupted after %d of %d points", len(t.Rows), t.Points)
	} else if !slices.ContainsFunc(t.Rows, func(r sweep.Row) bool { return r.Error == "" }) {
		failure = errors.New("no point gave a result")
	}
	// The files come first: a closed pipe on standard output ends the process.
	return errors.Join(files.save(a, t, failure == nil), a.report(t), failure, t.Verdict())
}
