package cli

import (
	"encoding/json"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/bench"
)

// The figures depend on the host; that there are figures, and that they hang together, does not.
func TestBench(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	status, stdout, stderr := invoke(t, "bench", "--json", "--set", "port.kind=tap")
	var r bench.Result
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || status != 0 {
		t.Fatalf("status %d, %v: %s", status, err, stderr)
	}
	if r.Kernels != dsp.Kernels() || r.Receiver.SamplesPerS <= 0 || r.MaxSampleRateHz > r.Receiver.SamplesPerS ||
		r.Sender.BlockS.P50 <= 0 || r.Sender.BlockS.P50 > r.Sender.BlockS.Max || r.WakeUpS.Max <= 0 || r.WriteAheadS <= r.TurnaroundS {
		t.Errorf("%+v", r)
	}
}
