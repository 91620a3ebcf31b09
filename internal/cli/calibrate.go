package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/calibrate"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	defaultCalibrationFile = "calibration.json"
	// How long calibrate listens: for the floor, for the primary user, and the limits of either.
	floorListening, primaryListening = time.Second, 10 * time.Second
	leastListening, mostListening    = 100 * time.Millisecond, 5 * time.Minute
)

type calibrateFlags struct {
	out               string
	primary           bool
	listen            time.Duration
	peerSNR, peerGain config.Optional[config.Decibels]
}

func newCalibrateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Measure a radio's noise, delay, turnaround and leakage, and save them for run",
		Long: `calibrate listens, and refuses a channel that is plainly in use. It then TRANSMITS
short bursts from the lowest gain up to radio.tx_gain, and stops before the
receiver could clip. Turn the primary user and all other nodes off first.

With --primary it only listens, and adds the primary user's SNR to the file.`,
		Example: `  fdmacd calibrate -c lab.yaml --out lab.json --peer-snr 30dB
  fdmacd calibrate -c lab.yaml --out lab.json --primary`,
	}
	var f calibrateFlags
	flags := cmd.Flags()
	outputFlag(flags, &f.out, "out", "save to `FILE` (default sensing.calibration, else "+defaultCalibrationFile+")", calibrationInput)
	flags.BoolVar(&f.primary, "primary", false, "measure the primary user's SNR, without transmitting")
	flags.Func("duration", "listen for this time `D` (default 1s; 10s with --primary)", func(text string) (err error) {
		f.listen, err = config.ParseDuration(text)
		if err == nil && (f.listen < leastListening || f.listen > mostListening) {
			err = fmt.Errorf("want %v to %v", leastListening, mostListening)
		}
		return err
	})
	flags.Func("peer-snr", "fit zeta and xi, given that the peer hears this node `DB` over its noise", decibelFlag(&f.peerSNR))
	flags.Func("peer-gain", "the transmit gain `DB` at which --peer-snr holds (default radio.tx_gain)", decibelFlag(&f.peerGain))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case f.peerGain.IsSet && !f.peerSNR.IsSet:
			return usageError{errors.New("--peer-gain needs --peer-snr")}
		case f.primary && f.peerSNR.IsSet:
			return usageError{errors.New("--peer-snr needs bursts, and --primary sends none")}
		}
		c, err := a.instrumentConfig()
		if err != nil {
			return err
		}
		return f.run(cmd.Context(), a, c)
	}
	return cmd
}

func decibelFlag(dst *config.Optional[config.Decibels]) func(string) error {
	return func(text string) error {
		db, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "db")), 64)
		if err != nil || !(math.Abs(db) <= 150) {
			return errors.New("want a level from -150dB to 150dB")
		}
		*dst = config.Some(config.Decibels(db))
		return nil
	}
}

func (f *calibrateFlags) run(ctx context.Context, a *app, c *config.Config) error {
	path := cmp.Or(f.out, c.Sensing.Calibration, defaultCalibrationFile)
	// The flag has been checked, but not the names that stand in for it.
	if err := a.checkOverwrite(c, namedFile{"the calibration", path}, calibrationInput); err != nil {
		return err
	}
	c.Sensing.Calibration = path
	if err := calibration.Writable(path); err != nil {
		return usageError{err}
	}
	use := wiring.ForCalibration
	if f.primary {
		use = wiring.ForListening
	}
	device, err := wiring.OpenRadio(c, use, a.logger)
	if err == nil && device == nil {
		a.logger.Warn("calibrating the built-in loopback, not a radio")
		device, err = calibrate.BuiltIn(c, f.primary, a.logger)
	}
	if err != nil {
		return err
	}
	r, err := f.measure(ctx, a, c, device)
	if err = errors.Join(err, device.Close()); err != nil {
		return err
	}
	r.Path = path
	a.warn(r.Warnings)
	if err := r.Save(path); err != nil {
		return err
	}
	return a.report(r)
}

func (f *calibrateFlags) measure(ctx context.Context, a *app, c *config.Config, device radio.Device) (*calibrate.Result, error) {
	if !f.primary {
		opt := calibrate.Options{Listen: cmp.Or(f.listen, floorListening), Log: a.logger}
		if snr, ok := f.peerSNR.Get(); ok {
			opt.Peer = &calibration.Peer{SNRDB: float64(snr), GainDB: float64(f.peerGain.Or(c.Radio.TxGain.Or(0)))}
		}
		return calibrate.Measure(ctx, device, c, opt)
	}
	earlier, err := calibration.Load(c.Sensing.Calibration)
	if err == nil {
		_, err = earlier.Check(c, device.Info())
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, usageError{err}
	}
	return calibrate.MeasurePrimary(ctx, device, c, earlier, calibrate.Options{Listen: cmp.Or(f.listen, primaryListening), Log: a.logger})
}

// instrumentConfig is checkedConfig for the commands that have no use for a calibration,
// and so need no warning that there is none.
func (a *app) instrumentConfig() (*config.Config, error) {
	c, err := a.loadConfig()
	if err != nil {
		return nil, err
	}
	warnings, err := c.Check(config.RealTime)
	for _, w := range warnings {
		if w.Key != "sensing.calibration" {
			a.logger.Warn(w.String())
		}
	}
	return c, err
}
