package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/roc"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

func newROCCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "roc",
		Short: "Measure the detector alone: detection against false alarms",
		Long: `roc measures the daemon's detector on samples, with no MAC. A trial is one window,
which the detector starts clear. It gives the probability of detection (Pd) against
that of a false alarm (Pf), Pd against SNR, and for a sequential detector the delay
against the time between false alarms. Theory stands beside them where it holds.`,
		Example: `  fdmacd roc --plot roc.png
  fdmacd roc --set sensing.detector=fragment --window 1ms --snr -20:-12:2 --transmitting
  fdmacd roc --noise capture.cu8 --sample-rate 1.6MHz --window 2ms`,
	}
	var plan roc.Plan
	flags := cmd.Flags()
	flags.Func("snr", "the primary user's levels in dB, as a `LIST`: -20,-15 or -20:-10:2 (default: seven that suit the detector)", numbersFlag(&plan.SNRsDB, "dB"))
	flags.Func("window", "the length `D` of a trial (default mac.fragment)", durationFlag(&plan.Window))
	flags.IntVar(&plan.Trials, "trials", roc.DefaultTrials, "make `N` trials for each SNR, and for noise alone")
	flags.Func("points", "the operating points: a `LIST` of values of sensing.alarm_level, or of sensing.target_pf for a detector that judges windows", numbersFlag(&plan.Points, ""))
	flags.BoolVar(&plan.Transmitting, "transmitting", false, "sense through the node's own frames, after its canceller")
	flags.Uint64Var(&plan.Seed, "seed", 1, "draw the noise and the signals from the seed `N`")
	flags.IntVar(&plan.Jobs, "jobs", 0, "work on at most `N` SNRs at once (default and limit: one for each core)")
	noise := inputFlag(flags, "noise", "take the noise from the recording `FILE`, at its own sample rate")
	format := addRecordingFlags(cmd)
	var csvFile, plotFile string
	outputFlag(flags, &csvFile, "csv", "write a row for each SNR and operating point to `FILE`")
	outputFlag(flags, &plotFile, "plot", "draw the curves into `FILE`: .png, .svg or .pdf")

	cmd.RunE = a.withConfig(func(cmd *cobra.Command, c *config.Config) (err error) {
		if err := checkROCFiles(cmd, *noise, *format, csvFile, plotFile); err != nil {
			return usageError{err}
		}
		if *noise != "" {
			format.MarkClipped = true
			in, openErr := a.openRecording(*noise, *format)
			if openErr != nil {
				return openErr
			}
			defer func() { err = errors.Join(err, in.Close()) }()
			warnings, err := in.dither.Choose(cmd.Context(), c)
			if err != nil {
				return err
			}
			a.warn(warnings)
			plan.Noise, plan.NoiseName = in, *noise
		}
		if c.Channel.Links != "" {
			a.logger.Warn("roc has one node and no links, so channel.links is ignored; --snr gives the primary user's level")
		}
		plan.Settings, plan.Log, plan.Progress = c, a.logger, sweep.Bar(a.console)
		result, err := plan.Run(cmd.Context())
		a.console.Show()
		switch {
		case errors.Is(err, roc.ErrUsage):
			return usageError{err}
		case err != nil && cmd.Context().Err() != nil:
			return errors.New("interrupted before the last trial, so there is no result")
		case err != nil:
			return err
		}
		return finishROC(a, result, csvFile, plotFile)
	})
	return cmd
}

// numbersFlag returns the parser of a flag that lists numbers or ranges, with or without the unit.
// Each use of the flag adds to the list.
func numbersFlag(dst *[]float64, unit string) func(string) error {
	return func(text string) error {
		if strings.TrimSpace(text) == "" || strings.ContainsAny(text, "\r\n") {
			return errors.New("want numbers with commas between them, or a range FIRST:LAST:STEP")
		}
		axis, err := sweep.ParseAxis("list=" + text)
		if err != nil {
			return err
		}
		for _, item := range axis.Values {
			number := strings.TrimSuffix(strings.ToLower(item), strings.ToLower(unit))
			value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
			if err != nil {
				return fmt.Errorf("%q is neither a number nor a range FIRST:LAST:STEP", item)
			}
			*dst = append(*dst, value)
		}
		return nil
	}
}

func checkROCFiles(cmd *cobra.Command, noise string, format recordingFlags, csvFile, plotFile string) error {
	for _, name := range []string{"noise", "csv", "plot"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s needs the name of a file", name)
		}
	}
	if noise == "" && format != (recordingFlags{}) {
		return errors.New("--format, --sample-rate, --swap-iq, --bandwidth and --offset describe the recording of --noise; simulated noise goes by the settings, such as radio.sample_rate")
	}
	if csvFile != "" {
		if err := outfile.Check(csvFile); err != nil {
			return err
		}
	}
	if plotFile == "" {
		return nil
	}
	return chart.Check(plotFile)
}

func finishROC(a *app, r *roc.Result, csvFile, plotFile string) error {
	a.warn(r.Warnings)
	// The files come first: a closed pipe on standard output ends the process.
	var csvErr, plotErr error
	if csvFile != "" {
		csvErr = sweep.SaveCSV(csvFile, sweep.WithOrigin(r.Records(), a.origin()))
	}
	if plotFile != "" {
		plotErr = a.page().Save(plotFile, r.Panels()...)
	}
	return errors.Join(csvErr, plotErr, a.report(r))
}
