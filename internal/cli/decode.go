package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/tools/offline/decode"
)

func newDecodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "List the 802.11a frames in a recording, using the daemon's receiver",
		Long: `List the 802.11a frames in a recording, using the daemon's receiver. Bad frames
are listed too. FILE is SigMF (either file, their stem or an archive), WAV or raw I, Q.`,
		Example: "  fdmacd decode rec/node1-rx\n  fdmacd decode capture.dat --format ci16 --json\n  fdmacd decode wide.wav --bandwidth 20MHz --offset -10MHz",
		Args:    oneRecording,
	}
	flags := addRecordingFlags(cmd)
	// No setting affects decoding, but a wrong one is refused by every command.
	cmd.RunE = a.withConfig(func(cmd *cobra.Command, _ *config.Config) error {
		in, err := a.openRecording(cmd.Flags().Arg(0), *flags)
		if err != nil {
			return err
		}
		return errors.Join(a.listFrames(cmd.Context(), in, flags.Tuning), in.Close())
	})
	return cmd
}

func (a *app) listFrames(ctx context.Context, in *recording, tuning iqfile.Tuning) error {
	write := decode.WriteTable
	if a.json {
		write = func(ctx context.Context, w io.Writer, in iqfile.Source) (decode.Counts, error) {
			return decode.WriteJSON(ctx, w, in, a.origin())
		}
	}
	counts, err := write(ctx, a.stdout, in)
	if err != nil {
		return err
	}
	hint, err := decode.Hint(ctx, in.file, tuning, counts)
	if hint != "" {
		a.logger.Warn(hint)
	}
	return err
}
