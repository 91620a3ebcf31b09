// Package soapy drives USRP and LimeSDR radios through SoapySDR 0.8, which it loads
// at run time.
//
// If the environment variable FDMACD_SOAPY_MODULE names a module file, that is the
// only driver loaded.
//
// Text from a driver, in a name, an error or the log, is made one printable line:
// control characters and invalid UTF-8 appear as Go escapes.
package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"time"
)

var (
	// ErrUnavailable means that the program was built without cgo, or that the library is missing.
	ErrUnavailable = errors.New("SoapySDR is unavailable")
	// ErrNotFound means that discovery found no such device. Nothing was opened.
	ErrNotFound = errors.New("no SoapySDR device found")
)

// SettingError says that a device is refused, or cannot take a setting.
type SettingError struct {
	Setting string // as fdmacd names it, such as "radio.sample_rate"
	Value   string
	Reason  string
	Try     string // "setting=value" that would work; empty if there is none
}

// Error gives the setting, the reason and what to try.
func (e *SettingError) Error() string {
	text := strings.TrimSuffix(e.Setting+"="+e.Value, "=") + ": " + e.Reason
	if e.Try != "" {
		text += "; try " + e.Try
	}
	return text
}

// Config selects a device and sets it up. Both directions share the frequency, rate and bandwidth.
type Config struct {
	// Args are SoapySDR's device arguments. They must name the driver, and match one device.
	Args string
	// FrequencyHz is the centre of the channel. Open refuses 0.
	FrequencyHz float64
	// SampleRateHz must be one that the device makes to within 1 ppm.
	SampleRateHz float64
	// BandwidthHz sets the analog filters. 0 chooses the narrowest that pass the sample rate.
	BandwidthHz float64
	// TuneOffsetHz moves the oscillators, and so their leakage, away from FrequencyHz.
	TuneOffsetHz float64
	// TxGainDB is the transmit gain. Open refuses nil.
	TxGainDB *float64
	// MaxTxGainDB is the most that SetTxGain accepts, if the device has that much. Nil, or less than TxGainDB, means TxGainDB.
	MaxTxGainDB *float64
	// RxGainDB, if nil, leaves the receive gain as the driver set it.
	RxGainDB *float64
	// An empty antenna is the usual one for the device.
	TxAntenna, RxAntenna string
	// AllowUnlisted accepts a device whose timed transmission has not been vetted.
	AllowUnlisted bool
	// StartAtLowestGain leaves the transmit gain at its lowest until SetTxGain raises it.
	// A LimeSDR still calibrates its transmitter at TxGainDB first.
	StartAtLowestGain bool
	// SkipTxCalibration leaves that out, for a caller that will only listen.
	SkipTxCalibration bool
	// NoiseDBFS, unless 0, is the power of the idle channel. Without it, the listening before that
	// calibration cannot tell a steady signal from noise.
	NoiseDBFS float64
	// WeakestSNR is the weakest signal that this listening must notice, as a ratio to the noise. 0 means 0.1.
	WeakestSNR float64
	// Turnaround, unless 0, is how soon the caller means to answer what it receives. Open warns if that
	// is sooner than such a device is known to manage.
	Turnaround time.Duration
	// Log, if not nil, takes the library's messages and ours.
	Log *slog.Logger
}

func (c Config) logger() *slog.Logger { return cmp.Or(c.Log, slog.New(slog.DiscardHandler)) }

// Open finds the device, sets it up and starts its streams. It returns a *SettingError,
// before any stream exists, for a device that is refused or cannot take a setting.
func Open(cfg Config) (*Device, error) {
	if err := loadLibrary(); err != nil {
		return nil, err
	}
	stopLog := forwardLog(cfg.logger())
	d, err := findAndStart(cfg)
	if err != nil {
		stopLog()
		return nil, printableRefusal(err)
	}
	d.stopLog = stopLog
	return d, nil
}

func findAndStart(cfg Config) (*Device, error) {
	args, err := deviceArgs(cfg)
	if err != nil {
		return nil, err
	}
	found, err := enumerate(args)
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, fmt.Errorf("%w for %q", ErrNotFound, cfg.Args)
	case len(found) > 1:
		return nil, &SettingError{"radio.args", cfg.Args, fmt.Sprintf("%d devices match", len(found)), "radio.args=" + selector(args, found[0]).String()}
	}
	// A B2x0 otherwise buffers 5 ms. This has to be asked for before its driver key can be known.
	if found[0]["type"] == "b200" && args["num_recv_frames"] == "" {
		args["num_recv_frames"] = "256"
	}
	drv, err := makeDevice(args)
	if err != nil {
		return nil, err
	}
	return start(drv, found[0], cfg)
}

// deviceArgs refuses arguments that would make discovery search the network unasked.
func deviceArgs(cfg Config) (kwargs, error) {
	args := parseKwargs(cfg.Args)
	switch {
	case args["driver"] == "":
		args["driver"] = "uhd"
		return nil, &SettingError{"radio.args", cfg.Args, "must name the driver, such as uhd or lime", "radio.args=" + args.String()}
	case args["driver"] == "remote" && args["remote"] == "":
		return nil, &SettingError{"radio.args", cfg.Args, "must name the server", "radio.args=" + args.String() + ",remote=HOST"}
	}
	return args, nil
}

// selector narrows args to the one device that discovery described as found.
func selector(args, found kwargs) kwargs {
	narrow := maps.Clone(args)
	for _, key := range []string{"driver", "serial", "addr", "remote"} {
		if value := found[key]; value != "" && (key != "addr" || found["serial"] == "") {
			narrow[key] = value
		}
	}
	return narrow
}

func serialOf(c capabilities, found kwargs) string {
	return printable(cmp.Or(found["serial"], c.info["serial"], c.info["mboard_serial"], c.info["boardSerialNumber"], found["addr"]))
}
