package monitoring

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

var (
	labelValues = regexp.MustCompile(`^label_values\((.+), (\w+)\)$`)
	legendLabel = regexp.MustCompile(`\{\{(\w+)\}\}`)
)

func promtool(t *testing.T, input []byte, args ...string) {
	t.Helper()
	cmd := exec.Command(testrig.Program(t, "promtool", "prometheus"), args...)
	cmd.Dir, cmd.Stdin = deploy+"/prometheus", bytes.NewReader(input)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%s: %v\n%s", cmd, err, out)
	}
}

func TestPrometheus(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a daemon and Prometheus")
	}
	daemon := startDaemon(t)
	p := startPrometheus(t, daemon)
	t.Run("config", func(t *testing.T) { promtool(t, nil, "check", "config", "prometheus.yml") })
	t.Run("rules", func(t *testing.T) { promtool(t, nil, "test", "rules", "alerts_test.yml") })
	testrig.Eventually(t, func() error {
		if len(p.query(t, "increase(fdmacd_primary_arrivals_total[5m]) > 0", true)) == 0 {
			return errors.New("no arrival has been scraped")
		}
		return nil
	})
	t.Run("metrics", func(t *testing.T) { promtool(t, testrig.Fetch(t, "http://"+daemon+"/metrics"), "check", "metrics") })
	t.Run("dashboard", func(t *testing.T) { checkDashboard(t, p, daemon) })
	t.Run("alerts", func(t *testing.T) { checkAlerts(t, p) })
}

// choice is Grafana's expansion of a variable that may have several values.
func choice(values []string) string {
	var escaped []string
	for _, v := range values {
		escaped = append(escaped, strings.ReplaceAll(regexp.QuoteMeta(v), `\`, `\\`))
	}
	if len(escaped) == 1 {
		return escaped[0]
	}
	return "(" + strings.Join(escaped, "|") + ")"
}

func checkDashboard(t *testing.T, p prometheus, daemon string) {
	d := readDashboard(t)
	// Grafana's shortest rate interval is four times the data source's scrape interval.
	variables := []string{"$__rate_interval", "20s"}
	expand := func(expr string) string { return strings.NewReplacer(variables...).Replace(expr) }
	want := map[string][]string{"instance": {daemon}, "node": {"0", "1"}}
	for _, v := range d.Templating.List {
		m := labelValues.FindStringSubmatch(expand(v.Query))
		if m == nil {
			t.Fatalf("selector %s: %q is not a label_values query", v.Name, v.Query)
		}
		values := ask[[]string](t, p, "label/"+m[2]+"/values", url.Values{"match[]": {m[1]}})
		if !slices.Equal(values, want[v.Name]) {
			t.Fatalf("selector %s offers %q; want %q", v.Name, values, want[v.Name])
		}
		variables = append(variables, "$"+v.Name, choice(values))
	}
	testrig.Eventually(t, func() error {
		var faults []error
		for _, panel := range d.Panels {
			if panel.Type != "row" && len(panel.Targets) == 0 {
				t.Fatalf("panel %q has no query", panel.Title)
			}
			for _, q := range panel.Targets {
				if err := drawable(p.query(t, expand(q.Expr), q.Instant), q.LegendFormat); err != nil {
					faults = append(faults, fmt.Errorf("panel %q: %s: %w", panel.Title, q.Expr, err))
				}
			}
		}
		return errors.Join(faults...)
	})
}

// drawable checks that a result has a finite value, and the labels that its legend names.
func drawable(result []series, legend string) error {
	var points [][2]json.RawMessage
	for _, s := range result {
		for _, label := range legendLabel.FindAllStringSubmatch(legend, -1) {
			if s.Metric[label[1]] == "" {
				return fmt.Errorf("the legend names %s, which %v lacks", label[1], s.Metric)
			}
		}
		points = append(append(points, s.Value), s.Values...)
	}
	for _, point := range points {
		if v, err := strconv.ParseFloat(strings.Trim(string(point[1]), `"`), 64); err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
			return nil
		}
	}
	return fmt.Errorf("no finite value in %d series", len(result))
}

func checkAlerts(t *testing.T, p prometheus) {
	rules := readRules(t)
	for _, r := range rules {
		p.query(t, r.Expr, true)
		for _, name := range metricName.FindAllString(r.Expr, -1) {
			if len(p.query(t, name, true)) == 0 {
				t.Errorf("%s names %s, which the daemon does not serve", r.Alert, name)
			}
		}
	}
	type loaded struct{ Name, Health, LastError, State string }
	testrig.Eventually(t, func() error {
		var all []loaded
		for _, group := range ask[struct{ Groups []struct{ Rules []loaded } }](t, p, "rules", nil).Groups {
			all = append(all, group.Rules...)
		}
		if len(all) != len(rules) {
			return fmt.Errorf("%d rules are loaded; want %d", len(all), len(rules))
		}
		for _, r := range all {
			if r.Health != "ok" || r.State == "firing" {
				return fmt.Errorf("on a healthy daemon: %+v", r)
			}
		}
		return nil
	})
}
