package cli

import (
	"errors"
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
allows. Without --duration or --arrivals it simulates 10 s, which count from the
last entry of a --script that has no stop.`,
		Example: `  fdmacd sim --arrivals 100 --require 'primary.deadline_misses==0'
  fdmacd sim --set profile=paper --set channel.pairs=2 --duration 30s --json`,
	}
	flags := addRunFlags(cmd, 1, "(default 1)")
	engine := cmd.Flags().String("engine", "samples", "the `ENGINE`: samples, or events, which is far faster, for up to 1000 pairs, with ideal floors")
	cmd.RunE = func(*cobra.Command, []string) error {
		simulate, err := simulator(*engine)
		switch {
		case err != nil:
			return usageError{err}
		case *engine == "events" && flags.options.RecordDir != "":
			return usageError{errors.New("--record needs --engine samples")}
		case *engine == "events" && flags.pcapPath != "":
			return usageError{errors.New("--pcap needs --engine samples")}
		case *engine == "events" && *flags.scriptPath+flags.changesPath != "":
			return usageError{errors.New("--script and --changes need --engine samples")}
		}
		c, err := a.checkedConfig(config.VirtualTime)
		if err != nil {
			return err
		}
		if err := flags.readScript(); err != nil {
			return err
		}
		if limits := &flags.options; limits.Duration == 0 && limits.Arrivals == 0 {
			limits.Duration = defaultSimDuration
			if entries := limits.Script.Entries; len(entries) > 0 {
				limits.Duration += entries[len(entries)-1].At
			}
		}
		return flags.run(a, simulate, c, config.VirtualTime, summary.Run{Truth: &summary.Truth{}})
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
