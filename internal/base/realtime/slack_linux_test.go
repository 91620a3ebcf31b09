package realtime

import (
	"log/slog"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestASampleThreadDoesNotKeepAnInheritedSlack(t *testing.T) {
	runtime.LockOSThread() // which ends with the test
	if err := unix.Prctl(unix.PR_SET_TIMERSLACK, 2_000_000, 0, 0, 0); err != nil {
		t.Fatal(err)
	}
	New(Config{}, slog.New(slog.DiscardHandler)).Enter()
	if slackNs, err := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0); err != nil || slackNs > 50_000 {
		t.Errorf("the slack is %d ns; error %v", slackNs, err)
	}
}
