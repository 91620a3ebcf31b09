package cli

import (
	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/bench"
)

func newBenchCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "bench",
		Short: "Measure what this host can sustain, and advise on timings",
		Long: `bench takes a few seconds to find which kernels this host uses, the highest sample
rate that it sustains and how late its threads wake, and from those the turnaround
and write-ahead to set. It opens no radio.`,
		Example: "  fdmacd bench -c lab.yaml --set radio.priority=50",
		RunE: a.withConfig(func(cmd *cobra.Command, c *config.Config) error {
			c.Port.Kind = config.PortGenerator // a daemon's own file must do, whatever its port
			if _, err := c.Check(config.VirtualTime); err != nil {
				return err
			}
			r, err := bench.Run(cmd.Context(), c, a.logger)
			if err != nil {
				return err
			}
			return a.report(r)
		}),
	}
}
