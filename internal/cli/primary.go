package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/player"
)

func newPrimaryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "primary",
		Short: "Play the primary user on a radio, and measure how fast the nodes leave",
		Long: `primary TRANSMITS the primary user of the primary.* settings on a radio or into a
running ether, whatever else is on the air. On a radio its level follows from
radio.tx_gain, not from primary.snr. With --monitor it also listens through its own
signal, and measures the nodes' evacuation delays on its own clock.`,
		Example: `  fdmacd primary -c third-radio.yaml
  fdmacd primary -c third-radio.yaml --monitor --arrivals 100 --require 'primary.deadline_misses==0'`,
	}
	flags := addRunFlags(cmd, randomSeed(), "(default random)")
	monitor := cmd.Flags().Bool("monitor", false, "also measure the nodes' evacuation delays")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := a.instrumentConfig()
		if err != nil {
			return err
		}
		// The key switches off an ether's own primary user, so that this one can take its place.
		c.Primary.Enabled = true
		if c.Primary.Fading != config.FadingNone {
			a.logger.Warn("primary plays a steady signal: primary.fading acts only in the settings of an ether, or of the built-in loopback")
		}
		opt, err := flags.resolve(a, c, player.Empty(*monitor))
		if err != nil {
			return err
		}
		p, err := player.New(c, player.Options{
			Monitor: *monitor, Duration: opt.Duration, Arrivals: opt.Arrivals, Seed: opt.Seed, Log: a.logger,
		})
		if err != nil {
			return err
		}
		device, err := wiring.OpenRadio(c, wiring.AsPrimary, a.logger)
		if err != nil {
			return err
		}
		if device == nil {
			return usageError{errors.New(`primary has nothing to play on: name a radio with radio.args, or the socket of a running "fdmacd ether" with radio.ether
the built-in loopback of run and sim plays its own primary user`)}
		}
		a.logger.Info("playing the primary user", "device", device.Info().ID, "monitor", *monitor)
		r, err := p.Run(cmd.Context(), device)
		err = errors.Join(err, device.Close())
		a.warn(r.Warnings)
		return flags.finish(a, r, !p.Finished(), err)
	}
	return cmd
}
