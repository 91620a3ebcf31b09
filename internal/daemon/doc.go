// Package daemon runs a network with what a user sees of it: the log, the status line, the
// HTTP server, the control socket and the messages to systemd.
//
// It may import base, stack, truth, files, run and watch. Start with Run.
package daemon
