package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// defaultSimDuration is the length of a simulation that was given no limit.
const defaultSimDuration = 10 * time.Second

func init() { register(newSimCommand) }

func newSimCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Run the loopback network in virtual time",
		Long: `sim runs the same nodes as run, on the built-in loopback, as fast as the host
allows. Without --duration or --arrivals it simulates 10 s.`,
		Example: `  fdmacd sim --arrivals 100 --require 'primary.deadline_misses==0'
  fdmacd sim --set profile=paper --set channel.pairs=2 --duration 30s --json`,
	}
	flags := addRunFlags(cmd, "(default 1)")
	engine := cmd.Flags().String("engine", "samples", "the `ENGINE`: samples, or events, which is far faster, for up to 1000 pairs, with ideal floors")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		simulate := daemon.Simulate
		switch {
		case *engine == "events" && flags.needSamples() != "":
			return usageError{fmt.Errorf("%s needs --engine samples", flags.needSamples())}
		case *engine == "events":
			simulate = daemon.SimulateEvents
		case *engine != "samples":
			return usageError{fmt.Errorf("--engine %s: want samples or events", *engine)}
		}
		c, err := a.checkedConfig(config.VirtualTime)
		if err != nil {
			return err
		}
		if limits := &flags.options; limits.Duration == 0 && limits.Arrivals == 0 {
			limits.Duration = defaultSimDuration
		}
		opt, err := flags.resolve(a, c, summary.New(summary.Run{Truth: &summary.Truth{}}))
		if err != nil {
			return err
		}
		opt.Seed = flags.seedOr(1)
		r, err := simulate(cmd.Context(), c, opt, a.console)
		if r == nil {
			return err
		}
		return flags.finish(a, r, err)
	}
	return cmd
}
