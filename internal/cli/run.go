package cli

import (
	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

func newRunCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon in real time",
		Long: `run is the daemon. With no settings it runs a node, its peer and a primary user
on the built-in loopback, and serves metrics over HTTP. It goes on until Ctrl-C,
SIGTERM, SIGHUP, --duration or --arrivals, and then prints a summary.

With radio.args it runs one node on hardware, and with radio.ether one node on
the channel of a running "fdmacd ether".

With control.socket, "fdmacd ctl" changes its settings while it runs.`,
		Example: `  fdmacd run
  fdmacd run --set primary.snr=0dB --duration 30s --require 'primary.deadline_misses==0'`,
	}
	flags := addRunFlags(cmd, randomSeed(), "(default random)")
	cmd.RunE = func(*cobra.Command, []string) error {
		c, err := a.checkedConfig(config.RealTime)
		if err != nil {
			return err
		}
		if err := flags.readScript(); err != nil {
			return err
		}
		var empty summary.Run
		if c.Radio.Driver != config.DriverSoapy && c.Radio.Ether == "" {
			empty.Truth = &summary.Truth{}
		} else if flags.options.Arrivals > 0 {
			return usageError{network.ErrNoArrivals}
		}
		return flags.run(a, daemon.Run, c, config.RealTime, empty)
	}
	return cmd
}
