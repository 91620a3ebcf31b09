package cli

import (
	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/probe"
)

func newProbeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "probe",
		Short: "List the attached radios, and say whether each suits the settings",
		Long: `probe lists the SoapySDR devices that match radio.args, with their antennas and
ranges, and says whether each suits the settings. It never transmits.

With radio.args empty it asks every installed driver, and some search the local network.`,
		Example: "  fdmacd probe --set radio.args=driver=uhd --set radio.frequency=2.45GHz",
		RunE: a.withConfig(func(_ *cobra.Command, c *config.Config) error {
			r, err := probe.Run(c, a.logger)
			if err != nil {
				return err
			}
			return a.print(r)
		}),
	}
}
