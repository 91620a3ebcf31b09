package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"syscall"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/watch/blackbox"
	"github.com/fdmacd/fdmacd/internal/watch/console"
	"github.com/fdmacd/fdmacd/internal/watch/live"
	"github.com/fdmacd/fdmacd/internal/watch/status"
	"github.com/fdmacd/fdmacd/internal/watch/telemetry"
)

// Options are what a run takes besides the settings.
type Options struct {
	network.Options
	// Console shows the status line.
	Console *console.Console
	// Snapshots asks for the recent samples to be saved. It may be nil.
	Snapshots <-chan os.Signal
}

// A Runner is Run, Simulate or SimulateEvents.
type Runner func(context.Context, *config.Config, Options) (*summary.Result, error)

// Run runs the network in real time, until a limit is reached or the context ends. The
// Result is nil only if the run could not start, and then nothing was transmitted.
func Run(ctx context.Context, c *config.Config, opt Options) (*summary.Result, error) {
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
	opt.Observers = append(slices.Clip(opt.Observers), blackbox.New(c, opt.Seed, opt.Snapshots, opt.Log))
	var page *live.Page
	if listener != nil {
		page = live.New(c)
		opt.Observers = append(opt.Observers, page)
	}
	n, err := network.New(c, opt.Options)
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

	return drive(ctx, n, opt)
}

// Simulate is Run in virtual time, and without HTTP.
func Simulate(ctx context.Context, c *config.Config, opt Options) (*summary.Result, error) {
	opt.RealTime = false
	if c.Snapshot.Dir != "" { // or there is nowhere to save the recent samples
		opt.Observers = append(slices.Clip(opt.Observers), blackbox.New(c, opt.Seed, opt.Snapshots, opt.Log))
	}
	n, err := network.New(c, opt.Options)
	if err != nil {
		return nil, err
	}
	return drive(ctx, n, opt)
}

// SimulateEvents is Simulate on the event engine.
func SimulateEvents(ctx context.Context, c *config.Config, opt Options) (*summary.Result, error) {
	e, err := eventsim.New(c, opt.Options)
	if err != nil {
		return nil, err
	}
	if c.Sensing.Floor.Kind != config.FloorGiven {
		opt.Log.Info("the event engine gives the nodes their floors, whatever sensing.floor says")
	}
	return drive(ctx, e, opt)
}

func drive(ctx context.Context, e network.Engine, opt Options) (*summary.Result, error) {
	defer watch(e.Status, opt)()
	return e.Run(ctx)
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
