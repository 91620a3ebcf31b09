package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

const (
	readSpan = 200 * time.Microsecond
	// A received packet is cut to packetSpan, about one block of the sensor, but to no less than leastPacketSamples.
	packetSpan         = 100 * time.Microsecond
	leastPacketSamples = 64
)

// start takes over drv, and releases it on failure.
func start(drv driver, found kwargs, cfg Config) (*Device, error) {
	d := &Device{driver: drv, stopLog: func() {}}
	s := &setup{driver: drv, cfg: cfg}
	err := d.configure(s, found)
	if err == nil {
		err = d.startStreams(s)
	}
	if err != nil {
		if failure := d.release(); failure != nil {
			err = errors.Join(err, failure)
		}
		return nil, printableRefusal(err)
	}
	return d, nil
}

func (d *Device) configure(s *setup, found kwargs) (err error) {
	switch {
	case s.cfg.FrequencyHz == 0:
		return &SettingError{Setting: "radio.frequency", Reason: "is required: nothing transmits without it"}
	case s.cfg.TxGainDB == nil:
		return &SettingError{Setting: "radio.tx_gain", Reason: "is required: nothing transmits without it"}
	}
	if err = s.learn(); err != nil {
		return err
	}
	var doubt string
	if s.profile, doubt, err = chooseProfile(s.caps, s.cfg); err != nil {
		return err
	}
	log := s.cfg.logger()
	if doubt != "" {
		log.Warn("using an unlisted device: " + doubt)
	}
	if t := s.cfg.Turnaround; t != 0 && t < s.profile.turnaround {
		log.Warn(fmt.Sprintf("a %s is unlikely to answer within %v, so its CTS and acknowledgements would be late; "+
			"set radio.turnaround=%v on every node, or measure it with fdmacd calibrate", s.profile.name, t, s.profile.turnaround))
	}
	// A killed process may have left the carrier on, so this is the first setting.
	// Tuning and a change of rate calibrate some devices, which can radiate.
	if _, err = lowerTxGain(s); err != nil {
		return err
	}
	if d.rateHz, err = s.setRate(); err != nil {
		return err
	}
	var antennas [2]string
	for _, dir := range []direction{rx, tx} {
		if antennas[dir], err = s.connect(dir); err != nil {
			return err
		}
		if err = s.tune(dir); err != nil {
			return err
		}
		if err = s.filter(dir); err != nil {
			return err
		}
	}
	s.warnOfShift()
	rxGainDB, err := s.setRxGain()
	if err != nil {
		return err
	}
	if d.txGains, err = lowerTxGain(s); err != nil { // the range depends on the frequency
		return err
	}
	if err = s.checkRange(tx, gain, *s.cfg.TxGainDB); err != nil {
		return err
	}
	d.txGains.Max = max(*s.cfg.TxGainDB, min(*cmp.Or(s.cfg.MaxTxGainDB, s.cfg.TxGainDB), d.txGains.Max))
	d.profile = s.profile
	d.info = radio.Info{
		Driver:       "soapy",
		ID:           strings.TrimSuffix(s.caps.driverKey+":"+serialOf(s.caps, found), ":"),
		SampleRateHz: s.cfg.SampleRateHz,
		LockStep:     s.caps.info["lockstep"] == "true",
	}
	log.Info("radio set up", "id", d.info.ID, "hardware", s.caps.hardwareKey, "frequency", frequency.format(s.cfg.FrequencyHz),
		"tx_antenna", printable(antennas[tx]), "rx_antenna", printable(antennas[rx]), "rx_gain", gain.format(rxGainDB))
	return nil
}

// setupReceiver makes the receive stream, and returns its packet size. No sample arrives before its packet
// is full, which takes a B2x0 326 µs at 6.25 MS/s. Only a stream tells the most that its link can carry.
func (d *Device) setupReceiver(s *setup) (mtu int, err error) {
	if d.in.stream, err = s.setupStream(rx, s.profile.streamArgs); err != nil {
		return 0, err
	}
	want := max(int(math.Round(packetSpan.Seconds()*d.rateHz)), leastPacketSamples)
	if mtu, err = d.in.mtu(); err != nil || !s.profile.takesPacketSize || mtu <= want {
		return mtu, err
	}
	err = d.in.close()
	d.in.stream = nil
	if err != nil {
		return 0, err
	}
	args := kwargs{"spp": strconv.Itoa(want)}
	maps.Copy(args, s.profile.streamArgs)
	if d.in.stream, err = s.setupStream(rx, args); err != nil {
		return 0, err
	}
	return d.in.mtu()
}

func (d *Device) startStreams(s *setup) error {
	mtu, err := d.setupReceiver(s)
	if err != nil {
		return err
	}
	if d.out.stream, err = s.setupStream(tx, s.profile.streamArgs); err != nil {
		return err
	}
	// Whole packets, where they are short enough.
	size := min(max(int(math.Round(readSpan.Seconds()*d.rateHz)), 1), maxTransfer)
	if 0 < mtu && mtu < size {
		size -= size % mtu
	}
	d.info.ReadSamples = cmp.Or(s.profile.packetSamples, size)
	d.in.init(s.caps.channels[rx].fullScale)
	d.out.init(s.caps.channels[tx].fullScale)
	if s.profile.calibrates {
		if err := d.calibrateChip(s); err != nil {
			return err
		}
	}
	if err := d.in.activate(); err != nil {
		return err
	}
	if err := d.out.activate(); err != nil {
		return err
	}
	if s.cfg.StartAtLowestGain {
		return nil
	}
	return d.SetTxGain(*s.cfg.TxGainDB)
}
