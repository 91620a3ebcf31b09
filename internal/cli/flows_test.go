package cli

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestALoneSenderReportsWhatWasAcknowledged(t *testing.T) {
	if testing.Short() {
		t.Skip("runs daemons in real time")
	}
	t.Chdir(t.TempDir())
	var running sync.WaitGroup
	defer running.Wait()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	// start returns once the command has made a file.
	start := func(line, file string) {
		running.Go(func() { Execute(ctx, plain, strings.Fields(line), io.Discard, io.Discard) })
		for range 4000 {
			if _, err := os.Stat(file); err == nil {
				return
			}
			time.Sleep(5 * time.Millisecond)
		}
		t.Fatalf("%s made no %s", line, file)
	}
	const shared = " --set radio.ether=s --set radio.sample_rate=2M --set primary.enabled=false --set sensing.floor=given --set http.listen= --set channel.flows=3>0=100"
	start("ether"+shared, "s")
	start("run --set radio.node=0 --events joined"+shared, "joined")

	status, stdout, stderr := invoke(t, strings.Fields("sweep run --json --duration 1s --set radio.node=3 --vary port.size=500"+shared)...)
	var got struct {
		Rows []struct {
			Results map[string]struct{ Mean float64 }
		}
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	const offeredBps = 100 * 500 * 8
	r := got.Rows[0].Results
	if acknowledged := r["acknowledged_bps"].Mean; acknowledged < 0.8*offeredBps || acknowledged > offeredBps || r["goodput_bps"].Mean != 0 || r["latency_s.p99"].Mean < 0.004 {
		t.Errorf("got %v", r)
	}
}
