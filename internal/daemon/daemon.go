package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"syscall"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/daemon/control"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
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
	// Load reads the settings again, for the control socket.
	Load func() (*config.Config, error)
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
	var socket *control.Listener
	abandon := func(err error) (*summary.Result, error) {
		if listener != nil {
			err = errors.Join(err, listener.Close())
		}
		if socket != nil {
			err = errors.Join(err, socket.Close())
		}
		return nil, err
	}
	if c.Control.Socket != "" {
		if socket, err = control.Listen(c.Control.Socket); err != nil {
			return abandon(err)
		}
	}
	opt.RealTime = true
	box := opt.keepSamples(c)
	var page *live.Page
	if listener != nil {
		page = live.New(c)
		opt.Observers = append(opt.Observers, page)
	}
	n, err := network.New(c, opt.Options)
	if err != nil {
		return abandon(err)
	}

	systemd := startNotifier(ctx, opt.Log)
	defer systemd.Close()
	var pulse status.Pulse
	pulsing, stopPulse := context.WithCancel(context.WithoutCancel(ctx))
	defer stopPulse()
	go pulse.Run(pulsing, n.Processed, systemd.Beat)
	monitor := status.NewMonitor(n.Status, pulse.Alive)

	metrics, pageURL := "off", "off"
	if listener != nil {
		pageURL = "http://" + listener.Addr().String() + "/"
		metrics = pageURL + "metrics"
		server := telemetry.Serve(listener, telemetry.Routes{Metrics: n.Status, Status: monitor.Status, Healthy: pulse.Alive, Page: page}, opt.Log)
		defer func() {
			if err := server.Close(); err != nil {
				opt.Log.Warn("closing the HTTP server", "cause", err)
			}
		}()
	}
	if socket != nil {
		radio := control.Radio{Do: n.Do, State: n.Status, Status: monitor.Status, Trials: trialsOf(n, c, opt.Seed), Load: opt.Load, Snapshot: box.Save}
		defer control.Serve(socket, radio, opt.Log)()
	}
	s := n.Status()
	opening := "running"
	if s.Driver == string(config.DriverLoopback) {
		opening = "running on a simulated channel; nothing goes on the air"
	}
	opt.Log.Info(opening, "radio", s.Driver, "nodes", len(s.Nodes), "address", s.Nodes[0].Address.String(), "sample_rate", c.Radio.SampleRate.String(),
		"kernels", s.Kernels, "seed", opt.Seed, "metrics", metrics, "page", pageURL, "control", cmp.Or(c.Control.Socket, "off"))

	defer watch(monitor.Look, opt)()
	return n.Run(ctx)
}

// keepSamples adds the ring of recent samples to the observers.
func (opt *Options) keepSamples(c *config.Config) *blackbox.Box {
	box := blackbox.New(c, opt.Seed, opt.Snapshots, opt.Log)
	opt.Observers = append(slices.Clip(opt.Observers), box)
	opt.Snapshot = func() { _, _ = box.Save() } // the box logs a failure, which never ends the run
	return box
}

func trialsOf(n *network.Network, c *config.Config, seed uint64) func() control.Trials {
	settings, _ := c.MarshalJSON() // it holds nothing but text and numbers
	return func() control.Trials {
		return control.Trials{Trials: n.Trials(), Version: version.String(), Seed: seed, Settings: settings}
	}
}

// Simulate is Run in virtual time, and without HTTP or a control socket.
func Simulate(ctx context.Context, c *config.Config, opt Options) (*summary.Result, error) {
	opt.RealTime = false
	// Otherwise there is nowhere to save the recent samples, and nothing to ask for them.
	if c.Snapshot.Dir != "" || slices.ContainsFunc(opt.Script.Entries, func(e script.Entry) bool { return e.Do == script.Snapshot }) {
		opt.keepSamples(c)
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
