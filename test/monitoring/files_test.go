package monitoring

import (
	"encoding/json"
	"image"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

const deploy = "../../deploy"

var metricName = regexp.MustCompile(`\bfdmacd_\w+`)

type dataSource struct{ Type, UID string }

type panel struct {
	ID          int
	GridPos     struct{ X, Y, W, H int }
	Type, Title string
	Datasource  dataSource
	Targets     []target
}

type target struct {
	Expr, LegendFormat string
	Instant            bool
}

type dashboard struct {
	Panels      []panel
	Annotations struct {
		List []struct {
			Name, Expr, TitleFormat string
			Datasource              dataSource
		}
	}
	Templating struct {
		List []struct {
			Name, Query string
			Datasource  dataSource
		}
	}
}

// rows returns the panels of each row, of which the first is its heading.
func (d dashboard) rows() (rows [][]panel) {
	for i, p := range d.Panels {
		if i == 0 || p.Type == "row" {
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], p)
	}
	return rows
}

type rule struct {
	Alert, Expr string
	Annotations struct{ Summary string }
}

type service struct {
	Build, Image   string
	Ports, Volumes []string
	Environment    map[string]string
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read returns a file, named relative to deploy/.
func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(deploy, name))
	must(t, err)
	return string(text)
}

func readYAML[T any](t *testing.T, name string) (v T) {
	t.Helper()
	must(t, yaml.Unmarshal([]byte(read(t, name)), &v))
	return v
}

func readDashboard(t *testing.T) (d dashboard) {
	t.Helper()
	must(t, json.Unmarshal([]byte(read(t, "grafana/dashboards/fdmacd.json")), &d))
	if len(d.Panels) == 0 || len(d.Templating.List) == 0 {
		t.Fatal("the dashboard lacks panels or selectors")
	}
	return d
}

func readRules(t *testing.T) (rules []rule) {
	t.Helper()
	for _, group := range readYAML[struct{ Groups []struct{ Rules []rule } }](t, "prometheus/alerts.yml").Groups {
		rules = append(rules, group.Rules...)
	}
	if len(rules) == 0 {
		t.Fatal("there are no alerts")
	}
	return rules
}

func readServices(t *testing.T) map[string]service {
	t.Helper()
	return readYAML[struct{ Services map[string]service }](t, "compose.yaml").Services
}

func (s service) wantMounted(t *testing.T, name string) {
	t.Helper()
	for _, volume := range s.Volumes {
		parts := strings.Split(volume, ":")
		if rest, ok := strings.CutPrefix(name, parts[1]); ok {
			if _, err := os.Stat(filepath.Join(deploy, parts[0]+rest)); err == nil {
				return
			}
		}
	}
	t.Errorf("%s has nothing mounted at %q", s.Image, name)
}

func TestCompose(t *testing.T) {
	services := readServices(t)
	named := readYAML[struct{ Volumes map[string]struct{} }](t, "compose.yaml").Volumes
	pinned := regexp.MustCompile(`:v?\d+\.\d+\.\d+$`)
	for name, s := range services {
		if s.Build != "" {
			if _, err := os.Stat(filepath.Join(deploy, s.Build, "Dockerfile")); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		} else if !pinned.MatchString(s.Image) {
			t.Errorf("%s: the image %q is not pinned", name, s.Image)
		}
		for _, port := range s.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s: %s is open to other hosts", name, port)
			}
		}
		for _, volume := range s.Volumes {
			source, _, _ := strings.Cut(volume, ":")
			if _, declared := named[source]; !declared {
				if _, err := os.Stat(filepath.Join(deploy, source)); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	}

	for _, name := range []string{"prometheus.yml", "alerts.yml"} {
		services["prometheus"].wantMounted(t, path.Join("/etc/prometheus", name))
	}
	provider := readYAML[struct {
		Providers []struct{ Options struct{ Path string } }
	}](t, "grafana/provisioning/dashboards/fdmacd.yaml").Providers[0]
	grafana := services["grafana"]
	grafana.wantMounted(t, path.Join(provider.Options.Path, "fdmacd.json"))
	grafana.wantMounted(t, grafana.Environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
	grafana.wantMounted(t, "/etc/grafana/provisioning/dashboards/fdmacd.yaml")
	grafana.wantMounted(t, "/etc/grafana/provisioning/datasources/prometheus.yaml")
}

func TestDashboardUsesTheProvisionedSource(t *testing.T) {
	want := readYAML[struct{ Datasources []dataSource }](t, "grafana/provisioning/datasources/prometheus.yaml").Datasources[0]
	d := readDashboard(t)
	for _, p := range d.Panels {
		if p.Type != "row" && p.Datasource != want {
			t.Errorf("panel %q uses %v; want %v", p.Title, p.Datasource, want)
		}
	}
	for _, v := range d.Templating.List {
		if v.Datasource != want {
			t.Errorf("selector %q uses %v; want %v", v.Name, v.Datasource, want)
		}
	}
	for _, a := range d.Annotations.List {
		if a.Datasource != want {
			t.Errorf("annotation %q uses %v; want %v", a.Name, a.Datasource, want)
		}
	}
}

func TestPanelsKeepApart(t *testing.T) {
	const columns = 24
	area := func(p panel) image.Rectangle {
		g := p.GridPos
		return image.Rect(g.X, g.Y, g.X+g.W, g.Y+g.H)
	}
	panels := readDashboard(t).Panels
	for i, p := range panels {
		if area(p).Empty() || area(p).Max.X > columns {
			t.Errorf("panel %q is at %v", p.Title, area(p))
		}
		for _, other := range panels[:i] {
			if p.ID == other.ID || p.Title == other.Title || area(p).Overlaps(area(other)) {
				t.Errorf("panels %q and %q share an id, a title or a place", other.Title, p.Title)
			}
		}
	}
}

func TestOnlyOneRowNeedsTheLoopback(t *testing.T) {
	_, section, _ := strings.Cut(read(t, "../docs/reference/metrics.md"), "\n## Loopback\n")
	section, _, _ = strings.Cut(section, "\n## ")
	loopback := metricName.FindAllString(section, -1)
	if len(loopback) == 0 {
		t.Fatal("docs/reference/metrics.md lists no metrics of the loopback")
	}
	var row string
	for _, p := range readDashboard(t).Panels {
		if p.Type == "row" {
			row = p.Title
		}
		for _, q := range p.Targets {
			needs := slices.ContainsFunc(loopback, func(name string) bool { return strings.Contains(q.Expr, name) })
			if needs && !strings.HasPrefix(row, "Loopback") {
				t.Errorf("panel %q of row %q would lack data on hardware", p.Title, row)
			}
		}
	}
}

func TestEveryAlertIsTestedAndDocumented(t *testing.T) {
	cases, page := read(t, "prometheus/alerts_test.yml"), read(t, "../docs/reference/alerts.md")
	for _, r := range readRules(t) {
		if r.Annotations.Summary == "" {
			t.Errorf("%s has no summary", r.Alert)
		}
		if !strings.Contains(cases, "alertname: "+r.Alert) {
			t.Errorf("%s has no case in alerts_test.yml", r.Alert)
		}
		if !strings.Contains(page, "`"+r.Alert+"`") {
			t.Errorf("%s is not in docs/reference/alerts.md", r.Alert)
		}
	}
}
