package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"syscall"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/console"
	"github.com/fdmacd/fdmacd/internal/watch/live"
	"github.com/fdmacd/fdmacd/internal/watch/status"
	"github.com/fdmacd/fdmacd/internal/watch/telemetry"
)

// Run runs the network in real time, until a limit is reached or the context ends. The
// Result is nil only if the run could not start, and then nothing was transmitted.
func Run(ctx context.Context, c *config.Config, opt network.Options, screen *console.Console) (*network.Result, error) {
	defaults, err := config.Default(c.Profile)
	if err != nil {
		return nil, err
	}
	// Before the network is built, since that replaces captures and moves earlier recordings.
	listener, err := listen(c.HTTP.Listen, defaults.HTTP.Listen, opt.Log)
	if err != nil {
		return nil, err
	}
	opt.RealTime = true
	var page *live.Page
	if listener != nil {
		page = live.New(c)
		opt.Observers = append(slices.Clip(opt.Observers), page)
	}
	n, err := network.New(c, withSnapshots(c, opt))
	if err != nil {
		if listener != nil {
			err = errors.Join(err, listener.Close())
		}
		return nil, err
	}

	systemd := startNotifier(ctx, opt.Log)
	defer systemd.Close()
	var pulse status.Pulse
	pulsing, stopPulse := context.WithCancel(context.WithoutCancel(ctx))
	defer stopPulse()
	go pulse.Run(pulsing, n.Processed, systemd.Beat)

	metrics, pageURL := "off", "off"
	if listener != nil {
		pageURL = "http://" + listener.Addr().String() + "/"
		metrics = pageURL + "metrics"
		server := telemetry.Serve(listener, telemetry.Routes{Metrics: n.Status, Status: pulse.Source(n), Healthy: pulse.Alive, Page: page}, opt.Log)
		defer func() {
			if err := server.Close(); err != nil {
				opt.Log.Warn("closing the HTTP server", "cause", err)
			}
		}()
	}
	s := n.Status()
	opening := "running"
	if s.Driver == string(config.DriverLoopback) {
		opening = "running on a simulated channel; nothing goes on the air"
	}
	opt.Log.Info(opening, "radio", s.Driver, "nodes", len(s.Nodes), "address", s.Nodes[0].Address.String(), "sample_rate", c.Radio.SampleRate.String(),
		"kernels", s.Kernels, "seed", opt.Seed, "metrics", metrics, "page", pageURL)

	defer watch(n.Status, opt, screen)()
	return n.Run(ctx)
}

// Simulate is Run in virtual time, and without HTTP.
func Simulate(ctx context.Context, c *config.Config, opt network.Options, screen *console.Console) (*network.Result, error) {
	opt.RealTime = false
	n, err := network.New(c, withSnapshots(c, opt))
	if err != nil {
		return nil, err
	}
	defer watch(n.Status, opt, screen)()
	return n.Run(ctx)
}

// listen binds the HTTP address, or returns nil if there is to be no server. The
// default address may be taken, so that a second daemon on a host needs no settings.
func listen(address, defaultAddress string, log *slog.Logger) (net.Listener, error) {
	if address == "" {
		return nil, nil
	}
	l, err := net.Listen("tcp", address)
	switch {
	case err == nil:
		return l, nil
	case address == defaultAddress && errors.Is(err, syscall.EADDRINUSE):
		log.Warn("the default http.listen is in use, so this daemon serves no HTTP; try http.listen=127.0.0.1:0", "address", address)
		return nil, nil
	default:
		return nil, fmt.Errorf("http.listen = %s: %w; try http.listen=127.0.0.1:0", address, err)
	}
}
