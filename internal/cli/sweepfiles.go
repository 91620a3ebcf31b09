package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

// longestLabel is the most characters of a plot's title, or of an axis's label.
const longestLabel = 120

// sweepFiles are the files that a sweep reads and writes, and the look of its plot.
type sweepFiles struct {
	flags             *pflag.FlagSet
	csvPath, plotPath string
	comparePath       *string
	labels            sweep.Labels
	size              chart.Size
	noFooter          bool

	saved *sweep.Saved // once prepare has read comparePath
}

func addSweepFileFlags(flags *pflag.FlagSet) *sweepFiles {
	f := &sweepFiles{flags: flags}
	f.comparePath = inputFlag(flags, "compare", "show the changes from the CSV `FILE` of an earlier sweep")
	outputFlag(flags, &f.csvPath, "csv", "write the rows to `FILE`, in base units")
	outputFlag(flags, &f.plotPath, "plot", "draw the results into `FILE`: .png, .svg or .pdf")
	flags.StringVar(&f.labels.Title, "title", "", "put this `TEXT` above the plot")
	flags.StringVar(&f.labels.X, "xlabel", "", "label the x axis with this `TEXT`")
	flags.StringArrayVar(&f.labels.Y, "ylabel", nil, "label the y axis with this `TEXT`; repeat it for each panel")
	flags.Func("size", "draw for print at this `SIZE`: a width such as 85mm, or 8.5x6cm or 3.5x2.5in", func(text string) (err error) {
		f.size, err = chart.ParseSize(text)
		return err
	})
	flags.BoolVar(&f.noFooter, "no-footer", false, "leave the version, seed and settings out of the plot")
	return f
}

// prepare reads the sweep to compare with, and refuses before the runs what could not be
// saved after them.
func (f *sweepFiles) prepare(a *app, outline *sweep.Table) (err error) {
	if f.flags.Changed("compare") {
		if f.saved, err = outline.LoadSaved(*f.comparePath); err != nil {
			return fmt.Errorf("--compare %s: %w", *f.comparePath, err)
		}
		for _, warning := range f.saved.Warnings {
			a.logger.Warn("--compare " + *f.comparePath + ": " + warning)
		}
		outline.Saved = f.saved
	}
	if f.csvPath != "" {
		if err := outfile.Check(f.csvPath); err != nil {
			return err
		}
	}
	if f.plotPath != "" {
		return f.checkPlot(a, outline)
	}
	for _, name := range []string{"x", "title", "xlabel", "ylabel", "size", "no-footer"} {
		if f.flags.Changed(name) {
			return fmt.Errorf("--%s needs --plot FILE", name)
		}
	}
	return nil
}

func (f *sweepFiles) checkPlot(a *app, outline *sweep.Table) error {
	if curves := outline.Curves(); curves > chart.MaxSeries {
		return fmt.Errorf("--plot can tell %d curves apart, and each --vary after the first makes more: %d in all", chart.MaxSeries, curves)
	}
	panels := outline.Panels(f.labels)
	tooLong := func(text string) bool { return utf8.RuneCountInString(text) > longestLabel }
	switch {
	case len(f.labels.Y) > len(panels):
		return fmt.Errorf("--ylabel is given %d times, for %d panels", len(f.labels.Y), len(panels))
	case tooLong(f.labels.Title) || tooLong(f.labels.X) || slices.ContainsFunc(f.labels.Y, tooLong):
		return fmt.Errorf("--title, --xlabel and --ylabel take up to %d characters", longestLabel)
	}
	if _, err := f.page(a, outline).Render(".svg", panels...); err != nil {
		return fmt.Errorf("--size: %w", err)
	}
	return chart.Check(f.plotPath)
}

func (f *sweepFiles) page(a *app, t *sweep.Table) chart.Page {
	page := chart.Page{Size: f.size}
	if f.noFooter {
		return page
	}
	page.Footer = a.origin().String() + "; " + t.Command
	if t.Seeds > 1 {
		page.Footer += "; bars are 95% intervals"
	}
	if t.Saved != nil {
		page.Footer += "; saved curves from " + filepath.Base(t.Saved.Path)
	}
	return page
}

// save writes the CSV and the plot. Only a sweep that succeeded replaces an earlier file.
func (f *sweepFiles) save(a *app, t *sweep.Table, succeeded bool) error {
	save := func(path string, write func(path string) error) error {
		if path == "" || len(t.Rows) == 0 {
			return nil
		}
		if spare := spareName(path); !succeeded && spare != path {
			a.logger.Warn("the sweep did not succeed, so an earlier file is kept", "kept", path, "rows_in", spare)
			path = spare
		}
		return write(path)
	}
	return errors.Join(
		save(f.csvPath, func(path string) error { return t.SaveCSV(path, a.origin()) }),
		save(f.plotPath, func(path string) error { return f.page(a, t).Save(path, t.Panels(f.labels)...) }))
}

// spareName returns the first of a.csv, a.partial1.csv, a.partial2.csv and so on that is no
// file with something in it.
func spareName(path string) string {
	ext := filepath.Ext(path)
	for n, name := 1, path; ; n++ {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			return name
		}
		name = fmt.Sprintf("%s.partial%d%s", strings.TrimSuffix(path, ext), n, ext)
	}
}
