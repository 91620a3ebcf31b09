package unattended

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// expectCleanEnd checks what an ether or a daemon that recorded into dir has left.
func expectCleanEnd(t *testing.T, output []byte, dir, socket string) {
	t.Helper()
	var summary struct {
		DurationS float64 `json:"duration_s"`
	}
	if err := json.Unmarshal(output, &summary); err != nil {
		t.Errorf("no summary in %q: %v", output, err)
	}
	// A run that ends before its first sample has nothing to record.
	if found, err := filepath.Glob(filepath.Join(dir, "*.sigmf-meta")); err != nil || len(found) == 0 && summary.DurationS > 0 {
		t.Errorf("no recording: %v", err)
	}
	if _, err := os.Stat(socket); err == nil {
		t.Error("the socket is left behind")
	}
}

func TestHangUpAndClosedLogEndCleanly(t *testing.T) {
	for _, command := range []string{"run", "ether"} {
		dir, socket := t.TempDir(), testrig.Socket(t)
		args := append(strings.Fields(command+" --json --set http.listen= --record-only primary --record"), dir)
		if command == "ether" {
			args = append(args, "--socket", socket)
		}
		t.Run(command+" SIGHUP", func(t *testing.T) {
			// The tests themselves may run under nohup.
			p := testrig.Start(t, exec.Command("env", append([]string{"--default-signal=HUP", testrig.Binary(t)}, args...)...))
			p.AwaitLog("seed=")
			must(t, p.Signal(syscall.SIGHUP))
			expectCleanEnd(t, p.Output(), dir, socket)
		})
		must(t, os.RemoveAll(dir))
		t.Run(command+" closed log", func(t *testing.T) {
			reader, log, err := os.Pipe()
			must(t, err)
			must(t, reader.Close())
			ctx, cancel := context.WithTimeout(t.Context(), testrig.Patience)
			defer cancel()
			cmd := exec.CommandContext(ctx, testrig.Binary(t), args...)
			cmd.Stderr = log
			output, err := cmd.Output()
			must(t, log.Close())
			must(t, err)
			expectCleanEnd(t, output, dir, socket)
		})
	}
}

func TestNohupIsRespected(t *testing.T) {
	p := testrig.Start(t, exec.Command("nohup", append([]string{testrig.Binary(t)}, strings.Fields("run --duration 300ms --require duration_s>=300ms"+quietAir)...)...))
	p.AwaitLog("seed=")
	_ = p.Signal(syscall.SIGHUP) // on a loaded machine it may be over already
	p.Output()
}
