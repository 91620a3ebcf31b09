package assess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

// These set the lengths, which are in sample time. A scene has usualArrivals, or as many as fit
// in sceneLength. A run has runArrivals of them, or as many as fit in runLength.
const (
	usualArrivals, leastArrivals, maxArrivals = 30, 2, 10_000
	runArrivals                               = 10

	sceneLength, runLength = 25 * time.Second, 6 * time.Second
	maxCycle               = 10 * time.Minute

	// A scene without a primary user has several runs, so that its goodput has an interval. They
	// are as long as those of the built-in scenes, so that starting up costs the same share of them.
	freeRuns, freeRunLength = 3, 3500 * time.Millisecond
)

// Options are what an assessment takes besides the settings and the scenes.
type Options struct {
	// Arrivals is the number in each scene. With 0 it follows from the scene's periods.
	Arrivals int
	Seed     uint64
	// Jobs is the most runs at once. There is never more than one for each core, which 0 asks for.
	Jobs int
	// Log is told what was replaced, and of the warnings.
	Log *slog.Logger
}

// A Plan is scenes that have been checked and cut into runs.
type Plan struct {
	scenes   []staged
	replaced []string
	jobs     int
}

// staged is a scene that has been laid over the user's settings.
type staged struct {
	Scene
	settings *config.Config
	warnings []config.Problem
	runs     []run
}

// NewPlan refuses whatever would make a run fail to start. Its errors are all the user's to mend.
func NewPlan(user *config.Config, scenes []Scene, opt Options) (*Plan, error) {
	switch {
	case opt.Arrivals < 0 || opt.Arrivals > maxArrivals:
		return nil, fmt.Errorf("--arrivals %d: want 1 to %d", opt.Arrivals, maxArrivals)
	case opt.Jobs < 0:
		return nil, fmt.Errorf("--jobs %d: want at least 1, or 0 for all cores", opt.Jobs)
	}
	stage, err := newStage(user)
	if err != nil {
		return nil, err
	}
	p := &Plan{replaced: stage.replaced, jobs: opt.Jobs}
	for _, scene := range scenes {
		c, warnings, err := stage.set(scene)
		if err != nil {
			return nil, scene.blame(err)
		}
		if cycle := c.Primary.MeanCycle(); c.Primary.Enabled && cycle > maxCycle {
			return nil, scene.blame(fmt.Errorf("its primary user comes every %v on average, and the limit is %v: shorten its idle or active periods", cycle, maxCycle))
		}
		if err := rehearse(c, opt.Log); err != nil {
			return nil, scene.blame(err)
		}
		p.scenes = append(p.scenes, staged{scene, c, warnings, cut(c, opt.Arrivals, opt.Seed)})
	}
	p.warn(opt.Log)
	return p, nil
}

// cut divides a scene into runs. The seeds follow from the run's number alone, so a scene gives
// the same result under any name and in any company.
func cut(c *config.Config, arrivals int, seed uint64) []run {
	cycle := c.Primary.MeanCycle()
	arrivals = cmp.Or(arrivals, int(min(max(sceneLength/cycle, leastArrivals), usualArrivals)))
	perRun := int(min(max(runLength/cycle, 1), runArrivals))
	// Only a run's first arrival is on from the start, and only its first radar meets nodes that transmit.
	if c.Primary.StartActive || c.Primary.Waveform.Trial() > 0 && c.MAC.NonOccupancy.Value > 0 {
		perRun = 1
	}
	count := (arrivals + perRun - 1) / perRun
	if !c.Primary.Enabled {
		count = freeRuns
	}
	runs := make([]run, count)
	for i := range runs {
		// 32 bits are few enough to type again, and survive any reader of JSON.
		runs[i] = run{settings: c, seed: wiring.Seed(seed, i) >> 32, length: freeRunLength}
		if c.Primary.Enabled {
			share := (arrivals + count - 1 - i) / count
			runs[i].arrivals, runs[i].length = uint64(share), time.Duration(share)*cycle
		}
	}
	return runs
}

// warn logs each warning once. Most built-in scenes are beyond some setting on purpose, so their
// warnings are logged only if all scenes share them. The result keeps every one.
func (p *Plan) warn(log *slog.Logger) {
	for _, sentence := range p.replaced {
		log.Warn(sentence)
	}
	logged := map[config.Problem]bool{}
	for _, s := range p.scenes {
		for _, w := range s.warnings {
			isShared := !slices.ContainsFunc(p.scenes, func(other staged) bool { return !slices.Contains(other.warnings, w) })
			switch {
			case logged[w]:
			case isShared:
				logged[w] = true
				log.Warn(w.String())
			case s.File != "":
				log.Warn(w.String(), "scene", s.Name)
			}
		}
	}
}

// Outline returns a result with every scene and every key, in which nothing is measured yet.
func (p *Plan) Outline() *Result {
	r := p.newResult()
	for _, s := range p.scenes {
		row := s.newRow()
		row.MissedCI95, row.GoodputCI95, row.Runs = &ShareInterval{}, &RateInterval{}, make([]RunResult, len(s.runs))
		r.Scenes = append(r.Scenes, row)
	}
	return r
}

func (p *Plan) newResult() *Result { return &Result{Replaced: p.replaced, Scenes: []Row{}} }

// Run plays the scenes, and tells progress, unless nil, how many hundredths of the sample time are
// done. If a run fails or the context ends there is an error, and the result holds the scenes
// whose runs had all finished.
func (p *Plan) Run(ctx context.Context, progress func(done, total int)) (*Result, error) {
	type job struct{ scene, run int }
	var jobs []job
	var totalMs int64
	outcomes := make([][]*outcome, len(p.scenes))
	for i, s := range p.scenes {
		outcomes[i] = make([]*outcome, len(s.runs))
		for k, r := range s.runs {
			jobs, totalMs = append(jobs, job{i, k}), totalMs+r.length.Milliseconds()
		}
	}
	runOf := func(j job) run { return p.scenes[j.scene].runs[j.run] }
	// The longest go first, so that no core is left to finish one alone.
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(runOf(b).length, runOf(a).length) })

	var doneMs atomic.Int64
	tell := func(int, int) {
		if progress != nil {
			progress(int(100*doneMs.Load()/max(totalMs, 1)), 100)
		}
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	failures := make([]error, len(jobs))
	sweep.Each(running, len(jobs), p.jobs, tell, func(i int) {
		j := jobs[i]
		o, err := runOf(j).play(running)
		if err != nil {
			failures[i] = p.scenes[j.scene].blame(err)
			stop()
		}
		if running.Err() == nil {
			outcomes[j.scene][j.run] = o
			doneMs.Add(runOf(j).length.Milliseconds())
		}
	})

	r := p.newResult()
	for i, s := range p.scenes {
		if !slices.Contains(outcomes[i], nil) {
			r.add(s.sumUp(outcomes[i]))
		}
	}
	r.Complete = len(r.Scenes) == len(p.scenes)
	err := errors.Join(failures...)
	if err == nil && !r.Complete {
		err = fmt.Errorf("interrupted after %d of %d scenes", len(r.Scenes), len(p.scenes))
	}
	return r, err
}
