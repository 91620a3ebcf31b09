package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/tools/offline/sense"
)

// recordingFlags say how to read a command's recordings. They are valid once RunE starts.
type recordingFlags struct {
	iqfile.Options
	iqfile.Tuning
}

func addRecordingFlags(cmd *cobra.Command) *recordingFlags {
	var f recordingFlags
	flags := cmd.Flags()
	flags.StringVar(&f.Format, "format", "", "the sample `TYPE` of a raw file: cf32, ci16, ci8 or cu8")
	flags.Func("sample-rate", "the recording's sample `RATE`, such as 20MHz; wins over its metadata", setRate(&f.SampleRateHz))
	flags.BoolVar(&f.SwapIQ, "swap-iq", false, "exchange I and Q, for a recording whose spectrum is mirrored")
	flags.Func("bandwidth", "pick a channel of this `WIDTH`, such as 20MHz, out of a wider recording", setRate(&f.BandwidthHz))
	flags.Func("offset", "the `FREQUENCY` of the channel's centre less that of the recording's, such as -5MHz", func(text string) error {
		hz, err := config.ParseHertz(text)
		f.OffsetHz = float64(hz)
		return err
	})
	return &f
}

// setRate returns the parser of a flag that is a positive frequency.
func setRate(dst *float64) func(string) error {
	return func(text string) error {
		hz, err := config.ParseHertz(text)
		if err == nil && hz <= 0 {
			return errors.New("want a rate above 0, such as 20MHz")
		}
		*dst = float64(hz)
		return err
	}
}

// oneRecording is the Args of a command that takes one recording.
func oneRecording(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("name one recording, not %d", len(args))
	}
	return nil
}

// recording is the channel of an open file that the flags select.
type recording struct {
	iqfile.Source
	file   *iqfile.Reader
	dither *sense.Dither // adds nothing unless the command has it choose a level
}

func (r *recording) Close() error { return r.file.Close() }

// openRecording opens a recording and logs its warnings. The caller closes it.
func (a *app) openRecording(path string, f recordingFlags) (*recording, error) {
	file, err := iqfile.Open(path, f.Options)
	if errors.Is(err, iqfile.ErrUsage) {
		return nil, usageError{err}
	}
	if err != nil {
		return nil, err
	}
	// Only the file itself shows the converter's steps, so the dither comes before the tuning.
	dither := &sense.Dither{Source: file}
	channel, err := iqfile.Tune(dither, f.Tuning)
	if err != nil {
		return nil, usageError{errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())}
	}
	for _, warning := range channel.Info().Warnings {
		a.logger.Warn(warning, "file", path)
	}
	return &recording{channel, file, dither}, nil
}

// openSent is openRecording for what a transmitter sent.
func (a *app) openSent(path string, f recordingFlags) (*recording, error) {
	f.Sent, f.MarkClipped = true, false
	return a.openRecording(path, f)
}
