package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

// required lists, for each kind of object, the keys whose absence would read as 0.
var required = map[string][]string{
	"":             {"sample_rate_hz", "noise_dbfs"},
	"gains.":       {"gain_db", "leakage_db", "residual_db", "peak_dbfs"},
	"peer.":        {"snr_db", "gain_db"},
	"noise_shape.": {"power_db", "spread"},
}

func parse(data []byte) (*File, error) {
	if len(data) > maxBytes {
		return nil, errors.New("not a calibration file: it is over 1 MiB")
	}
	data = bytes.TrimRight(bytes.TrimLeft(plaintext.Decode(data), "\ufeff"), "\x1a") // the DOS end-of-file mark

	// The version comes first, since a newer format may use the same keys differently.
	var head struct {
		Version int `json:"version"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return nil, explain(data, err)
	case head.Version < 1:
		return nil, errors.New("not a calibration file: it has no version")
	case head.Version > version:
		return nil, fmt.Errorf("format version %d is newer than this fdmacd reads (%d): upgrade, or calibrate again",
			head.Version, version)
	}
	var f File
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, explain(data, err)
	}
	if err := checkKeys(data, ""); err != nil {
		return nil, err
	}
	f.Date = f.Date.UTC() // Go reads zone offsets that it refuses to write
	if err := f.validate(); err != nil {
		return nil, err
	}
	return &f, nil
}

func explain(data []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n")) }
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("not a calibration file: line %d: %w", line(max(e.Offset-1, 0)), err)
	}
	switch e, ok := errors.AsType[*json.UnmarshalTypeError](err); {
	case !ok: // only the date has a parser of its own
		return errors.New(`date must be a time such as "2026-01-31T12:00:00Z"`)
	case e.Field == "":
		return errors.New("not a calibration file: it is no JSON object")
	default:
		return fmt.Errorf("line %d: %s cannot be this %.40s", line(e.Offset), e.Field, e.Value)
	}
}

// checkKeys refuses what encoding/json settles silently: a repeated key, and a required one
// that is missing or null. The object is one that has been decoded without error.
func checkKeys(object []byte, prefix string) error {
	in := json.NewDecoder(bytes.NewReader(object))
	if _, err := in.Token(); err != nil {
		return err
	}
	values := map[string]json.RawMessage{}
	for in.More() {
		name, err := in.Token()
		var value json.RawMessage
		if err == nil {
			err = in.Decode(&value)
		}
		if err != nil {
			return err
		}
		key := strings.ToLower(strings.ToUpper(fmt.Sprint(name))) // as encoding/json matches them
		if values[key] != nil {
			return fmt.Errorf("%.40q is given twice", prefix+key)
		}
		values[key] = value
	}
	given := func(key string) bool { return values[key] != nil && string(values[key]) != "null" }
	for _, key := range required[prefix] {
		if !given(key) {
			return fmt.Errorf("%s%s is missing", prefix, key)
		}
	}
	if prefix != "" {
		return nil
	}
	var rows []json.RawMessage
	if given("gains") {
		if err := json.Unmarshal(values["gains"], &rows); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if err := checkKeys(row, "gains."); err != nil {
			return err
		}
	}
	for _, key := range []string{"peer", "noise_shape"} {
		if !given(key) {
			continue
		}
		if err := checkKeys(values[key], key+"."); err != nil {
			return err
		}
	}
	return nil
}

// PlausibleLaw reports whether a file can hold this zeta and xi.
func PlausibleLaw(zeta, xi float64) bool { return zeta >= 0 && zeta <= 1e30 && xi >= -10 && xi <= 10 }

// validate's ranges are wide enough for any radio, and also keep out NaN and infinities.
func (f *File) validate() error {
	var err error
	refuse := func(wrong bool, format string, args ...any) {
		if err == nil && wrong {
			err = fmt.Errorf(format, args...)
		}
	}
	within := func(key string, v *float64, low, high float64) {
		if v != nil {
			refuse(!(*v >= low && *v <= high), "%s is %g: it must be from %g to %g", key, *v, low, high)
		}
	}
	level := func(key string, v *float64) { within(key, v, -200, 200) }

	within("frequency_hz", f.FrequencyHz, 1, 1e12)
	within("tune_offset_hz", &f.TuneOffsetHz, -1e10, 1e10)
	within("sample_rate_hz", &f.SampleRateHz, 1e3, 1e10)
	within("bandwidth_hz", f.BandwidthHz, 1e3, 1e10)
	level("rx_gain_db", f.RxGainDB)
	refuse(f.Date.Year() < 1 || f.Date.Year() > 9999, "date is in the year %d", f.Date.Year())
	// Louder noise would clip, and calibrate refuses a receiver that clips.
	within("noise_dbfs", &f.NoiseDBFS, -150, -10)
	within("noise_spread", &f.NoiseSpread, 0, 1e6)
	if f.NoiseShape != nil {
		err = cmp.Or(err, f.NoiseShape.validate())
	}
	within("delay_samples", f.DelaySamples, -1e4, 1e4)
	within("turnaround_s", f.TurnaroundSeconds, 0, 10)
	level("design_snr_db", &f.DesignSNRDB)
	level("primary_snr_db", f.PrimarySNRDB)
	refuse((f.Zeta == nil) != (f.Xi == nil), "zeta and xi come together")
	if f.Zeta != nil && f.Xi != nil {
		refuse(!PlausibleLaw(*f.Zeta, *f.Xi), "zeta is %g and xi is %g: they must be from 0 to 1e30, and from -10 to 10", *f.Zeta, *f.Xi)
	}
	if f.Peer != nil {
		level("peer.snr_db", &f.Peer.SNRDB)
		level("peer.gain_db", &f.Peer.GainDB)
	}
	for i, g := range f.Gains {
		level("gains.gain_db", &g.GainDB)
		level("gains.leakage_db", &g.LeakageDB)
		level("gains.residual_db", &g.ResidualDB)
		level("gains.weakest_pu_db", g.WeakestPUDB)
		within("gains.peak_dbfs", &g.PeakDBFS, -200, 10)
		refuse(i > 0 && g.GainDB <= f.Gains[i-1].GainDB, "gains must rise, and gain_db %g does not", g.GainDB)
	}
	if n := len(f.Gains); n > 0 {
		within("full_duplex_gain_db", f.FullDuplexGainDB, f.Gains[0].GainDB, f.Gains[n-1].GainDB)
	} else {
		refuse(f.FullDuplexGainDB != nil, "full_duplex_gain_db needs gains")
	}
	return err
}
