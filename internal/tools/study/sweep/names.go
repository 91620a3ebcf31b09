package sweep

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// keyNames are the words for results and settings whose keys do not read well by themselves.
// They are spelt as in the middle of a sentence.
var keyNames = map[string]string{
	"acknowledged_bps":              "acknowledged goodput",
	"duration_s":                    "length of the run",
	"fairness":                      "Jain's fairness index",
	"fd_share":                      "sent in full duplex",
	"floors.cancellation_db":        "cancellation",
	"floors.design_db":              "design SNR in use",
	"floors.noise_dbfs":             "noise floor",
	"floors.residual_db":            "residual over the noise",
	"floors.trainings":              "trainings",
	"floors.weakest_pu_db":          "weakest protected PU",
	"goodput_bps":                   "goodput",
	"latency_s":                     "latency",
	"loss_share":                    "packet loss",
	"mac.collision_probability":     "collision probability",
	"mac.data_share":                "airtime of data",
	"mac.estimated_deadline_misses": "missed deadlines, estimated",
	"nt_baseline_bps_per_hz":        "half-duplex throughput",
	"nt_bps_per_hz":                 "throughput",
	"nt_fd_bps_per_hz":              "full-duplex throughput",
	"overhead_min_s":                "least overhead",
	"p_success":                     "contentions with one winner",
	"primary.active_share":          "PU's active time",
	"primary.arrivals":              "PU arrivals",
	"primary.deadline_misses":       "missed deadlines",
	"primary.evacuation_s":          "evacuation delay",
	"primary.interfered_share":      "PU's time interfered with",
	"self_interference_linear":      "self-interference over the noise",
	"sensing.false_alarm_share":     "time lost to false alarms",
	"sensing.fd.pd":                 "detection while transmitting",
	"sensing.fd.pf":                 "false alarms while transmitting",
	"sensing.hd.pd":                 "detection while silent",
	"sensing.hd.pf":                 "false alarms while silent",
	"wall_s":                        "wall-clock time",

	"channel.doppler":    "Doppler shift",
	"channel.drift":      "leakage drift, degrees a second",
	"channel.echo_delay": "echo delay in samples",
	"channel.gain_drift": "gain drift a minute",
	"channel.leakage":    "leakage over the noise",
	"channel.snr":        "link SNR",
	"channel.tx_noise":   "transmitter noise",
	"channel.tx_power":   "transmit power",
	"channel.xi":         "residual's exponent ξ",
	"channel.zeta":       "residual's scale ζ",
	"mac.evacuation":     "evacuation deadline",
	"mac.fragment":       "fragment length",
	"mac.fragments":      "fragments in a reservation",
	"mac.hd_sensing":     "half-duplex sensing time",
	"mac.mode":           "duplex mode",
	"mac.stages":         "backoff stages",
	"mac.window":         "contention window",
	"phy.rate":           "802.11a rate",
	"port.rate":          "offered packets a second",
	"port.size":          "packet size in bytes",
	"primary.duty":       "PU's duty cycle",
	"primary.snr":        "primary user's SNR",
	"radio.rx_gain":      "receive gain",
	"radio.tx_gain":      "transmit gain",
	"sensing.max_drift":  "largest gain drift a minute",
}

// valueNames stand in a legend by themselves, without their setting's name.
var valueNames = map[string]string{
	"mac.mode=fd":               "full duplex",
	"mac.mode=hd":               "half duplex",
	"channel.fading=none":       "no fading",
	"channel.fading=rayleigh":   "Rayleigh fading",
	"channel.fading=epa":        "EPA fading",
	"channel.fading=eva":        "EVA fading",
	"primary.enabled=true":      "with a PU",
	"primary.enabled=false":     "without a PU",
	"primary.fading=none":       "steady PU",
	"primary.fading=rayleigh":   "fading PU",
	"sensing.detector=cusum":    "CUSUM detector",
	"sensing.detector=fragment": "fragment detector",
}

// statisticNames are for the last part of a key such as latency_s.p99.
var statisticNames = map[string]string{"p50": "median", "p99": "99th percentile", "max": "maximum"}

// wordNames spell out the words of a key that keyNames lacks.
var wordNames = map[string]string{
	"cts": "CTS", "dc": "DC", "difs": "DIFS", "fd": "full-duplex", "hd": "half-duplex", "pd": "Pd", "pf": "Pf", "primary": "PU",
	"pu": "PU", "rts": "RTS", "rx": "receive", "sifs": "SIFS", "snr": "SNR", "tx": "transmit",
}

// plainSections add nothing to the rest of a key.
var plainSections = []string{"channel", "floors", "mac", "model", "radio", "sensing"}

var flowKey = regexp.MustCompile(`^flows\.(\d+)\.(.+)$`)

// name returns the words for a result or a setting, without its unit.
func name(key string) string {
	if words, ok := keyNames[key]; ok {
		return words
	}
	if m := flowKey.FindStringSubmatch(key); m != nil {
		return "flow " + m[1] + ": " + name(m[2])
	}
	if dot := strings.LastIndexByte(key, '.'); dot > 0 && statisticNames[key[dot+1:]] != "" {
		return name(key[:dot]) + ", " + statisticNames[key[dot+1:]]
	}
	stem, _ := splitUnit(key)
	if section, rest, ok := strings.Cut(stem, "."); ok && slices.Contains(plainSections, section) {
		stem = rest
	}
	words := strings.FieldsFunc(stem, func(r rune) bool { return r == '.' || r == '_' })
	for i, word := range words {
		if spelt, ok := wordNames[word]; ok {
			words[i] = spelt
		}
	}
	return strings.Join(words, " ")
}

func capitalized(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}

// valueName returns the words for one of the axis's values, such as "16 ms". standsAlone says
// that they need no mention of the setting.
func (a Axis) valueName(value string) (words string, standsAlone bool) {
	if words, ok := valueNames[a.Key+"="+strings.ToLower(value)]; ok {
		return words, true
	}
	if v, ok := a.number(value); ok {
		return a.units().suiting(math.Abs(v)).format(v), false
	}
	return value, false
}

// legendName returns the words for a value with its setting, such as "fragment length: 16 ms".
func (a Axis) legendName(value string) string {
	words, standsAlone := a.valueName(value)
	if standsAlone {
		return words
	}
	return name(a.Key) + ": " + words
}
