// Package figures redraws the paper's figures from the analysis and the event engine,
// and adds one of evacuation delay.
package figures

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/chart"
	"github.com/fdmacd/fdmacd/internal/sweep"
)

// Options say what to draw, and where.
type Options struct {
	Dir    string
	Format string // png, svg or pdf
	// Quick trades the precision of the simulated points for time.
	Quick bool
	// The settings are the paper profile's, then ConfigFile's, then a figure's own, then
	// Sets. What a figure varies comes last.
	ConfigFile string
	Sets       []string
	// Progress is told of each finished curve. Warn is told of each point left out.
	Progress func(done, total int)
	Warn     func(message string)
}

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

// Result lists the files that were written.
type Result struct {
	Files []string `json:"files"`
}

// WriteText writes a file name on each line.
func (r *Result) WriteText(w io.Writer) error {
	for _, name := range r.Files {
		if _, err := fmt.Fprintln(w, name); err != nil {
			return err
		}
	}
	return nil
}

// figure is one picture, with its settings resolved and nothing yet computed.
type figure struct {
	name   string
	curves int
	draw   func(ctx context.Context, d *drawing) (panels []chart.Panel, records [][]string, err error)
}

// drawing is what all figures share.
type drawing struct {
	Options
	effort
	done, total int
}

func (d *drawing) advance(curves int) {
	d.done += curves
	d.Progress(d.done, d.total)
}

// load returns the settings of a curve: fixed yields to the user's, and varied does not.
func (o Options) load(fixed []string, varied ...string) (*config.Config, error) {
	return config.Load(o.ConfigFile, slices.Concat([]string{"profile=paper"}, fixed, o.Sets, varied))
}

// Write draws every figure into a directory, which it creates, each with its CSV. With an
// error, the Result lists what was finished.
func Write(ctx context.Context, o Options) (*Result, error) {
	r := &Result{Files: []string{}}
	d := &drawing{Options: o, effort: full}
	if o.Quick {
		d.effort = quick
	}
	var all []figure
	for _, plan := range []func(Options) (figure, error){windowFigure, powerFigure, pairsFigure, duplexFigure, evacuationFigure} {
		f, err := plan(o)
		if err != nil {
			return r, err
		}
		all, d.total = append(all, f), d.total+f.curves
	}
	if err := os.MkdirAll(o.Dir, 0o755); err != nil {
		return r, err
	}
	d.advance(0)
	for _, f := range all {
		panels, records, err := f.draw(ctx, d)
		if ctx.Err() != nil {
			return r, fmt.Errorf("interrupted before %s was finished", f.name)
		}
		if err != nil {
			return r, fmt.Errorf("%s: %w", f.name, err)
		}
		picture, table := filepath.Join(o.Dir, f.name+"."+o.Format), filepath.Join(o.Dir, f.name+".csv")
		if err := chart.Save(picture, panels...); err != nil {
			return r, err
		}
		if err := sweep.SaveCSV(table, records); err != nil {
			return r, err
		}
		r.Files = append(r.Files, picture, table)
	}
	return r, nil
}
