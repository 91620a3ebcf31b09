package monitoring

import (
	"encoding/json"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// step is the time between the points of a graph.
const step = "1s"

// prometheus is the base URL of a server's API.
type prometheus string

// startPrometheus runs our configuration, with only its targets and intervals changed.
func startPrometheus(t *testing.T, daemons []string) prometheus {
	t.Helper()
	program, dir := testrig.Program(t, "prometheus", "prometheus"), t.TempDir()
	config := read(t, "prometheus/prometheus.yml")
	for from, to := range map[string]string{
		`"fdmacd:9477"`:           `"` + strings.Join(daemons, `", "`) + `"`,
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
	testrig.Start(t, exec.Command(program, "--config.file", filepath.Join(dir, "prometheus.yml"),
		"--storage.tsdb.path", filepath.Join(dir, "data"), "--web.listen-address", address)).AwaitLog("Server is ready")
	return prometheus("http://" + address + "/api/v1/")
}

// ask returns the data of an API call. An error or a warning ends the test.
func ask[T any](t *testing.T, p prometheus, endpoint string, args url.Values) T {
	t.Helper()
	var answer struct {
		Data     T
		Warnings []string
	}
	must(t, json.Unmarshal(testrig.Fetch(t, string(p)+endpoint+"?"+args.Encode()), &answer))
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

// format fills in the labels that a legend or a title names.
func (s series) format(text string) string {
	return legendLabel.ReplaceAllStringFunc(text, func(name string) string { return s.Metric[strings.Trim(name, "{}")] })
}

func (p prometheus) query(t *testing.T, expr string, instant bool) []series {
	t.Helper()
	if !instant {
		return p.queryRange(t, expr, time.Minute)
	}
	return ask[struct{ Result []series }](t, p, "query", url.Values{"query": {expr}}).Result
}

// queryRange returns a point for each step of the last span.
func (p prometheus) queryRange(t *testing.T, expr string, span time.Duration) []series {
	t.Helper()
	now := time.Now()
	args := url.Values{"query": {expr}, "start": {fmt.Sprint(now.Add(-span).Unix())}, "end": {fmt.Sprint(now.Unix())}, "step": {step}}
	return ask[struct{ Result []series }](t, p, "query_range", args).Result
}

// await waits for a query to return something.
func (p prometheus) await(t *testing.T, expr string) {
	t.Helper()
	testrig.Eventually(t, func() error {
		if len(p.query(t, expr, true)) == 0 {
			return fmt.Errorf("%s returns nothing", expr)
		}
		return nil
	})
}
