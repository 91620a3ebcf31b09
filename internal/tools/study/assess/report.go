package assess

import (
	"bytes"
	_ "embed" // for the page
	"fmt"
	"html/template"
	"regexp"
	"strings"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

//go:embed report.html
var pageSource string

// page is what report.html shows.
type page struct {
	*Result
	Origin       summary.Origin
	Task         string
	Findings     []string
	Columns      []column
	Rows         []pageRow
	Figures      []pageFigure
	SettingsYAML string
}

type pageRow struct {
	Row
	Number int
	Cells  []string
}

type pageFigure struct {
	Caption string
	SVG     template.HTML
}

// HTML returns the report of a complete result: one page that runs no script and fetches nothing.
func (r *Result) HTML(origin summary.Origin) ([]byte, error) {
	layout, err := template.New("report").Funcs(template.FuncMap{
		"rate": summary.BitRate, "ms": milliseconds, "join": strings.Join,
		"percent": func(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) },
	}).Parse(pageSource)
	if err != nil {
		return nil, err
	}
	var settings strings.Builder
	if err := origin.Settings.WriteYAML(&settings); err != nil {
		return nil, err
	}
	p := page{Result: r, Origin: origin, Task: r.task(), Findings: r.findings(), Columns: columns, SettingsYAML: settings.String()}
	for i, row := range r.Scenes {
		p.Rows = append(p.Rows, pageRow{row, i + 1, row.cells()})
	}
	for _, f := range r.figures() {
		svg, err := inlineSVG(f.panel)
		if err != nil {
			return nil, err
		}
		p.Figures = append(p.Figures, pageFigure{f.Caption, svg})
	}
	var html bytes.Buffer
	err = layout.Execute(&html, p)
	return html.Bytes(), err
}

// svgOpening matches a file up to the end of its svg tag. HTML wants neither the XML prolog nor
// the namespaces, and the page sets the size.
var svgOpening = regexp.MustCompile(`(?s)^.*?<svg[^>]*?( viewBox="[^"]*")[^>]*>`)

// inlineSVG can pass as trusted HTML because chart escapes all the text that it draws.
func inlineSVG(panel chart.Panel) (template.HTML, error) {
	file, err := chart.Render(".svg", panel)
	return template.HTML(svgOpening.ReplaceAll(file, []byte(`<svg role="img"$1>`))), err
}
