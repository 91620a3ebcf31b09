package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/offline/sense"
)

func newSenseCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sense FILE",
		Short: "Find the primary user in a recording, using the daemon's detector",
		Long: `Find the primary user in a recording, using the daemon's detector. FILE is read
first to learn the noise, and again for the verdicts. Any signal counts as a primary
user, unless --tx names what the same node sent: that is then cancelled, and other
nodes' frames are left out.`,
		Example: "  fdmacd sense capture.cu8 --sample-rate 1.6MHz --plot capture.png\n  fdmacd sense rec/node0-rx --tx rec/node0-tx --json",
		Args:    oneRecording,
	}
	flags := addRecordingFlags(cmd)
	flags.MarkClipped = true
	txPath := inputFlag(cmd.Flags(), "tx", "the recording `FILE` of what the node sent, on the same clock")
	var plot string
	outputFlag(cmd.Flags(), &plot, "plot", "draw energy, threshold and verdicts over time into `FILE`")
	cmd.RunE = a.withConfig(func(cmd *cobra.Command, c *config.Config) (err error) {
		if cmd.Flags().Changed("plot") {
			if err := chart.Check(plot); err != nil {
				return usageError{err}
			}
		}
		rx, err := a.openRecording(cmd.Flags().Arg(0), *flags)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, rx.Close()) }()
		var tx sense.Source
		if cmd.Flags().Changed("tx") {
			in, openErr := a.openSent(*txPath, *flags)
			if openErr != nil {
				return openErr
			}
			defer func() { err = errors.Join(err, in.Close()) }()
			tx = in
		}

		warnings, err := rx.dither.Choose(cmd.Context(), c)
		if err != nil {
			return err
		}
		a.warn(warnings)
		scanner, err := sense.Learn(cmd.Context(), c, rx, tx)
		if errors.Is(err, sense.ErrUsage) {
			return usageError{err}
		} else if err != nil {
			return err
		}
		a.warn(scanner.Warnings)
		scanner.Log = a.logger
		if a.json {
			err = scanner.WriteJSON(cmd.Context(), a.stdout, a.origin())
		} else {
			err = scanner.WriteText(cmd.Context(), a.stdout)
		}
		if err != nil || plot == "" {
			return err
		}
		return scanner.Plot(a.page(), plot)
	})
	return cmd
}
