package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/offline/cancel"
)

func newCancelCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel --tx FILE --rx FILE",
		Short: "Measure how much self-interference the daemon's canceller removes from a recording",
		Long: `Measure how much self-interference the daemon's canceller removes from a recording.
It is fitted on the first 90% of the samples and scored on the last 10%, with DC
left out of both powers. Only samples in which the transmitter is active count.
Each FILE is SigMF (either file, their stem or an archive), WAV or raw I, Q.`,
		Example: "  fdmacd cancel --tx rec/node0-tx --rx rec/node0-rx --plot spectra.png --out residual",
	}
	txPath := inputFlag(cmd.Flags(), "tx", "the recording `FILE` of what was sent")
	rxPath := inputFlag(cmd.Flags(), "rx", "the recording `FILE` of what was received")
	var plot, out string
	outputFlag(cmd.Flags(), &out, "out", "save the residual as the SigMF recording `FILE`, sample for sample with --rx")
	outputFlag(cmd.Flags(), &plot, "plot", "draw the spectra before and after in `FILE`, such as spectra.png")
	flags := addRecordingFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *txPath == "" || *rxPath == "" {
			return usageError{errors.New("name both recordings, with --tx and --rx")}
		}
		if plot != "" {
			if err := chart.Check(plot); err != nil {
				return usageError{err}
			}
		}
		// No setting affects the canceller here, but a wrong one is refused by every command.
		c, err := a.loadConfig()
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("out") {
			if out, err = a.residualStem(c, out); err != nil {
				return err
			}
		}
		tx, err := a.openSent(*txPath, *flags)
		if err != nil {
			return err
		}
		rx, err := a.openRecording(*rxPath, *flags)
		if err != nil {
			return errors.Join(err, tx.Close())
		}
		return errors.Join(a.measureCancellation(cmd.Context(), tx, rx, plot, out), tx.Close(), rx.Close())
	}
	return cmd
}

// residualStem returns the stem of the recording that --out names, if that may be written.
func (a *app) residualStem(c *config.Config, name string) (string, error) {
	stem, err := cancel.ResidualStem(name)
	if err != nil {
		return "", usageError{fmt.Errorf("--out %s: %w", name, err)}
	}
	for _, file := range recordingFiles("--out", stem) {
		if err := a.checkOverwrite(c, file); err != nil {
			return "", err
		}
	}
	return stem, nil
}

func (a *app) measureCancellation(ctx context.Context, tx, rx iqfile.Source, plot, residualStem string) error {
	txHz, rxHz := tx.Info().SampleRateHz, rx.Info().SampleRateHz
	if txHz != 0 && rxHz != 0 && txHz != rxHz {
		return fmt.Errorf("the sample rates differ: %.0f Hz for --tx and %.0f Hz for --rx", txHz, rxHz)
	}
	result, err := cancel.Measure(ctx, tx, rx, plot != "")
	if err != nil {
		return err
	}
	result.CountInFile(rx.Info())
	a.warn(result.Warnings())
	var saveErr error
	if residualStem != "" {
		saveErr = result.SaveResidual(residualStem, iqfile.Metadata{
			SampleRateHz: cmp.Or(rxHz, txHz), FrequencyHz: rx.Info().FrequencyHz, Recorder: "fdmacd " + version.String(),
			Description: fmt.Sprintf("What is left of a recording once its self-interference is cancelled by %.1f dB", result.CancellationDB),
		})
	}
	if err := errors.Join(saveErr, a.report(result)); err != nil || plot == "" {
		return err
	}
	return result.Plot(a.page(), plot, cmp.Or(rxHz, txHz))
}
