package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/bench"
)

// The figures depend on the host; that there are figures, and that they hang together, does not.
func TestBench(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	status, stdout, stderr := invoke(t, "bench", "--json", "--late-writes", "6000", "--set", "port.kind=tap")
	var r bench.Result
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || status != 0 {
		t.Fatalf("status %d, %v: %s", status, err, stderr)
	}
	if r.Kernels != dsp.Kernels() || r.Receiver.SamplesPerS <= 0 || r.MaxSampleRateHz > r.Receiver.SamplesPerS ||
		r.Sender.BlockS.P50 <= 0 || r.Sender.BlockS.P50 > r.Sender.BlockS.Max || r.WakeUpS.Max <= 0 || r.WriteAheadS <= r.TurnaroundS ||
		r.LateWritesPerMinute != 6000 || r.WatchedS < 0.19 {
		t.Errorf("%+v", r)
	}
}

func TestBenchRefusesARateOutOfRange(t *testing.T) {
	for _, rate := range []string{"0", "-1", "0.1", "6001", "NaN"} {
		if status, _, stderr := invoke(t, "bench", "--late-writes="+rate); status != 2 || !strings.Contains(stderr, "from 0.5 to 6000 a minute") {
			t.Errorf("%s: status %d: %s", rate, status, stderr)
		}
	}
}
