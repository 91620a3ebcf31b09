// Package figures redraws the paper's figures from the analysis and the event engine,
// and adds one of evacuation delay.
package figures

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

// Options say what to draw, and where.
type Options struct {
	Dir    string
	Format string // png, svg or pdf
	// Quick trades the precision of the simulated points for time.
	Quick bool
	// NoFooter leaves the version, seed and settings out of the pictures.
	NoFooter bool
	// The settings are the paper profile's, then ConfigFile's, then a figure's own, then
	// Sets. What a figure varies comes last.
	ConfigFile string
	Sets       []string
	Extensions extension.Set
	// Progress is told of each finished curve. Warn is told of each point left out.
	Progress func(done, total int)
	Warn     func(message string)
}

// firstSeed is that of every point and every distribution.
const firstSeed uint64 = 1

// effort is how much is simulated: for each point of throughput, and each distribution.
type effort struct {
	seeds    int
	duration time.Duration
	arrivals uint64
}

var (
	full  = effort{seeds: 5, duration: 36 * time.Second, arrivals: 4000}
	quick = effort{seeds: 2, duration: time.Second, arrivals: 40}
)

func (o Options) effort() effort {
	if o.Quick {
		return quick
	}
	return full
}

// Result lists the files that were written.
type Result struct {
	Files []string `json:"files"`
	// Origin has the settings that all figures start from.
	Origin summary.Origin `json:"-"`
}

// WriteText writes a file name on each line.
func (r *Result) WriteText(w io.Writer) {
	fmt.Fprintln(w, strings.Join(r.Files, "\n"))
}

// figure is one picture, with its settings resolved and nothing yet computed.
type figure struct {
	name   string
	curves int
	costS  float64 // estimated processor time
	draw   func(ctx context.Context, d *drawing) (panels []chart.Panel, records [][]string, err error)
}

// drawing is what all figures share.
type drawing struct {
	Options
	done, total int
}

func (d *drawing) advance(curves int) {
	d.done += curves
	d.Progress(d.done, d.total)
}

// load returns the settings of a curve: fixed yields to the user's, and varied does not.
func (o Options) load(fixed []string, varied ...string) (*config.Config, error) {
	c, err := config.Load(o.ConfigFile, slices.Concat([]string{"profile=paper"}, fixed, o.Sets, varied))
	if err == nil {
		c.Extensions = o.Extensions
	}
	return c, err
}

// plan resolves every figure, and refuses settings that cannot be drawn in bearable time.
func (o Options) plan() (all []figure, err error) {
	var costS float64
	for _, resolve := range []func(Options) (figure, error){windowFigure, powerFigure, pairsFigure, duplexFigure, evacuationFigure} {
		f, err := resolve(o)
		if err != nil {
			return nil, err
		}
		all, costS = append(all, f), costS+f.costS
	}
	if costS > eventsim.MaxCostS {
		return nil, &config.Error{Problems: []config.Problem{{Cause: fmt.Sprintf(
			"the figures need about %.1f h of processor time, and the limit is %g h: use --quick, or lower channel.pairs or the primary user's periods",
			costS/3600, eventsim.MaxCostS/3600.0)}}}
	}
	return all, nil
}

func (o Options) paths(f figure) (picture, table string) {
	return filepath.Join(o.Dir, f.name+"."+o.Format), filepath.Join(o.Dir, f.name+".csv")
}

func (o Options) page(origin summary.Origin) chart.Page {
	switch {
	case o.NoFooter:
		return chart.Page{}
	case o.Quick:
		return chart.Page{Footer: origin.String() + "; figures --quick"}
	}
	return chart.Page{Footer: origin.String() + "; figures"}
}

func (o Options) checkSparesSettings(path string) error {
	if o.ConfigFile == "" || !outfile.Same(o.ConfigFile, path) {
		return nil
	}
	return &config.Error{Problems: []config.Problem{{Cause: path + " would overwrite the file given to -c; choose another directory"}}}
}

// Write draws every figure into a directory, which it creates, each with its CSV. It saves
// none until all are computed, so that an interruption leaves an earlier set whole. With an
// error, the Result lists what was saved.
func Write(ctx context.Context, o Options) (*Result, error) {
	r := &Result{Files: []string{}}
	all, err := o.plan()
	if err != nil {
		return r, err
	}
	base, err := o.load(nil)
	if err != nil {
		return r, err
	}
	r.Origin = summary.NewOrigin(base, new(firstSeed))
	if err := os.MkdirAll(o.Dir, 0o755); err != nil {
		return r, err
	}
	d := &drawing{Options: o}
	for _, f := range all {
		picture, table := o.paths(f)
		if err := cmp.Or(o.checkSparesSettings(picture), o.checkSparesSettings(table), chart.Check(picture), outfile.Check(table)); err != nil {
			return r, err
		}
		d.total += f.curves
	}
	d.advance(0)
	panels, records := make([][]chart.Panel, len(all)), make([][][]string, len(all))
	for i, f := range all {
		panels[i], records[i], err = f.draw(ctx, d)
		if ctx.Err() != nil {
			return r, errors.New("interrupted, so no figure was written")
		}
		if err != nil {
			return r, fmt.Errorf("%s: %w", f.name, err)
		}
	}
	for i, f := range all {
		picture, table := o.paths(f)
		if err := o.page(r.Origin).Save(picture, panels[i]...); err != nil {
			return r, err
		}
		if err := sweep.SaveCSV(table, sweep.WithOrigin(records[i], r.Origin)); err != nil {
			return r, err
		}
		r.Files = append(r.Files, picture, table)
	}
	return r, nil
}
