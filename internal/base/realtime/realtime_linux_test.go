package realtime

import (
	"log/slog"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// enter returns what a new thread has after Enter, and the log.
func enter(t *testing.T, cfg Config) (attr *unix.SchedAttr, cpus unix.CPUSet, logged string) {
	t.Helper()
	var log strings.Builder
	threads := New(cfg, slog.New(slog.NewTextHandler(&log, nil)))
	for range 2 {
		done := make(chan error)
		go func() {
			threads.Enter()
			var err error
			if attr, err = unix.SchedGetAttr(0, 0); err == nil {
				err = unix.SchedGetaffinity(0, &cpus)
			}
			done <- err
		}()
		if err := <-done; err != nil {
			t.Fatal(err)
		}
	}
	return attr, cpus, log.String()
}

func TestPriorityIsSetOrThePrivilegeIsNamed(t *testing.T) {
	attr, _, logged := enter(t, Config{Priority: 7})
	if set := attr.Policy == unix.SCHED_FIFO && attr.Priority == 7; set == strings.Contains(logged, "CAP_SYS_NICE") {
		t.Errorf("policy %d, priority %d, log %q", attr.Policy, attr.Priority, logged)
	}
}

func TestPinning(t *testing.T) {
	_, allowed, _ := enter(t, Config{})
	cpu := 0
	for !allowed.IsSet(cpu) {
		cpu++
	}
	if _, got, logged := enter(t, Config{CPUs: []int{cpu}}); got.Count() != 1 || !got.IsSet(cpu) || logged != "" {
		t.Errorf("%d processors, log %q", got.Count(), logged)
	}
	if _, _, logged := enter(t, Config{CPUs: []int{1023}}); strings.Count(logged, "radio.cpus") != 1 {
		t.Errorf("a processor that does not exist: want one warning, got %q", logged)
	}
}
