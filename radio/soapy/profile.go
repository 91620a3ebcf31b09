package soapy

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// A profile holds the quirks of a family of devices.
type profile struct {
	name string
	// rxAntenna is the only input that listens during a transmission, and txAntenna the default output.
	rxAntenna, txAntenna string
	streamArgs           kwargs
	// packetSamples, unless 0, is the unit in which received samples are lost without an error.
	packetSamples int
	// hidesGaps says that a loss can fall inside a read, and show only in the next one's time.
	hidesGaps bool
	// trueUnderflow says that an underflow event means a hole in a burst, not a pause between two.
	trueUnderflow bool
	// falseFirstLate says that the device may report a late packet when it starts.
	falseFirstLate bool
	// flushes says that restarting the transmit stream discards what is queued.
	flushes bool
	// fineTunes says that the driver makes up its synthesiser's error with a digital oscillator, unless told not to.
	fineTunes bool
	// takesPacketSize says that the stream argument spp shortens the received packets.
	takesPacketSize bool
	// ignoresOffset says that the oscillator and the digital mixer must be tuned one by one.
	ignoresOffset bool
	// stampsAskedRate says that the driver converts times with the rate asked for, not the one it reads back.
	stampsAskedRate bool
	// calibrates says that the chip must be told to calibrate itself, which radiates.
	calibrates bool
	// turnaround, unless 0, is what users have found such a device to need.
	turnaround time.Duration
}

var (
	usrp = profile{name: "USRP", rxAntenna: "RX2", txAntenna: "TX/RX", trueUnderflow: true, fineTunes: true, takesPacketSize: true}
	lime = profile{
		name: "LimeSDR",
		// Otherwise packets wait to fill a batch, and activation calibrates and hides a failure.
		streamArgs:    kwargs{"latency": "0", "skipCal": "true"},
		packetSamples: 1020, hidesGaps: true, falseFirstLate: true, flushes: true,
		ignoresOffset: true, stampsAskedRate: true, calibrates: true,
		turnaround: 3 * time.Millisecond, // 2.5 ms and jitter
	}
	unlisted = profile{hidesGaps: true}

	// profiles and objections are indexed by the answer to getDriverKey.
	profiles = map[string]profile{
		"b200": usrp, "usrp2": usrp, "x300": usrp,
		"FX3": lime, "FT601": lime,
	}
	objections = map[string]string{
		"bladeRF":  "a bladeRF sends a late burst late, with no error, so it could transmit over the primary user",
		"PlutoSDR": "a PlutoSDR ignores transmit times and does not stamp received samples",
		"HackRF":   "a HackRF is half duplex and has no hardware time",
		"RTLSDR":   "an RTL-SDR cannot transmit",
	}
)

// chooseProfile accepts or refuses a device. If only cfg.AllowUnlisted let it pass, doubt says what is against it.
func chooseProfile(c capabilities, cfg Config) (p profile, doubt string, err error) {
	if lack := lacks(c); lack != "" {
		return p, "", &SettingError{
			Setting: "radio.args", Value: cfg.Args,
			Reason: cmp.Or(objections[c.driverKey], fmt.Sprintf("the device (%s) %s", c.driverKey, lack)) + "; use a USRP B2x0, N2x0 or X3x0, or a LimeSDR",
		}
	}
	p, listed := profiles[c.driverKey]
	switch {
	case !listed:
		p = unlisted
		doubt = cmp.Or(objections[c.driverKey], fmt.Sprintf("it is not known that this device (%s) drops late samples instead of sending them", c.driverKey))
	case isRemote(parseKwargs(cfg.Args)): // it answers with the far device's key
		doubt = "SoapyRemote can retry a write without its time, which sends it at once"
	}
	if doubt != "" && !cfg.AllowUnlisted {
		return p, "", &SettingError{Setting: "radio.args", Value: cfg.Args, Reason: doubt, Try: "radio.allow_unlisted=true"}
	}
	return p, doubt, nil
}

func isRemote(args kwargs) bool { return args["driver"] == "remote" || args["remote"] != "" }

// lacks names what no setting can make up for.
func lacks(c capabilities) string {
	for _, dir := range []direction{tx, rx} {
		switch ch := c.channels[dir]; {
		case !ch.present:
			return "cannot " + dir.String()
		case !ch.fullDuplex:
			return "is half duplex"
		case ch.format != "CS16" || !(ch.fullScale >= 1 && ch.fullScale <= 32768):
			return fmt.Sprintf("has %s samples with full scale %g, not 16-bit ones", ch.format, ch.fullScale)
		}
	}
	if !c.hardwareTime {
		return "has no hardware time"
	}
	return ""
}

// usable says whether an antenna setting leads to a connector that works in full duplex.
// A receiver on any other would find the channel idle for ever.
func (p profile) usable(dir direction, antenna string) bool {
	if dir == rx && p.rxAntenna != "" {
		return antenna == p.rxAntenna
	}
	switch antenna {
	case "NONE", "CAL", "LB1", "LB2":
		return false
	}
	return !strings.HasSuffix(antenna, "_NC")
}
