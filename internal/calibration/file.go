package calibration

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// maxBytes is far more than the largest table of gains takes.
const maxBytes = 1 << 20

// Save writes f so that path holds either its old contents or all of the new.
func (f *File) Save(path string) error {
	if err := f.validate(); err != nil {
		return fmt.Errorf("saving the calibration: %w", err)
	}
	data, err := json.MarshalIndent(f, "", "  ")
	if err == nil {
		err = Writable(path)
	}
	if err == nil {
		err = renameio.WriteFile(path, append(data, '\n'), 0o644)
	}
	if err != nil {
		return fmt.Errorf("saving the calibration: %w", err)
	}
	return nil
}

// Writable reports why Save could not replace path, and leaves it as it is.
func Writable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)))
	if err != nil {
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // without the temporary file's name
		}
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return pending.Cleanup()
}

// Load reads a calibration. An error names the path.
func Load(path string) (*File, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(in, maxBytes+1))
	if err = errors.Join(err, in.Close()); err != nil {
		return nil, err
	}
	f, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func parse(data []byte) (*File, error) {
	if len(data) > maxBytes {
		return nil, errors.New("not a calibration file: it is over 1 MiB")
	}
	data = bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))

	// The version comes first, since a newer format may use the same keys differently.
	var head struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, explain(err)
	}
	if head.Version > Version {
		return nil, fmt.Errorf("format version %d is newer than this fdmacd reads (%d): upgrade, or calibrate again",
			head.Version, Version)
	}
	var f File
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, explain(err)
	}
	if err := f.validate(); err != nil {
		return nil, err
	}
	return &f, nil
}

func explain(err error) error {
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if e.Field == "" {
			return errors.New("not a calibration file: it is no JSON object")
		}
		return fmt.Errorf("%s cannot be the %s", e.Field, e.Value)
	}
	return fmt.Errorf("not a calibration file: %w", err)
}

// validate's ranges are wide enough for any radio, and also keep out NaN and infinities.
func (f *File) validate() error {
	switch {
	case f.Version < 1:
		return errors.New("not a calibration file: it has no version")
	case f.NoiseDBFS == 0:
		return errors.New("noise_dbfs is missing")
	}
	var err error
	within := func(key string, v *float64, low, high float64) {
		if err == nil && v != nil && !(*v >= low && *v <= high) {
			err = fmt.Errorf("%s is %g: it must be a finite number from %g to %g", key, *v, low, high)
		}
	}
	level := func(key string, v *float64) { within(key, v, -300, 300) }

	within("frequency_hz", f.FrequencyHz, 0, 1e15)
	within("sample_rate_hz", &f.SampleRateHz, 1, 1e12)
	level("rx_gain_db", f.RxGainDB)
	within("noise_dbfs", &f.NoiseDBFS, -300, 0)
	within("noise_spread", &f.NoiseSpread, 0, 1e9)
	within("delay_samples", f.DelaySamples, -1e6, 1e6)
	within("turnaround_s", f.TurnaroundSeconds, 0, 10)
	level("design_snr_db", &f.DesignSNRDB)
	level("full_duplex_gain_db", f.FullDuplexGainDB)
	within("zeta", f.Zeta, 0, 1e300)
	within("xi", f.Xi, -100, 100)
	level("primary_snr_db", f.PrimarySNRDB)
	if f.Peer != nil {
		level("peer.snr_db", &f.Peer.SNRDB)
		level("peer.gain_db", &f.Peer.GainDB)
	}
	for _, g := range f.Gains {
		level("gains.gain_db", &g.GainDB)
		level("gains.leakage_db", &g.LeakageDB)
		level("gains.residual_db", &g.ResidualDB)
		level("gains.weakest_pu_db", g.WeakestPUDB)
		level("gains.peak_dbfs", &g.PeakDBFS)
	}
	return err
}
