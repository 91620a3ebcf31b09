package cli

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/watch/capture"
)

func newEtherCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ether --socket PATH",
		Short: "Run the loopback channel for daemons in other processes",
		Long: `ether runs the simulated channel and its primary user on a Unix socket. Daemons
join it with radio.ether, and may come and go. It goes on until Ctrl-C, SIGTERM,
SIGHUP, --duration or --arrivals, and then prints how well they protected the
primary user.`,
		Example: `  fdmacd ether --socket air.sock --arrivals 20 &
  fdmacd run --set radio.ether=air.sock --set sensing.floor=given --set http.listen= &
  fdmacd run --set radio.ether=air.sock --set sensing.floor=given`,
	}
	flags := addRunFlags(cmd, randomSeed(), "(default random)")
	socket := cmd.Flags().String("socket", "", "listen at `PATH` (default radio.ether)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := a.checkedConfig(config.ChannelOnly)
		if err != nil {
			return err
		}
		*socket = cmp.Or(*socket, c.Radio.Ether)
		if *socket == "" {
			return usageError{errors.New("name the socket with --socket PATH")}
		}
		opt, err := flags.resolve(a, c, &ether.Result{})
		if err != nil {
			return err
		}
		cfg, err := wiring.EtherServer(c, opt.Seed, a.logger)
		if err != nil {
			return err
		}
		cfg.Channel.StopAfterSamples, cfg.Channel.StopAfterArrivals = c.Samples(opt.Duration), opt.Arrivals
		recording := record.Options{Dir: opt.RecordDir, Only: opt.RecordOnly, Lossless: cfg.LockStep, Log: a.logger}
		if cfg.Recorder, err = wiring.Recorder(c, opt.Seed, recording); err != nil {
			return err
		}
		var air *capture.Air
		if flags.pcapPath != "" {
			air = capture.NewAir(flags.pcapOptions(a, c))
			cfg.OnSamples, cfg.OnStep = air.Radiated, air.Stepped
		}
		server, err := ether.Listen(*socket, cfg)
		if err != nil {
			return errors.Join(err, cfg.Recorder.Close(0))
		}
		// Only now, so that a second ether on the socket leaves the first one's capture alone.
		if air != nil {
			if err := air.Start(cfg.LockStep); err != nil {
				return errors.Join(err, server.Close(), cfg.Recorder.Close(0))
			}
		}
		a.logger.Info("the ether is listening", "socket", *socket, "clock", c.Channel.Clock, "sample_rate", c.Radio.SampleRate, "seed", opt.Seed)
		defer realtime.ReserveProcs(1)()
		began := time.Now()
		err = server.Run(cmd.Context())
		r := server.Result(time.Since(began))
		if air != nil {
			air.End(server.Now())
		}
		return flags.finish(a, r, false, errors.Join(err, cfg.Recorder.Close(server.Now())))
	}
	return cmd
}
