package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/internal/daemon/control"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/watch/blackbox"
)

// serviceSocket is that of the packaged service.
const serviceSocket = "/run/fdmacd/control.sock"

// ctlAction asks a daemon for something.
type ctlAction func(ctx context.Context, daemon control.Client, args []string) (result, error)

func newCtlCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ctl",
		Short: "Steer a running daemon through its control socket",
		Long: `ctl changes the settings of a running daemon, marks its trials, and collects their
results. A change is applied whole or refused whole, and ctl returns once it has
taken effect. The exit status is 2 if the daemon refuses it, and 1 if none answers.`,
		Example: `  fdmacd run --set control.socket=lab.sock &
  fdmacd ctl --socket lab.sock set phy.rate=24 mac.window=16
  fdmacd ctl --socket lab.sock mark slow
  fdmacd ctl --socket lab.sock trials`,
	}
	socket := cmd.PersistentFlags().String("socket", "", "the daemon's control socket at `PATH` (default control.socket, or else "+serviceSocket+")")
	add := func(use, short string, args cobra.PositionalArgs, act ctlAction) {
		cmd.AddCommand(&cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
			daemon, err := a.findDaemon(*socket)
			if err != nil {
				return err
			}
			r, err := act(cmd.Context(), daemon, args)
			if f, ok := errors.AsType[*control.Failure](err); ok && f.Status < http.StatusInternalServerError {
				err = usageError{err}
			}
			if err != nil {
				return err
			}
			if done, ok := r.(receipt); ok {
				for _, w := range done.Warnings {
					fmt.Fprintln(a.stderr, "fdmacd: warning:", w)
				}
			}
			return a.print(r)
		}})
	}
	verb := func(v script.Verb, done string) ctlAction {
		return func(ctx context.Context, daemon control.Client, _ []string) (result, error) {
			r, err := daemon.Do(ctx, v)
			return receipt{r, done}, err
		}
	}
	add("get [KEY...]", "Print the settings in force: all, or some keys and sections", cobra.ArbitraryArgs, ctlGet)
	add("set KEY=VALUE...", "Change settings, all at once", setArguments, func(ctx context.Context, daemon control.Client, args []string) (result, error) {
		r, err := daemon.Set(ctx, args)
		return changed(r), err
	})
	add("reload", "Go back to the daemon's settings file as it is now, and its --set flags", nil, func(ctx context.Context, daemon control.Client, _ []string) (result, error) {
		r, err := daemon.Reload(ctx)
		return changed(r), err
	})
	add("mark NAME", "End the running trial, and start one of this name", markArguments, func(ctx context.Context, daemon control.Client, args []string) (result, error) {
		r, err := daemon.Mark(ctx, args[0])
		return receipt{r, "Started the trial " + args[0]}, err
	})
	add("trials", "Print the result of each trial so far", nil, func(ctx context.Context, daemon control.Client, _ []string) (result, error) {
		t, err := daemon.Trials(ctx)
		return trialTable{t}, err
	})
	add("pause", "Silence the radio, which goes on listening", nil, verb(script.Pause, "Paused, and off the air"))
	add("resume", "End a pause", nil, verb(script.Resume, "Resumed"))
	add("relearn", "Learn the noise floor afresh; only when no primary user is on", nil, verb(script.Relearn, "Began to learn the noise again"))
	add("snapshot", "Save the recent samples", nil, func(ctx context.Context, daemon control.Client, _ []string) (result, error) {
		s, err := daemon.Snapshot(ctx)
		return savedSamples{s}, err
	})
	return cmd
}

// findDaemon reads the settings only if it must, so that a fault in them cannot stand in the way of a pause.
func (a *app) findDaemon(socket string) (control.Client, error) {
	for _, set := range a.sets {
		if !strings.HasPrefix(set, "control.socket=") {
			return "", usageError{fmt.Errorf("--set %s would not reach the daemon; use `ctl set %[1]s`", set)}
		}
	}
	if socket != "" {
		return control.Client(socket), nil
	}
	c, err := a.loadConfig()
	if err != nil {
		return "", err
	}
	return control.Client(cmp.Or(c.Control.Socket, serviceSocket)), nil
}

func markArguments(_ *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return errors.New("want one name for the trial")
	}
	return script.Command{Mark: args[0]}.Validate()
}

func setArguments(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("want one key=value or more, such as phy.rate=24")
	}
	return script.Command{Sets: args}.Validate()
}

type receipt struct {
	network.Receipt
	done string
}

func changed(r network.Receipt) receipt {
	return receipt{r, "Changed " + cmp.Or(strings.Join(r.Changed, " "), "nothing")}
}

func (r receipt) WriteText(w io.Writer) { fmt.Fprintf(w, "%s at %.3f s.\n", r.done, r.AppliedS) }

type trialTable struct{ control.Trials }

func (t trialTable) WriteText(w io.Writer) {
	if len(t.Trials.Trials) == 0 {
		fmt.Fprintln(w, "There is no trial yet; `fdmacd ctl mark NAME` starts one.")
		return
	}
	summary.WriteTrials(w, t.Trials.Trials)
}

type savedSamples struct{ blackbox.Saved }

func (s savedSamples) WriteText(w io.Writer) {
	fmt.Fprintf(w, "Saved %d samples as %s and %s.\n", s.Samples, s.RX, s.TX)
}

// shownState has, beside all the settings, the values of the keys that were asked for.
type shownState struct {
	control.State[control.Sections]
	Values map[string]string `json:"values"`
}

func ctlGet(ctx context.Context, daemon control.Client, args []string) (result, error) {
	state, err := daemon.State(ctx)
	if err != nil {
		return nil, err
	}
	all, err := state.Settings.Texts()
	if err != nil || len(args) == 0 {
		return shownState{state, all}, err
	}
	values := map[string]string{}
	for _, name := range args {
		known := false
		for key, text := range all {
			if key == name || strings.HasPrefix(key, name+".") {
				values[key], known = text, true
			}
		}
		if !known {
			return nil, usageError{fmt.Errorf("%q is no key and no section; `fdmacd ctl get` lists all", name)}
		}
	}
	return shownState{state, values}, nil
}

func (s shownState) WriteText(w io.Writer) {
	for _, key := range slices.Sorted(maps.Keys(s.Values)) {
		fmt.Fprintf(w, "%s=%s\n", key, s.Values[key])
	}
}
