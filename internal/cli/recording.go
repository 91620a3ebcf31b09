package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

// addRecordingFlags gives a command that reads recordings its --format and
// --sample-rate. The options are valid once RunE starts.
func addRecordingFlags(cmd *cobra.Command) *iqfile.Options {
	var opt iqfile.Options
	cmd.Flags().StringVar(&opt.Format, "format", "", "the sample `TYPE` of a raw file: cf32, ci16, ci8 or cu8")
	cmd.Flags().Func("sample-rate", "the recording's sample `RATE`, such as 20MHz; wins over its metadata", func(text string) error {
		hz, err := config.ParseHertz(text)
		if err == nil && hz <= 0 {
			return errors.New("want a rate above 0, such as 20MHz")
		}
		opt.SampleRateHz = float64(hz)
		return err
	})
	return &opt
}

// oneRecording is the Args of a command that takes one recording.
func oneRecording(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("name one recording, not %d", len(args))
	}
	return nil
}

// openRecording opens a recording and logs its warnings. The caller closes it.
func (a *app) openRecording(path string, opt iqfile.Options) (*iqfile.Reader, error) {
	in, err := iqfile.Open(path, opt)
	if errors.Is(err, iqfile.ErrUsage) {
		return nil, usageError{err}
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range in.Info().Warnings {
		a.logger.Warn(warning, "file", path)
	}
	return in, nil
}

// openSent is openRecording for what a transmitter sent.
func (a *app) openSent(path string, opt iqfile.Options) (*iqfile.Reader, error) {
	opt.Sent = true
	return a.openRecording(path, opt)
}
