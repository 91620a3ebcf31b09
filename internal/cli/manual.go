//go:build manual

// The build tag keeps a Markdown converter out of the daemon.

package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/fdmacd/fdmacd/internal/base/version"
)

func init() { commands = append(commands, newManualCommand) }

func newManualCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    "manual DIR",
		Short:  "Write a man page for each command into DIR",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			root.DisableAutoGenTag = true
			root.Long += "\n\nThe full manual is in /usr/share/doc/fdmacd/docs; begin with README.md."
			return doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "fdmacd " + version.String(), Manual: "fdmacd manual"}, args[0])
		},
	}
}
