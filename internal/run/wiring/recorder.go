package wiring

import (
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/files/record"
)

// Recorder completes opt from the settings and returns its recorder, or nil if opt.Dir is empty.
func Recorder(c *config.Config, seed uint64, opt record.Options) (*record.Recorder, error) {
	if opt.Dir == "" {
		return nil, nil
	}
	var settings strings.Builder
	if err := c.WriteYAML(&settings); err != nil {
		return nil, err
	}
	opt.SampleRateHz, opt.FrequencyHz = float64(c.Radio.SampleRate), float64(c.Radio.Frequency.Value)
	opt.Run = iqfile.Run{Version: version.String(), Seed: seed, Config: settings.String()}
	return record.New(opt)
}
