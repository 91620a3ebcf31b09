package cli

import (
	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/study/model"
)

func newModelCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "model",
		Short: "Compute the paper's thresholds and throughput for the settings",
		Long: `model evaluates Tan and Le's analysis of the literal protocol and of its
half-duplex baseline, whatever detector and clearance are configured. It also
takes settings that run would refuse.`,
		Example: `  fdmacd model --set profile=paper
  fdmacd model --set profile=paper --set channel.snr=20dB --set mac.window=256 --json`,
		RunE: a.withConfig(func(_ *cobra.Command, c *config.Config) error {
			p, err := model.FromConfig(c)
			if err != nil {
				return err
			}
			a.warnOfSettings(model.Ignored(c))
			return a.report(model.Evaluate(p))
		}),
	}
}
