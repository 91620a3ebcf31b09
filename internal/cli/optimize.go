package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/tools/study/optimize"
)

type optimizeFlags struct {
	options    optimize.Options
	protection optimize.Protection
	file       string
}

func newOptimizeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "optimize",
		Short: "Find the fragment, window and power with the most throughput",
		Long: `optimize searches T, W and Ps by the paper's analysis, and with mac.mode=hd also
Ts. That alone does not protect the primary user: --max-miss limits the share of
missed deadlines, by simulating the configured detector and clearance. The exit
status is 1 if no setting is found to keep that limit.`,
		Example: `  fdmacd optimize --set profile=paper --write best.yaml
  fdmacd optimize -c deploy/examples/paper-protected.yaml --max-miss 10%`,
	}
	f := &optimizeFlags{options: optimize.Options{MaxPowerDB: 25}}
	flags := cmd.Flags()
	flags.IntVar(&f.options.MaxWindow, "max-window", 1024, "search contention windows up to `W`")
	flags.Func("max-power", "search the SNR at the peer up to `DB` (default 25dB)", func(text string) error {
		c, err := config.Load("", []string{"channel.snr=" + text})
		if err != nil || text == "" {
			return errors.New("want a level from -60dB to 100dB")
		}
		f.options.MaxPowerDB = float64(c.Channel.SNR)
		return nil
	})
	flags.Func("max-miss", "miss at most this `SHARE` of deadlines, such as 0.05 or 5%", func(text string) error {
		share, err := config.ParseQuantity(text)
		if err != nil || !(share >= 1e-6 && share <= 1) {
			return errors.New("want a share from 1e-6 to 1, such as 5%; no simulation can confirm 0")
		}
		f.protection.MaxMiss = share
		return nil
	})
	flags.Uint64Var(&f.protection.Seed, "seed", 1, "seed the simulations of --max-miss with `N`")
	flags.Float64Var(&f.protection.Effort, "effort", 1, "simulate `X` times as much for --max-miss; 1 is about half a minute on two cores")
	// All the settings are saved again, so that may be done in place.
	outputFlag(flags, &f.file, "write", "keep to settings that run accepts, and save the best to `FILE`", settingsInput)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.validate(flags.Changed); err != nil {
			return usageError{err}
		}
		return f.run(cmd.Context(), a)
	}
	return cmd
}

func (f *optimizeFlags) validate(given func(flag string) bool) error {
	switch effort := f.protection.Effort; {
	case f.options.MaxWindow < 1 || f.options.MaxWindow > 65536:
		return fmt.Errorf("--max-window %d: want 1 to 65536", f.options.MaxWindow)
	case !(effort >= 0.01 && effort <= 1000):
		return fmt.Errorf("--effort %v: want 0.01 to 1000", effort)
	case (given("seed") || given("effort")) && !given("max-miss"):
		return errors.New("--seed and --effort need --max-miss: without it nothing is simulated")
	case given("write") && f.file == "":
		return errors.New("--write: the file name is empty")
	}
	return nil
}

func (f *optimizeFlags) run(ctx context.Context, a *app) error {
	c, err := a.loadConfig()
	if err != nil {
		return err
	}
	f.options.Runnable = f.file != ""
	if f.options.Runnable {
		if err := outfile.Check(f.file); err != nil {
			return usageError{err}
		}
	}
	var r *optimize.Result
	if f.protection.MaxMiss == 0 {
		r, err = optimize.Best(ctx, c, f.options)
	} else {
		f.protection.Progress = func(step string) { a.logger.Info(step) }
		r, err = optimize.Protected(ctx, c, f.options, f.protection)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted before the search was finished")
	case err != nil:
		return err
	case r.Confirmation != nil && !r.Feasible:
		err = errors.New("no setting was found to keep --max-miss")
		if f.file != "" {
			err = fmt.Errorf("%w, so %s was not written", err, f.file)
		}
	case f.file != "":
		var warnings []config.Problem
		warnings, err = r.Save(f.file)
		a.warnOfSettings(warnings)
	}
	return errors.Join(err, a.report(r))
}
