package daemon

import (
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/internal/watch/console"
	"github.com/fdmacd/fdmacd/internal/watch/status"
	"github.com/fdmacd/fdmacd/internal/watch/telemetry"
)

const (
	watchInterval = 250 * time.Millisecond
	// lagStep is more than a busy host's scheduling explains.
	lagStep     = 100 * time.Millisecond
	lagInterval = 10 * time.Second
)

// watch keeps the status line up to date and logs lag and notices, until stop is called.
func watch(source telemetry.Source, opt Options) (stop func()) {
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		defer opt.Console.Show()
		line := console.StatusLine{Duration: opt.Duration, Arrivals: opt.Arrivals}
		var lag lagAlarm
		notices := status.Notices{Log: opt.Log}
		ticker := time.NewTicker(watchInterval)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				notices.Update(new(source()))
				return
			case now := <-ticker.C:
				s := source()
				notices.Update(&s)
				opt.Console.Show(line.Update(&s)...)
				if s.Loopback != nil && lag.due(now, s.Loopback.Lag) {
					opt.Log.Warn("this host is not keeping up with real time; try fewer channel.pairs, a lower radio.sample_rate, or a faster disk if it records",
						"behind", s.Loopback.Lag.Round(time.Millisecond))
				}
			}
		}
	})
	return func() {
		close(done)
		watcher.Wait()
	}
}

// lagAlarm decides when lag is worth a warning: when it has grown by lagStep, and at
// most once in lagInterval. A run that is catching up is left in peace.
type lagAlarm struct {
	least    time.Duration // since the last warning
	notUntil time.Time
}

func (a *lagAlarm) due(now time.Time, lag time.Duration) bool {
	a.least = min(a.least, lag)
	if lag < a.least+lagStep || now.Before(a.notUntil) {
		return false
	}
	a.least, a.notUntil = lag, now.Add(lagInterval)
	return true
}
