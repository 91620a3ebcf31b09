package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/bench"
)

func newBenchCommand(a *app) *cobra.Command {
	var lateWrites float64
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure what this host can sustain, and advise on timings",
		Long: `bench finds the highest sample rate that this host sustains with the given settings, and
how late its threads wake. From those it advises the turnaround and the write-ahead
for a rate of late writes. Rare stalls take long to see: the default needs 20 s, and
one late write a minute needs 20 minutes. It opens no radio.`,
		Example: "  fdmacd bench -c lab.yaml --set radio.priority=50 --late-writes 10",
		RunE: a.withConfig(func(cmd *cobra.Command, c *config.Config) error {
			if !(lateWrites >= bench.MinLateWrites && lateWrites <= bench.MaxLateWrites) {
				return usageError{fmt.Errorf("--late-writes must be from %v to %v a minute, not %v", bench.MinLateWrites, bench.MaxLateWrites, lateWrites)}
			}
			c.Port.Kind = config.PortGenerator // a daemon's own file must do, whatever its port
			if _, err := c.Check(config.VirtualTime); err != nil {
				return err
			}
			r, err := bench.Run(cmd.Context(), c, lateWrites, a.logger)
			if err != nil {
				return err
			}
			return a.report(r)
		}),
	}
	cmd.Flags().Float64Var(&lateWrites, "late-writes", bench.DefaultLateWrites, "advise for `N` late writes a minute, which takes 20/N minutes")
	return cmd
}
