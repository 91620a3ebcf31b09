package daemon

import (
	"context"
	"log/slog"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

const (
	// feedsPerPeriod is how often, at most, the watchdog is fed within its time limit.
	feedsPerPeriod = 4
	// closeLimit is how long Close waits for a service manager that does not read.
	closeLimit = time.Second
)

// notifier tells systemd that samples flow, and go on flowing. It speaks to the socket that
// NOTIFY_SOCKET names. Without one it does nothing.
type notifier struct {
	beats  chan struct{} // written by Beat, which drops when it is full; never closed
	stop   context.CancelFunc
	done   chan struct{}
	log    *slog.Logger
	warned bool
}

// startNotifier returns a notifier that reports STOPPING=1 when the context ends or it is closed.
func startNotifier(ctx context.Context, log *slog.Logger) *notifier {
	period, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn("systemd's watchdog will not be fed", "cause", err)
	}
	ctx, stop := context.WithCancel(ctx)
	n := &notifier{beats: make(chan struct{}, 1), stop: stop, done: make(chan struct{}), log: log}
	go n.run(ctx, period)
	return n
}

// Beat says that more samples have been processed, and never waits. The first call
// reports READY=1, and nothing but a call feeds the watchdog.
func (n *notifier) Beat() {
	select {
	case n.beats <- struct{}{}:
	default:
	}
}

// Close reports STOPPING=1, unless the end of the context already has.
func (n *notifier) Close() {
	n.stop()
	select {
	case <-n.done:
	case <-time.After(closeLimit):
	}
}

func (n *notifier) run(ctx context.Context, watchdogPeriod time.Duration) {
	defer close(n.done)
	var ready bool
	var fed time.Time
	for {
		select {
		case <-ctx.Done():
			n.send(daemon.SdNotifyStopping)
			return
		case <-n.beats:
		}
		if !ready {
			ready = true
			n.send(daemon.SdNotifyReady)
		}
		if watchdogPeriod > 0 && time.Since(fed) >= watchdogPeriod/feedsPerPeriod {
			fed = time.Now()
			n.send(daemon.SdNotifyWatchdog)
		}
	}
}

func (n *notifier) send(state string) {
	if _, err := daemon.SdNotify(false, state); err != nil && !n.warned {
		n.warned = true
		n.log.Warn("cannot notify systemd", "cause", err)
	}
}
