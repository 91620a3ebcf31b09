package soapy

import (
	"cmp"
	"slices"
	"strings"
)

// Description is what Probe learnt of one device.
type Description struct {
	// Args select this device and no other.
	Args string `json:"args"`
	// Driver is the module's name in Args, such as "uhd". DriverKey is the kind of
	// device, such as "b200", and Hardware its model. What is unknown is empty.
	Driver    string `json:"driver"`
	DriverKey string `json:"driver_key"`
	Hardware  string `json:"hardware"`
	Serial    string `json:"serial"`
	// A direction that the device lacks is nil.
	Tx *Channel `json:"tx"`
	Rx *Channel `json:"rx"`
	// Suitable says that nothing was found for which Open would refuse the device.
	// Reason explains either verdict to a person.
	Suitable bool   `json:"suitable"`
	Reason   string `json:"reason"`
}

// Channel is what a device offers in one direction.
type Channel struct {
	Antennas     []string `json:"antennas"`
	FrequencyHz  []Range  `json:"frequency_hz"`
	SampleRateHz []Range  `json:"sample_rate_hz"`
	GainDB       []Range  `json:"gain_db"`
}

// Probe describes the devices that match cfg.Args and judges them against cfg, in
// which a FrequencyHz of 0 and a nil TxGainDB stand for "not chosen". It tries
// the sample rate, at the lowest transmit gain, but tunes nothing and makes no stream.
// With empty Args it asks every driver, and some of those search the local network.
func Probe(cfg Config) ([]Description, error) {
	if err := loadLibrary(); err != nil {
		return nil, err
	}
	defer forwardLog(cfg.logger())()
	args := parseKwargs(cfg.Args)
	if len(args) > 0 {
		if _, err := deviceArgs(cfg); err != nil {
			return nil, err
		}
	}
	all, err := enumerate(args)
	if err != nil {
		return nil, err
	}
	descriptions := make([]Description, len(all))
	for i, found := range all {
		one := selector(args, found)
		cfg.Args = one.String()
		drv, err := makeDevice(one)
		descriptions[i] = describe(found, cfg, drv, err)
	}
	return descriptions, nil
}

// describe examines and releases a device, unless err says why it did not open.
func describe(found kwargs, cfg Config, drv driver, err error) Description {
	d := Description{Args: printable(cfg.Args), Driver: printable(found["driver"]), Serial: printable(found["serial"])}
	if err == nil {
		err = cmp.Or(d.examine(&setup{driver: drv, cfg: cfg}, found), drv.unmake())
	}
	d.Suitable = err == nil
	if err != nil {
		d.Reason = printable(strings.TrimPrefix(err.Error(), "radio.args="+cfg.Args+": "))
	}
	return d
}

// examine fills d in, and returns what stands against the device.
func (d *Description) examine(s *setup, found kwargs) (err error) {
	if err = s.learn(); err != nil {
		return err
	}
	d.DriverKey, d.Hardware, d.Serial = s.caps.driverKey, s.caps.hardwareKey, serialOf(s.caps, found)
	if d.Tx, err = s.offers(tx); err != nil {
		return err
	}
	if d.Rx, err = s.offers(rx); err != nil {
		return err
	}
	var doubt string
	if s.profile, doubt, err = chooseProfile(s.caps, s.cfg); err != nil {
		return err
	}
	d.Reason = "a " + s.profile.name + " is full duplex, stamps what it receives and drops late samples"
	if doubt != "" {
		d.Reason = "only by radio.allow_unlisted: " + doubt
	}
	// A change of rate calibrates some devices, which can radiate.
	if _, err = lowerTxGain(s); err != nil {
		return err
	}
	_, err = s.setRate()
	for _, dir := range []direction{rx, tx} {
		_, refusal := s.chooseAntenna(dir)
		err = cmp.Or(err, refusal)
		if s.cfg.FrequencyHz != 0 {
			err = cmp.Or(err, s.checkRange(dir, frequency, s.cfg.FrequencyHz))
		}
		if s.cfg.BandwidthHz != 0 {
			err = cmp.Or(err, s.checkRange(dir, bandwidth, s.cfg.BandwidthHz))
		}
	}
	if s.cfg.RxGainDB != nil {
		err = cmp.Or(err, s.checkRange(rx, gain, *s.cfg.RxGainDB))
	}
	if s.cfg.TxGainDB != nil {
		err = cmp.Or(err, s.checkRange(tx, gain, *s.cfg.TxGainDB))
	}
	return err
}

func (s *setup) offers(dir direction) (*Channel, error) {
	if !s.caps.channels[dir].present {
		return nil, nil
	}
	c := &Channel{Antennas: []string{}}
	for _, name := range s.caps.channels[dir].antennas {
		c.Antennas = append(c.Antennas, printable(name))
	}
	var err error
	finite := func(q quantity) []Range {
		ranges, failure := s.ranges(dir, q)
		err = cmp.Or(err, failure)
		return slices.DeleteFunc(append([]Range{}, ranges...), func(r Range) bool { return !r.finite() })
	}
	c.FrequencyHz, c.SampleRateHz, c.GainDB = finite(frequency), finite(sampleRate), finite(gain)
	return c, err
}
