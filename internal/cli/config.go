package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

func newConfigCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{Use: "config", Short: "Check or print the settings"}
	cmd.AddCommand(&cobra.Command{
		Use:     "check",
		Short:   "Say whether run would accept the settings, without opening a radio",
		Example: "  fdmacd config check -c lab.yaml --set mac.fragment=12ms",
		RunE:    func(*cobra.Command, []string) error { return checkConfig(a) },
	}, &cobra.Command{
		Use:     "show",
		Short:   "Print the effective settings, commented, as a file that loads again",
		Example: "  fdmacd config show --set profile=paper > paper.yaml",
		RunE:    a.withConfig(func(_ *cobra.Command, c *config.Config) error { return a.print(shownConfig{c}) }),
	})
	return cmd
}

type shownConfig struct{ *config.Config }

func (c shownConfig) WriteText(w io.Writer) { _ = c.WriteYAML(w) } // only w can fail

type checkResult struct {
	OK       bool             `json:"ok"`
	Errors   []config.Problem `json:"errors"`
	Warnings []config.Problem `json:"warnings"`
}

func checkConfig(a *app) error {
	var warnings []config.Problem
	c, err := a.loadConfig()
	if err == nil {
		warnings, err = c.Check(config.RealTime)
	}
	if err == nil {
		_, err = wiring.Calibration(c) // only run can compare it with a radio
	}
	if err == nil {
		err = wiring.TryExtensions(c)
	}
	if err == nil {
		err = checkPrimary(a, c)
	}
	for _, w := range warnings {
		fmt.Fprintln(a.stderr, "fdmacd: warning:", w)
	}
	r := checkResult{OK: err == nil, Errors: []config.Problem{}, Warnings: append([]config.Problem{}, warnings...)}
	if refusal, ok := errors.AsType[*config.Error](err); ok {
		r.Errors = refusal.Problems
	}
	return errors.Join(err, a.print(r))
}

// checkPrimary builds the signal that the built-in primary user would play, if any.
func checkPrimary(a *app, c *config.Config) error {
	if c.Radio.WantsHardware() || c.Radio.Ether != "" {
		return nil
	}
	_, err := wiring.Primary(c, a.logger)
	return err
}

// WriteText gives only the verdict: the problems themselves go to standard error.
func (r checkResult) WriteText(w io.Writer) {
	if !r.OK {
		return
	}
	caveat := ""
	if n := len(r.Warnings); n == 1 {
		caveat = ", with 1 warning"
	} else if n > 1 {
		caveat = fmt.Sprintf(", with %d warnings", n)
	}
	fmt.Fprintf(w, "The settings are valid%s.\n", caveat)
}
