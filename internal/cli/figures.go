package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/internal/tools/study/figures"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

func newFiguresCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "figures --out DIR",
		Short: "Redraw the paper's figures, and one of evacuation delay",
		Long: `figures draws throughput against W, against Ps and T, and against n; full against
half duplex; and the distribution of evacuation delay. The analysis gives the
lines and the event engine the points. Each picture comes with its CSV.

The settings start from the paper profile, and --set applies on top.`,
		Example: `  fdmacd figures --out figures
  fdmacd figures --out figures --format pdf --set primary.snr=-15dB --set sensing.design_snr=-15dB`,
	}
	var opt figures.Options
	cmd.Flags().StringVar(&opt.Dir, "out", "", "write into `DIR`, which is created")
	cmd.Flags().StringVar(&opt.Format, "format", "png", "draw in this `FORMAT`: png, svg or pdf")
	cmd.Flags().BoolVar(&opt.Quick, "quick", false, "simulate little: seconds, with wide intervals")
	cmd.Flags().BoolVar(&opt.NoFooter, "no-footer", false, "leave the version, seed and settings out of the pictures")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case opt.Dir == "":
			return usageError{errors.New("name a directory with --out DIR")}
		case !slices.Contains([]string{"png", "svg", "pdf"}, opt.Format):
			return usageError{fmt.Errorf("--format %s: want png, svg or pdf", opt.Format)}
		}
		opt.ConfigFile, opt.Sets, opt.Extensions = a.configFile, a.sets, a.extensions
		opt.Progress, opt.Warn = sweep.Bar(a.console), func(message string) { a.logger.Warn(message) }
		r, err := figures.Write(cmd.Context(), opt)
		a.console.Show()
		if len(r.Files) == 0 {
			return err
		}
		return errors.Join(err, a.print(stamped{r, r.Origin}))
	}
	return cmd
}
