package monitoring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// patience is the limit of every wait; a healthy run needs a small part of it.
const patience = 90 * time.Second

var client = http.Client{Timeout: patience, Transport: &http.Transport{}}

// eventually polls until check passes, and fails with its last error.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(250 * time.Millisecond)
	}
}

// start runs a program until the end of the test, and returns the path of its log.
func start(t *testing.T, program string, args ...string) string {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have exited
		_ = cmd.Wait()         // the status is that of the kill
		must(t, log.Close())
		if t.Failed() {
			text, err := os.ReadFile(log.Name())
			must(t, err)
			t.Logf("%s\n%s", cmd, text)
		}
	})
	return log.Name()
}

// awaitLog waits for a log to match a pattern, and returns the match and its groups.
func awaitLog(t *testing.T, log, pattern string) (match []string) {
	t.Helper()
	eventually(t, func() error {
		text, err := os.ReadFile(log)
		must(t, err)
		if match = regexp.MustCompile(pattern).FindStringSubmatch(string(text)); match == nil {
			return fmt.Errorf("the log has no %q", pattern)
		}
		return nil
	})
	return match
}

// startDaemon returns the host and port of a daemon whose primary user comes often.
func startDaemon(t *testing.T) string {
	t.Helper()
	log := start(t, testrig.Binary(t), "run", "--seed", "1", "--set", "http.listen=127.0.0.1:0",
		"--set", "primary.idle_min=150ms", "--set", "primary.idle_mean=100ms", "--set", "primary.active_mean=20ms")
	return awaitLog(t, log, `metrics=http://(127\.0\.0\.1:\d+)/metrics`)[1]
}

// prometheus is the base URL of a server's API.
type prometheus string

// startPrometheus runs our configuration, with only its target and intervals changed.
func startPrometheus(t *testing.T, daemon string) prometheus {
	t.Helper()
	program, dir := testrig.Program(t, "prometheus", "prometheus"), t.TempDir()
	config := read(t, "prometheus/prometheus.yml")
	for from, to := range map[string]string{
		`"fdmacd:9477"`:           `"` + daemon + `"`,
		"scrape_interval: 5s":     "scrape_interval: 500ms",
		"evaluation_interval: 5s": "evaluation_interval: 500ms",
	} {
		if strings.Count(config, from) != 1 {
			t.Fatalf("prometheus.yml must hold %s once", from)
		}
		config = strings.Replace(config, from, to, 1)
	}
	must(t, os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "alerts.yml"), []byte(read(t, "prometheus/alerts.yml")), 0o600))

	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := free.Addr().String()
	must(t, free.Close())
	log := start(t, program, "--config.file", filepath.Join(dir, "prometheus.yml"),
		"--storage.tsdb.path", filepath.Join(dir, "data"), "--web.listen-address", address)
	awaitLog(t, log, "Server is ready")
	return prometheus("http://" + address + "/api/v1/")
}

func fetch(t *testing.T, address string) []byte {
	t.Helper()
	response, err := client.Get(address)
	must(t, err)
	body, err := io.ReadAll(response.Body)
	must(t, errors.Join(err, response.Body.Close()))
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s: %s", address, response.Status, body)
	}
	return body
}

// ask returns the data of an API call. An error or a warning ends the test.
func ask[T any](t *testing.T, p prometheus, endpoint string, args url.Values) T {
	t.Helper()
	var answer struct {
		Data     T
		Warnings []string
	}
	must(t, json.Unmarshal(fetch(t, string(p)+endpoint+"?"+args.Encode()), &answer))
	if len(answer.Warnings) > 0 {
		t.Fatalf("%v: %q", args, answer.Warnings)
	}
	return answer.Data
}

// series holds Value after an instant query, and Values after one over a range.
// A point is a time and a quoted number.
type series struct {
	Metric map[string]string
	Value  [2]json.RawMessage
	Values [][2]json.RawMessage
}

func (p prometheus) query(t *testing.T, expr string, instant bool) []series {
	t.Helper()
	endpoint, args := "query", url.Values{"query": {expr}}
	if !instant {
		now := time.Now().Unix()
		endpoint = "query_range"
		args = url.Values{"query": {expr}, "start": {fmt.Sprint(now - 60)}, "end": {fmt.Sprint(now)}, "step": {"1"}}
	}
	return ask[struct{ Result []series }](t, p, endpoint, args).Result
}
