// Package realtime asks the operating system to keep the sample threads on time.
package realtime

import (
	"log/slog"
	"runtime"
	"sync"
)

// Config says what to ask for. The zero value asks for nothing.
type Config struct {
	// Priority is a SCHED_FIFO priority, or 0.
	Priority int
	// CPUs, unless empty, are those that the threads may run on.
	CPUs       []int
	LockMemory bool
}

// Threads applies a Config, and warns once of each thing that is not permitted.
type Threads struct {
	cfg            Config
	log            *slog.Logger
	priority, cpus sync.Once
}

// New locks the process's memory, if that is asked for.
func New(cfg Config, log *slog.Logger) *Threads {
	if cfg.LockMemory {
		if err := lockMemory(); err != nil {
			log.Warn("memory is not locked, so a page fault can make the radio late; this needs CAP_IPC_LOCK or an unlimited memlock (ulimit -l)",
				"setting", "radio.lock_memory", "cause", err)
		}
	}
	return &Threads{cfg: cfg, log: log}
}

// Enter gives the calling goroutine a thread of its own, which ends with it.
func (t *Threads) Enter() {
	runtime.LockOSThread()
	calmOnce.Do(calmMonitor)
	sharpenTimers()
	if len(t.cfg.CPUs) > 0 {
		if err := pin(t.cfg.CPUs); err != nil {
			t.cpus.Do(func() {
				t.log.Warn("the sample threads are not pinned; the processors must exist, and be in this process's cpuset",
					"setting", "radio.cpus", "cause", err)
			})
		}
	}
	if t.cfg.Priority > 0 {
		if err := setPriority(t.cfg.Priority, false); err != nil {
			t.priority.Do(func() {
				t.log.Warn("the sample threads have no real-time priority; this needs CAP_SYS_NICE or a high enough rtprio (ulimit -r)",
					"setting", "radio.priority", "cause", err)
			})
		}
	}
}

// Bequeath runs f on a thread with a SCHED_FIFO priority, which the threads that a C library starts
// meanwhile inherit. Go's own do not. With a priority of 0, or without permission, f runs as usual:
// Enter warns of the latter.
func Bequeath(priority int, f func()) {
	if priority == 0 {
		f()
		return
	}
	var running sync.WaitGroup
	running.Go(func() {
		runtime.LockOSThread() // the thread ends with this goroutine
		_ = setPriority(priority, true)
		f()
	})
	running.Wait()
}

// ReserveProcs gives Go's scheduler a processor for each of n goroutines that mostly
// sleep in the kernel, so that none waits for another to give one up when it wakes.
// The result undoes it.
func ReserveProcs(n int) (undo func()) {
	change := func(by int) {
		procs.Lock()
		defer procs.Unlock()
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + by)
	}
	change(n)
	return func() { change(-n) }
}

var (
	procs    sync.Mutex
	calmOnce sync.Once
)
