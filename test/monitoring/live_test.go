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
		t.Skip("runs daemons and Prometheus")
	}
	t.Run("config", func(t *testing.T) { promtool(t, nil, "check", "config", "prometheus.yml") })
	t.Run("rules", func(t *testing.T) { promtool(t, nil, "test", "rules", "alerts_test.yml") })
	s := startScenes(t)
	s.plain.ctl(t, "mark", trial)
	s.microphone.ctl(t, "mark", trial)
	p := startPrometheus(t, s.addresses())
	p.await(t, expand(`fdmacd_mac_silence{instance=~"$instance",cause="notice"} == 1`, s.beacon.address))
	s.beacon.ctl(t, "set", flood) // only now, since a beacon under data may be found too late
	p.await(t, expand(`increase(fdmacd_primary_arrivals_total{instance=~"$instance"}[5m]) > 0`, s.plain.address))
	t.Run("metrics", func(t *testing.T) {
		promtool(t, testrig.Fetch(t, "http://"+s.plain.address+"/metrics"), "check", "metrics")
	})
	t.Run("selectors", func(t *testing.T) { checkSelectors(t, p, s.addresses()) })
	t.Run("dashboard", func(t *testing.T) {
		for _, row := range readDashboard(t).rows() {
			of := s.plain
			if row[0].Title == "Primary users and silence" { // the default profile makes no findings
				of = s.microphone
			}
			checkPanels(t, p, row, of.address)
			checkPanels(t, p, row, s.addresses()...)
		}
	})
	t.Run("readings", func(t *testing.T) {
		d := readDashboard(t)
		for _, r := range s.readings() {
			r.await(t, p, d)
		}
	})
	// These two mostly wait for the next scrape.
	t.Run("marks", func(t *testing.T) {
		t.Parallel()
		checkMarks(t, p, s.microphone)
	})
	t.Run("alerts", func(t *testing.T) {
		t.Parallel()
		checkAlerts(t, p, s.plain)
		checkCauses(t, p, s)
	})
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

var nodes = []string{"0", "1"}

// expand fills in the dashboard's variables, with these daemons and all their nodes chosen.
// Grafana's shortest rate interval is four times the data source's scrape interval.
func expand(expr string, daemons ...string) string {
	return strings.NewReplacer("$__rate_interval", "20s", "$__interval", step, "$instance", choice(daemons), "$node", choice(nodes)).Replace(expr)
}

func checkSelectors(t *testing.T, p prometheus, daemons []string) {
	want := map[string][]string{"instance": slices.Sorted(slices.Values(daemons)), "node": nodes}
	for _, v := range readDashboard(t).Templating.List {
		m := labelValues.FindStringSubmatch(expand(v.Query, daemons...))
		if m == nil {
			t.Fatalf("selector %s: %q is not a label_values query", v.Name, v.Query)
		}
		testrig.Eventually(t, func() error {
			values := ask[[]string](t, p, "label/"+m[2]+"/values", url.Values{"match[]": {m[1]}})
			if !slices.Equal(values, want[v.Name]) {
				return fmt.Errorf("selector %s offers %q; want %q", v.Name, values, want[v.Name])
			}
			return nil
		})
		delete(want, v.Name)
	}
	if len(want) > 0 {
		t.Errorf("no selector offers %q", want)
	}
}

func checkPanels(t *testing.T, p prometheus, panels []panel, daemons ...string) {
	testrig.Eventually(t, func() error {
		var faults []error
		for _, panel := range panels {
			if panel.Type != "row" && len(panel.Targets) == 0 {
				t.Fatalf("panel %q has no query", panel.Title)
			}
			for _, q := range panel.Targets {
				if err := drawable(p.query(t, expand(q.Expr, daemons...), q.Instant), q.LegendFormat); err != nil {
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

func checkAlerts(t *testing.T, p prometheus, healthy daemon) {
	rules := readRules(t)
	for _, r := range rules {
		p.query(t, r.Expr, true)
		for _, name := range metricName.FindAllString(r.Expr, -1) {
			if len(p.query(t, expand("last_over_time("+name+`{instance=~"$instance"}[1h])`, healthy.address), true)) == 0 {
				t.Errorf("%s names %s, which the daemon does not serve", r.Alert, name)
			}
		}
	}
	type loaded struct{ Name, Health, LastError string }
	testrig.Eventually(t, func() error {
		var all []loaded
		for _, group := range ask[struct{ Groups []struct{ Rules []loaded } }](t, p, "rules", nil).Groups {
			all = append(all, group.Rules...)
		}
		if len(all) != len(rules) {
			return fmt.Errorf("%d rules are loaded; want %d", len(all), len(rules))
		}
		for _, r := range all {
			if r.Health != "ok" {
				return fmt.Errorf("a rule is not evaluated: %+v", r)
			}
		}
		return nil
	})
}
