package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

func newStatusCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Ask a running daemon what it is doing, and why",
		Long: `status asks the daemon at http.listen what each node is doing, and why it is not
transmitting. The exit status is 1 if none answers, or if its samples have stopped.`,
		Example: `  fdmacd status
  fdmacd status --set http.listen=127.0.0.1:9478 --json`,
		RunE: a.withConfig(func(cmd *cobra.Command, c *config.Config) error {
			if c.HTTP.Listen == "" || strings.HasSuffix(c.HTTP.Listen, ":0") {
				return usageError{errors.New("http.listen names no port to ask; give the daemon's with --set http.listen=HOST:PORT")}
			}
			s, err := status.Fetch(cmd.Context(), c.HTTP.Listen)
			if err != nil {
				return err
			}
			if err := a.print(s); err != nil || s.Healthy {
				return err
			}
			return errors.New("the daemon's samples have stopped")
		}),
	}
}
