package cli

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
)

// invoke runs one command line in this process.
func invoke(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errOut strings.Builder
	status = Execute(t.Context(), plain, args, &out, &errOut)
	return status, out.String(), errOut.String()
}

func TestBadUsageExitsWith2(t *testing.T) {
	for line, want := range map[string]string{
		"":                                  "name a command",
		"confg":                             "the nearest is config",
		"config":                            "name a command: check, show",
		"config chek":                       "the nearest is check",
		"config check lab.yaml":             "unexpected argument",
		"config check --frob":               "unknown flag",
		"config check --set":                "needs an argument",
		"config check --set mac.window":     "want key=value",
		"config check --log-level loud":     "want debug, info",
		"config check -c absent.yaml":       "absent.yaml: no such file",
		"config check -c a.yaml -c b.yaml":  "only one settings file",
		"config show --set mac.fragment=18": "needs a unit",
	} {
		status, stdout, stderr := invoke(t, strings.Fields(line)...)
		if status != 2 || stdout != "" || strings.Count(stderr, want) != 1 || strings.Contains(stderr, "Flags:") {
			t.Errorf("%q: status %d, stdout %q, stderr %q; want 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestHelpSucceeds(t *testing.T) {
	for _, line := range []string{"--help", "help config", "config show -h"} {
		if status, stdout, _ := invoke(t, strings.Fields(line)...); status != 0 || !strings.Contains(stdout, "--set key=value") {
			t.Errorf("%q: status %d, stdout %q", line, status, stdout)
		}
	}
}

func TestCommandOutcomes(t *testing.T) {
	var outcome error
	registered := commands
	t.Cleanup(func() { commands = registered })
	commands = append(commands, func(a *app) *cobra.Command {
		return &cobra.Command{Use: "trial", RunE: func(*cobra.Command, []string) error {
			_, err := a.checkedConfig(config.VirtualTime)
			return errors.Join(err, outcome)
		}}
	})
	for _, c := range []struct {
		flags   string
		outcome error
		status  int
		stderr  string
	}{
		{"", errors.New("radio lost"), 1, "fdmacd: radio lost\n"},
		{"", fmt.Errorf("flag: %w", usageError{errors.New("bad")}), 2, "fdmacd: flag: bad\n"},
		{"--set mac.sifs=1us", nil, 2, "mac.sifs = 1us"},
		{"--set mac.clearance=false", nil, 0, "level=WARN"},
		{"--set mac.clearance=false --log-level error", nil, 0, ""},
	} {
		outcome = c.outcome
		status, _, stderr := invoke(t, strings.Fields("trial "+c.flags)...)
		if status != c.status || !strings.Contains(stderr, c.stderr) || c.stderr == "" && stderr != "" {
			t.Errorf("%+v: got status %d, stderr %q", c, status, stderr)
		}
	}
}

// plain is a program without extensions.
var plain extension.Set
