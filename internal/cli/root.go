package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/watch/console"
)

const (
	exitFailure = 1 // at run time
	exitUsage   = 2 // bad usage or configuration
)

// commands build the top-level commands. Each must use RunE, and takes no arguments unless it sets Args.
var commands = []func(*app) *cobra.Command{
	newAssessCommand, newBenchCommand, newCalibrateCommand, newCancelCommand, newConfigCommand, newCtlCommand, newDecodeCommand, newEtherCommand,
	newFiguresCommand, newModelCommand, newOptimizeCommand, newPrimaryCommand, newProbeCommand, newROCCommand,
	newRunCommand, newSenseCommand, newSimCommand, newStatusCommand, newSweepCommand,
}

// app is what every command shares. The flags' fields are valid once RunE starts.
type app struct {
	stdout, stderr io.Writer
	console        *console.Console // standard error, shared by the log and a status line
	logger         *slog.Logger
	json           bool
	extensions     extension.Set

	command    *cobra.Command // the one that runs
	configFile string
	sets       []string
	settings   *config.Config // once they are loaded
	logLevel   slog.LevelVar
	started    bool // a RunE was reached, so the command line was well formed
}

// loadConfig returns the settings with only each key's own range checked. Since they name
// files, this is also where an output that would overwrite an input is refused.
func (a *app) loadConfig() (*config.Config, error) {
	c, err := config.Load(a.configFile, a.sets)
	if err != nil {
		return nil, err
	}
	a.settings, c.Extensions = c, a.extensions
	return c, a.checkOutputs(c)
}

// withConfig returns a RunE that starts with loadConfig.
func (a *app) withConfig(run func(*cobra.Command, *config.Config) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		c, err := a.loadConfig()
		if err != nil {
			return err
		}
		return run(cmd, c)
	}
}

// checkedConfig returns settings that are fit for use, and logs their warnings.
func (a *app) checkedConfig(use config.Use) (*config.Config, error) {
	c, err := a.loadConfig()
	if err != nil {
		return nil, err
	}
	warnings, err := c.Check(use)
	if err != nil {
		return nil, err
	}
	a.warnOfSettings(warnings)
	return c, nil
}

func (a *app) warnOfSettings(warnings []config.Problem) {
	for _, w := range warnings {
		a.logger.Warn(w.String())
	}
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.logger.Warn(warning)
	}
}

// A result is a command's outcome: text for people, and through its JSON
// encoding one object for programs.
type result interface {
	// WriteText need not look for errors: w keeps its first.
	WriteText(w io.Writer)
}

// print writes r to standard output in the form that --json selects.
func (a *app) print(r result) error {
	if !a.json {
		out := bufio.NewWriter(a.stdout)
		r.WriteText(out)
		return out.Flush()
	}
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// usageError marks an error as the caller's mistake: the exit status is 2.
// A *config.Error needs no such mark.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Execute runs one command line of a program with these extensions, and returns the exit status.
func Execute(ctx context.Context, extensions extension.Set, args []string, stdout, stderr io.Writer) int {
	a := &app{extensions: extensions, stdout: stdout, stderr: stderr, console: console.New(stderr)}
	ctx, end := context.WithCancel(ctx)
	defer end()
	a.logger = slog.New(slog.NewTextHandler(logPipe{a.console, end}, &slog.HandlerOptions{Level: &a.logLevel}))
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args when given nil
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	for line := range strings.Lines(err.Error()) {
		fmt.Fprintln(stderr, "fdmacd:", strings.TrimSuffix(line, "\n"))
	}
	if !a.started {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	if errors.As(err, new(usageError)) || errors.As(err, new(*config.Error)) || errors.As(err, new(network.Refusal)) {
		return exitUsage
	}
	return exitFailure
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "fdmacd",
		Short: "A full-duplex cognitive-radio MAC daemon",
		Long: `fdmacd borrows the gaps in a licensed user's channel. It senses while it
transmits, and leaves the air when that primary user returns.

Results go to standard output and logs to standard error. The exit status is
0 on success, 1 on failure at run time, and 2 on bad usage or configuration.`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	flags := root.PersistentFlags()
	flags.FuncP("config", "c", "read settings from the YAML `FILE`", func(name string) error {
		switch {
		case name == "":
			return errors.New("the file name is empty")
		case a.configFile != "":
			return errors.New("only one settings file is read; change single keys with --set")
		}
		a.configFile = name
		return nil
	})
	flags.StringArrayVar(&a.sets, "set", nil, "change one setting, as `key=value`; repeatable, and wins over the file")
	flags.BoolVar(&a.json, "json", false, "print the result as one JSON object")
	flags.Func("log-level", "log from this `LEVEL` up: debug, info (the default), warn or error", func(text string) error {
		if a.logLevel.UnmarshalText([]byte(text)) != nil {
			return errors.New("want debug, info, warn or error")
		}
		return nil
	})

	for _, newCommand := range commands {
		root.AddCommand(newCommand(a))
	}
	a.guard(root)

	// Not cobra's own flag, which would ignore --json.
	showVersion := root.Flags().Bool("version", false, "print the version, and what this build can do")
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if !*showVersion || len(args) > 0 {
			return runGroup(cmd, args)
		}
		a.started = true
		return a.print(version.Describe())
	}
	return root
}

// guard makes cmd and all below it refuse stray arguments, and note when they start.
func (a *app) guard(cmd *cobra.Command) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			a.started, a.command = true, cmd
			return run(cmd, args)
		}
		if cmd.Args == nil {
			cmd.Args = noArguments
		}
	} else {
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, runGroup
	}
	for _, sub := range cmd.Commands() {
		a.guard(sub)
	}
}

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q; settings are given with -c FILE or --set key=value", args[0])
	}
	return nil
}

// runGroup answers for a command that only holds others; cobra would print help and succeed.
func runGroup(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		var names []string
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				names = append(names, sub.Name())
			}
		}
		return fmt.Errorf("name a command: %s", strings.Join(names, ", "))
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q; the nearest is %s", args[0], near[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}
