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
		simulate, err := simulator(*engine)
		if err == nil && *engine == "events" && flags.needSamples() != "" {
			err = fmt.Errorf("%s needs --engine samples", flags.needSamples())
		}
		if err != nil {
			return usageError{err}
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
		return flags.run(a, simulate, c, config.VirtualTime, opt)
	}
	return cmd
}

func simulator(engine string) (daemon.Runner, error) {
	switch engine {
	case "samples":
		return daemon.Simulate, nil
	case "events":
		return daemon.SimulateEvents, nil
	}
	return nil, fmt.Errorf("--engine %s: want samples or events", engine)
}
