package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/require"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/watch/capture"
)

// runFlags are the flags of every command that runs a channel or a radio.
type runFlags struct {
	cmd          *cobra.Command
	options      network.Options
	requirements []require.Requirement

	pcapPath, eventsPath, changesPath string
	scriptPath                        *string // nil for a command without nodes
}

// addRunFlags adds the flags that apply to cmd. seed is the default, which seedUsage describes.
func addRunFlags(cmd *cobra.Command, seed uint64, seedUsage string) *runFlags {
	f := &runFlags{cmd: cmd}
	flags := cmd.Flags()
	flags.Func("duration", "stop after this much sample time `D`, such as 10s", durationFlag(&f.options.Duration))
	flags.Uint64Var(&f.options.Arrivals, "arrivals", 0, "stop once the primary user has come and gone `N` times")
	flags.Uint64Var(&f.options.Seed, "seed", 0, "the same `N` gives the same run on a lock-step clock "+seedUsage)
	f.options.Seed = seed // as the flag's default, a random one would show in the help
	flags.Func("require", "exit with status 1 unless the result meets `EXPR`, such as 'primary.deadline_misses==0'; repeatable", requireFlag(&f.requirements))
	if cmd.Name() == "primary" { // which has no channel to record
		return f
	}
	flags.StringVar(&f.options.RecordDir, "record", "", "write SigMF recordings into `DIR`")
	flags.StringSliceVar(&f.options.RecordOnly, "record-only", nil, "record only these `KINDS`: tx, rx, primary")
	outputFlag(flags, &f.pcapPath, "pcap", "write the frames to `FILE` for Wireshark; it may be a named pipe")
	if cmd.Name() != "ether" { // which has no MAC to report any
		outputFlag(flags, &f.eventsPath, "events", "write a JSON line for each verdict, reservation, evacuation, finding, notice, change and mark to `FILE`")
		f.scriptPath = inputFlag(flags, "script", "make the changes and marks of the YAML `FILE`, each at its time")
		outputFlag(flags, &f.changesPath, "changes", "write every change and mark to `FILE`, as a script that sim can replay")
	}
	return f
}

func durationFlag(dst *time.Duration) func(string) error {
	return func(text string) (err error) {
		*dst, err = config.ParseDuration(text)
		if err == nil && *dst <= 0 {
			err = errors.New("want a time above zero")
		}
		return err
	}
}

// readScript reads --script, whose stop is one more limit of the run.
func (f *runFlags) readScript() (err error) {
	if !f.cmd.Flags().Changed("script") {
		return nil
	}
	opt := &f.options
	if opt.Script, err = script.Read(*f.scriptPath); err != nil {
		return usageError{err}
	}
	if end := opt.Script.End; end > 0 {
		opt.Duration = min(cmp.Or(opt.Duration, end), end)
	}
	return nil
}

// resolve checks the flags against the settings, and the requirements against the keys
// of an empty result, so that no long run ends in a typing error.
func (f *runFlags) resolve(a *app, c *config.Config, empty result) (network.Options, error) {
	opt := f.options
	switch {
	case f.cmd.Flags().Changed("arrivals") && opt.Arrivals == 0:
		return opt, usageError{errors.New("--arrivals must be at least 1")}
	case opt.Arrivals > 0 && !c.Primary.Enabled:
		return opt, usageError{errors.New("--arrivals would wait for ever, because primary.enabled is false; use --duration")}
	case opt.Duration > 0 && c.Samples(opt.Duration) < 1:
		return opt, usageError{fmt.Errorf("--duration %v is shorter than one sample", opt.Duration)}
	case len(opt.RecordOnly) > 0 && opt.RecordDir == "":
		return opt, usageError{errors.New("--record-only needs --record DIR")}
	}
	if err := cmp.Or(record.ValidateOnly(opt.RecordOnly), checkEach(f.requirements, a.stamp(empty), require.Requirement.Validate)); err != nil {
		return opt, usageError{err}
	}
	if f.pcapPath != "" {
		opt.Observers = append(opt.Observers, capture.NewFrames(f.pcapOptions(a, c)))
	}
	if f.eventsPath != "" {
		opt.Observers = append(opt.Observers, capture.NewEvents(a.captureOptions(f.eventsPath, c)))
	}
	if f.changesPath != "" {
		opt.Observers = append(opt.Observers, capture.NewChanges(a.captureOptions(f.changesPath, c), a.origin().String()))
	}
	return opt, nil
}

func (a *app) captureOptions(path string, c *config.Config) capture.Options {
	return capture.Options{Path: path, SampleRateHz: float64(c.Radio.SampleRate), Log: a.logger}
}

func (f *runFlags) pcapOptions(a *app, c *config.Config) capture.PcapOptions {
	return capture.PcapOptions{
		Options:     a.captureOptions(f.pcapPath, c),
		FrequencyHz: float64(c.Radio.Frequency.Value), WallClock: f.cmd.Name() == "run",
	}
}

// randomSeed returns a seed that is short enough to type again.
func randomSeed() uint64 { return uint64(rand.Uint32()) }

// run runs a network, and finishes with its result if it got as far as starting.
func (f *runFlags) run(a *app, run daemon.Runner, c *config.Config, use config.Use, empty summary.Run) error {
	expected := summary.New(empty)
	for _, e := range f.options.Script.Entries {
		if e.Mark != "" {
			reading := summary.NewReading(empty, nil)
			expected.Trials = append(expected.Trials, summary.NewTrial(e.Mark, nil, reading, reading))
		}
	}
	opt, err := f.resolve(a, c, expected)
	if err != nil {
		return err
	}
	r, err := run(f.cmd.Context(), c, a.daemonOptions(c, use, opt))
	if r == nil {
		return err
	}
	return f.finish(a, r, r.CutShort, err)
}

// finish prints the result of a run and checks the requirements on it. endedEarly says
// that the radio or the ether stopped before the run's limit.
func (f *runFlags) finish(a *app, r result, endedEarly bool, runErr error) error {
	return errors.Join(runErr, a.report(r), f.cutShort(endedEarly), checkEach(f.requirements, a.stamp(r), require.Requirement.Check))
}

// cutShort fails a gated run that ended before its limit.
func (f *runFlags) cutShort(endedEarly bool) error {
	limited := f.options.Duration > 0 || f.options.Arrivals > 0
	if !limited || len(f.requirements) == 0 || !endedEarly && f.cmd.Context().Err() == nil {
		return nil
	}
	return errors.New("the run was cut short before its limit, so it cannot pass --require")
}
