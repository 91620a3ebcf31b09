//go:build !linux

package loopback

import "time"

var hostOrigin = time.Now()

type hostClock struct{}

func (hostClock) now() time.Duration { return time.Since(hostOrigin) }

func (c hostClock) sleepUntil(deadline time.Duration) { time.Sleep(deadline - c.now()) }
