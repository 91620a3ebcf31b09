package unattended

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fdmacd starts a command line, followed by arguments that may hold spaces.
func fdmacd(t *testing.T, line string, more ...string) *testrig.Process {
	t.Helper()
	return testrig.Start(t, exec.Command(testrig.Binary(t), append(strings.Fields(line), more...)...))
}

// resultOf waits for a run with --json to succeed, having carried data without a fault.
func resultOf(t *testing.T, p *testrig.Process) (r summary.Result) {
	t.Helper()
	must(t, json.Unmarshal(p.Output(), &r))
	if got := r.Packets; got.Delivered+got.Sent == 0 || got.Corrupt+got.Duplicate+got.OutOfOrder > 0 {
		t.Errorf("packets: %+v", got)
	}
	return r
}
