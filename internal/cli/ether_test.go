//go:build linux

package cli

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/radio"
)

func TestEtherStopsAtItsLimits(t *testing.T) {
	manual, err := os.ReadFile("../../docs/reference/ether.md")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	got := resultOf(t, "ether --socket s --arrivals 2 --seed 1 --set primary.idle_mean=1ms --set primary.active_mean=1ms --require primary.deadline_misses==0")
	if got["primary.arrivals"] != 2.0 {
		t.Errorf("got %v", got)
	}
	for key := range got {
		if !strings.Contains(string(manual), "`"+key+"`") {
			t.Errorf("docs/reference/ether.md lacks %s", key)
		}
	}
	if got := resultOf(t, "ether --set radio.ether=s --set channel.clock=strict --duration 50ms"); got["duration_s"] != 0.05 {
		t.Errorf("got %v", got)
	}
}

func TestEtherStatusAndMessages(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]struct {
		status int
		text   string
	}{
		"":                                       {2, "--socket PATH"},
		"--socket s --require primary.misses==0": {2, "no key primary.misses"},
		"--socket s --set channel.delay=1ms":     {2, "channel.delay"},
		"--socket absent/s":                      {1, "no such file"},
		"--socket .":                             {1, "not a socket"},
		"--socket s --duration 1ms --require duration_s>1": {1, "none joined"},
	} {
		if status, stdout, stderr := invoke(t, strings.Fields("ether "+line)...); status != want.status || !strings.Contains(stdout+stderr, want.text) {
			t.Errorf("%q: status %d\n%s%s", line, status, stdout, stderr)
		}
	}
}

func TestEtherReportsAndRecordsItsNodes(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var stdout, stderr strings.Builder
	status := make(chan int, 1)
	go func() {
		status <- Execute(ctx, plain, strings.Fields("ether --socket s --record r --json --set channel.links=0-20=off"), &stdout, &stderr)
	}()
	c, err := ether.Dial("s", ether.ClientConfig{Node: 20})
	for tries := 0; err != nil && tries < 10; tries++ {
		c, err = ether.Dial("s", ether.ClientConfig{Node: 20})
	}
	if err != nil {
		t.Fatal(err)
	}
	buf := make([]complex64, c.Info().ReadSamples)
	for steps := 0; err == nil; {
		var start int64
		var n int
		if start, n, err = c.Read(buf); n == 0 {
			continue
		}
		switch steps++; steps {
		case 1:
			err = c.Write(start+int64(n), slices.Repeat([]complex64{0.25}, 625), true)
		case 2:
			interrupt()
		}
	}
	if !errors.Is(err, radio.ErrClosed) || c.Close() != nil || <-status != 0 {
		t.Fatalf("the client ended with %v", err)
	}
	var r ether.Result
	if err := json.Unmarshal([]byte(stdout.String()), &r); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(r.Nodes, []ether.NodeResult{{Node: 20, Joins: 1, RadiatedS: 100e-6}}) || !strings.Contains(stderr.String(), "msg=joined node=20") {
		t.Errorf("got\n%s%s", stdout.String(), stderr.String())
	}
	length := int64(r.DurationS*6.25e6 + 0.5)
	if got := recordedSamples(t, "r"); !maps.Equal(got, map[string]int64{"node20-tx": length, "node20-rx": length, "primary": length}) {
		t.Errorf("recorded %v, want three tracks of %d", got, length)
	}
}
