package wiring

import (
	"errors"
	"fmt"
	"hash/fnv"
	"log/slog"
	"os"
	"regexp"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/realtime"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
	"github.com/fdmacd/fdmacd/radio/soapy"
)

// RadioUse says what a radio is opened for.
type RadioUse int

// The uses of a radio.
const (
	AsNode RadioUse = iota
	AsPrimary
	ForCalibration
	ForListening
)

// Pump returns the settings for moving a radio's samples.
func Pump(c *config.Config, log *slog.Logger) pump.Config {
	t := c.Timing()
	threads := realtime.Config{Priority: c.Radio.Priority, CPUs: c.Radio.CPUs.List(), LockMemory: c.Radio.LockMemory}
	return pump.Config{ReadSamples: int(t.Block), WriteAheadSamples: t.WriteAhead, Threads: realtime.New(threads, log)}
}

// OpenRadio opens the hardware or the ether that the settings name. The device is nil if
// they name neither, or if radio.driver is auto and the hardware is absent; the latter is
// logged. Hardware that was found and then fails is always an error.
func OpenRadio(c *config.Config, use RadioUse, log *slog.Logger) (radio.Device, error) {
	if c.Radio.WantsHardware() {
		var device *soapy.Device
		var err error
		// Every sample also passes through threads of the driver, such as UHD's for USB events.
		realtime.Bequeath(c.Radio.Priority, func() { device, err = soapy.Open(Soapy(c, use, log)) })
		absent := errors.Is(err, soapy.ErrUnavailable) || errors.Is(err, soapy.ErrNotFound)
		switch {
		case err == nil:
			return device, nil
		case !absent || c.Radio.Driver != config.DriverAuto || use != AsNode:
			return nil, HardwareError(err)
		}
		log.Warn("NO RADIO: falling back to the loopback, so nothing goes on the air; set radio.driver=soapy to make this an error",
			"args", c.Radio.Args, "cause", err)
	}
	if c.Radio.Ether == "" {
		return nil, nil
	}
	client := ether.ClientConfig{Role: ether.Node, Node: c.Radio.Node.Or(ether.AnyNode), SampleRateHz: float64(c.Radio.SampleRate)}
	if use == AsPrimary {
		client.Role = ether.Primary
	}
	device, err := ether.Dial(c.Radio.Ether, client)
	if err != nil {
		return nil, fmt.Errorf("radio.ether: %w", err)
	}
	if info, t := device.Info(), c.Timing(); info.LockStep && int64(info.ReadSamples) > etherStep(t, loopback.Paced) {
		enough := time.Duration(c.Seconds(int64(info.ReadSamples)+t.Block)*1e6+1) * time.Microsecond
		cause := fmt.Sprintf("shorter than the ether's, which advances %d samples at a time", info.ReadSamples)
		return nil, errors.Join(Refuse("radio.turnaround", c.Radio.Turnaround.String(), cause, "radio.turnaround="+enough.String()), device.Close())
	}
	return device, nil
}

// HardwareError makes a device's refusal of a setting an error of the settings.
func HardwareError(err error) error {
	if e, ok := errors.AsType[*soapy.SettingError](err); ok {
		return Refuse(e.Setting, e.Value, e.Reason, e.Try)
	}
	return err
}

// emulated matches the arguments of the radio in hack/loopback/soapy.
var emulated = regexp.MustCompile(`(^|,)\s*driver\s*=\s*fdloop\s*(,|$)`)

// Soapy returns the settings of the hardware.
func Soapy(c *config.Config, use RadioUse, log *slog.Logger) soapy.Config {
	r, file := &c.Radio, measured(c, use)
	cfg := soapy.Config{
		Args: r.Args, FrequencyHz: float64(r.Frequency.Value), SampleRateHz: float64(r.SampleRate),
		BandwidthHz: float64(r.Bandwidth.Value), TuneOffsetHz: float64(r.TuneOffset.Value),
		TxAntenna: r.TxAntenna, RxAntenna: r.RxAntenna,
		AllowUnlisted: r.AllowUnlisted, StartAtLowestGain: use == ForCalibration || use == ForListening,
		SkipTxCalibration: use == ForListening, Log: log,
		NoiseDBFS: file.NoiseDBFS, WeakestSNR: dsp.PowerRatio(float64(c.Sensing.DesignSNR)),
	}
	if c.Sensing.Floor.Kind == config.FloorStated {
		cfg.NoiseDBFS = float64(c.Sensing.Floor.DBFS)
	}
	if use == AsNode && file.TurnaroundSeconds == nil { // a measured one has its own warning
		cfg.Turnaround = r.Turnaround
	}
	if gain, ok := r.TxGain.Get(); ok {
		cfg.TxGainDB = new(float64(gain))
	}
	if gain, ok := r.MaxTxGain.Get(); ok && use == AsNode {
		cfg.MaxTxGainDB = new(float64(gain))
	}
	if gain, ok := r.RxGain.Get(); ok {
		cfg.RxGainDB = new(float64(gain))
	}
	if use == AsPrimary && emulated.MatchString(r.Args) {
		cfg.Args += ",role=primary" // or the ether would take a radio with both streams for a node
	}
	if use == AsPrimary && !r.TuneOffset.IsSet {
		// An oscillator's leakage in the channel would be a primary user that never leaves.
		cfg.TuneOffsetHz = 0.75 * cfg.SampleRateHz
	}
	return cfg
}

// measured returns the calibration file, or an empty one. The commands that need the file report its faults.
func measured(c *config.Config, use RadioUse) *calibration.File {
	if use != ForCalibration { // a new calibration does not rest on the old
		if file, _ := Calibration(c); file != nil {
			return file
		}
	}
	return &calibration.File{}
}

// DeviceAddress returns the address of a node on a radio of its own: mac.address, or one
// that is the same on every run with this host and device.
func DeviceAddress(c *config.Config, device radio.Device) mac.Address {
	if given, ok := c.MAC.Address.Get(); ok {
		return mac.Address(given)
	}
	if client, ok := device.(*ether.Client); ok {
		return Address(c, client.Node())
	}
	host, _ := os.Hostname() // without one, the device's identity must do
	h := fnv.New32a()
	_, _ = h.Write([]byte(host + "\x00" + device.Info().ID)) // a hash never fails
	return mac.Address(h.Sum([]byte{0x02, 0xfd}))
}
