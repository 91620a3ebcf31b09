package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// checker is a radio that only checks what it is told, and keeps what passes.
func checker(took *[]script.Command) Radio {
	c, _ := config.Default("")
	return Radio{
		State: func() network.Status { return network.Status{SampleRateHz: 1, Steered: network.Steered{Settings: c}} },
		Do: func(_ context.Context, command script.Command) (network.Receipt, error) {
			_, err := network.Revise(c, command.Sets, config.RealTime, true)
			if err == nil {
				*took = append(*took, command)
			}
			return network.Receipt{}, err
		},
	}
}

func serve(t *testing.T, path string) {
	l, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(Serve(l, checker(new([]script.Command)), slog.New(slog.DiscardHandler)))
}

func TestRequestsAndTheirLimits(t *testing.T) {
	var many []string
	for i := range script.MaxSets + 1 {
		many = append(many, fmt.Sprintf(`"k%d": 1`, i))
	}
	for _, c := range []struct {
		route, body string
		status      int
		says        string
	}{
		{"set", `{"phy.rate": 24, "mac.clearance": true, "port.rate": null, "mac.fragment": "8ms"}`, 200, "at_s"},
		{"set", `{"phy.rate": 7}`, 422, `"key":"phy.rate"`},
		{"set", `{"phy": {"rate": 6}}`, 400, "with its dot"},
		{"set", `{}`, 400, "nothing to do"},
		{"set", `phy.rate=6`, 400, "want an object"},
		{"set", "{" + strings.Join(many, ",") + "}", 400, "the limit is 256"},
		{"set", strings.Repeat(" ", maxBodyBytes+1), 413, "64 KiB"},
		{"mark", `{"name": "a", "set": 1}`, 400, "name of the trial"},
		{"mark", `{"name": "a\u001b"}`, 400, "control character"},
		{"settings", "", 405, ""},
		{"stop", "", 404, ""},
	} {
		var took []script.Command
		w := httptest.NewRecorder()
		checker(&took).routes().ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/"+c.route, strings.NewReader(c.body)))
		if w.Code != c.status || !strings.Contains(w.Body.String(), c.says) || len(took) > 0 != (c.status == 200) {
			t.Errorf("%s %.40s: %d %s", c.route, c.body, w.Code, w.Body)
		}
		if want := []string{"mac.clearance=true", "mac.fragment=8ms", "phy.rate=24", "port.rate="}; len(took) > 0 && !slices.Equal(took[0].Sets, want) {
			t.Errorf("took %v", took)
		}
	}
}

func TestALongHeaderIsRefused(t *testing.T) {
	path := testrig.Socket(t)
	serve(t, path)
	conn, err := net.Dial("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	fmt.Fprintf(conn, "GET /settings HTTP/1.1\r\nHost: x\r\nX: %s\r\n\r\n", strings.Repeat("x", 2*maxHeaderBytes))
	if answer, _ := io.ReadAll(conn); !bytes.HasPrefix(answer, []byte("HTTP/1.1 431")) {
		t.Errorf("%.60q", answer)
	}
}

func TestTheSocketIsNeverTakenFromAnotherFile(t *testing.T) {
	path := testrig.Socket(t)
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	stale.SetUnlinkOnClose(false)
	file := filepath.Join(t.TempDir(), "f")
	if err := errors.Join(stale.Close(), os.WriteFile(file, nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	serve(t, path)
	for path, want := range map[string]string{path: "a running process is listening", file: "not a socket"} {
		if _, err := Listen(path); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v; want %q", err, want)
		}
	}
	if _, err := Client(path).State(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestOnlyItsOwnerCanUseTheSocket(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	path := testrig.Socket(t)
	serve(t, path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info.Mode(), err)
	}
	if os.Geteuid() != 0 {
		t.Skip("only root can act as another user")
	}
	const pause = `import socket, sys
s = socket.socket(socket.AF_UNIX)
s.connect(sys.argv[1])
print("connected")
s.sendall(b"POST /pause HTTP/1.0\r\n\r\n")
print(s.recv(99))`
	ask := func(user uint32, mode os.FileMode) string {
		if err := errors.Join(os.Chmod(filepath.Dir(path), 0o755), os.Chmod(path, mode)); err != nil {
			t.Fatal(err)
		}
		cmd := exec.Command(testrig.Program(t, "/usr/bin/python3", "python3"), "-c", pause, path)
		cmd.Dir, cmd.SysProcAttr = "/", &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
		out, _ := cmd.CombinedOutput()
		return string(out)
	}
	const nobody = 65534
	if out := ask(nobody, 0o600); !strings.Contains(out, "PermissionError") {
		t.Errorf("another user: %s", out)
	}
	if out := ask(nobody, 0o666); !strings.Contains(out, "connected") || strings.Contains(out, "200 OK") {
		t.Errorf("another user, once the file is open to all: %s", out)
	}
	if out := ask(0, 0o600); !strings.Contains(out, "200 OK") {
		t.Errorf("its owner: %s", out)
	}
}

func FuzzRequests(f *testing.F) {
	f.Add(true, []byte(`{"phy.rate": 24, "channel.links": "0-1=3dB", "port.rate": null, "mac.policy": "a(b=c)"}`))
	f.Add(false, []byte(`{"name": "a"}`))
	f.Fuzz(func(t *testing.T, set bool, body []byte) {
		var took []script.Command
		w, route := httptest.NewRecorder(), map[bool]string{true: "/set", false: "/mark"}[set]
		checker(&took).routes().ServeHTTP(w, httptest.NewRequest(http.MethodPost, route, bytes.NewReader(body)))
		if !json.Valid(w.Body.Bytes()) || w.Code >= 500 || len(took) > 0 != (w.Code == 200) {
			t.Fatalf("%d %s", w.Code, w.Body)
		}
		// What is taken up can be logged, and replayed.
		for _, c := range took {
			s, err := script.Parse("log", script.Entry{Command: c}.String())
			if err != nil || !slices.Equal(s.Entries[0].Sets, c.Sets) || s.Entries[0].Mark != c.Mark {
				t.Errorf("%+v comes back as %+v, %v", c, s, err)
			}
		}
	})
}
