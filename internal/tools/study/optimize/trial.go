package optimize

import (
	"cmp"
	"context"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/tools/study/confidence"
)

// A tally counts the primary user's arrivals, and those whose deadline was missed.
type tally struct{ misses, arrivals uint64 }

func (t tally) share() float64 { return float64(t.misses) / float64(t.arrivals) }

// guess is the share by Laplace's rule of succession, which does not trust a short clean run:
// no miss in 8 arrivals gives 10%.
func (t tally) guess() float64 { return float64(t.misses+1) / float64(t.arrivals+2) }

// upper returns the one-sided Clopper-Pearson bound, which is wrong with the given risk.
func (t tally) upper(risk float64) float64 {
	_, high := confidence.Binomial(t.misses, t.arrivals, risk)
	return high
}

func (t tally) lower(risk float64) float64 {
	low, _ := confidence.Binomial(t.misses, t.arrivals, risk)
	return low
}

// A simulator runs the event engine. It accounts for its work by an estimate and not by the
// clock, so a seed gives one result on any machine.
type simulator struct {
	*space
	seed   uint64
	runs   int     // so far; each has a seed of its own
	spentS float64 // estimated processor time
}

// hurried returns the primary user for screening: it returns sooner, so that arrivals cost
// less, unless the threshold depends on how often it does.
func (s *simulator) hurried() config.Primary {
	const idleMean = 200 * time.Millisecond
	pu := s.base.Primary
	if s.base.Sensing.Detector.Traits().EveryBlock || s.base.Sensing.Threshold != config.ThresholdDetection {
		pu.IdleMean, pu.Duty = min(pu.MeanIdle(), idleMean), config.Optional[float64]{}
	}
	return pu
}

// scene returns the configuration in which x is simulated.
func (s *simulator) scene(x setting, pu config.Primary) *config.Config {
	c := s.apply(x)
	c.Primary = pu
	c.Port.Kind, c.Port.Rate, c.Channel.Flows = config.PortGenerator, config.Optional[float64]{}, ""
	if s.gainOverPowerDB != nil {
		c.Channel.Interference = config.InterferenceResidual
	}
	return c
}

func (s *simulator) arrivalCostS(x setting, pu config.Primary) float64 {
	return eventsim.ArrivalCostS(s.scene(x, pu))
}

type job struct {
	config  *config.Config
	options eventsim.Options
}

func (s *simulator) job(x setting, pu config.Primary, opt eventsim.Options) job {
	c := s.scene(x, pu)
	s.spentS += eventsim.CostS(c, opt)
	s.runs++
	opt.Seed = wiring.Seed(s.seed, s.runs)
	return job{c, opt}
}

func runAll(ctx context.Context, jobs []job) ([]*summary.Result, error) {
	results := make([]*summary.Result, len(jobs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, j := range jobs {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			engine, err := eventsim.New(j.config, j.options)
			if err != nil {
				return err
			}
			results[i], err = engine.Run(ctx)
			return cmp.Or(err, ctx.Err())
		})
	}
	return results, group.Wait()
}

// count adds at least so many arrivals to t, in the given number of parallel runs.
func (s *simulator) count(ctx context.Context, t *tally, x setting, pu config.Primary, arrivals, runs uint64) error {
	jobs := make([]job, runs)
	for i := range jobs {
		jobs[i] = s.job(x, pu, eventsim.Options{Arrivals: max((arrivals+runs-1)/runs, 1)})
	}
	results, err := runAll(ctx, jobs)
	if err != nil {
		return err
	}
	for _, r := range results {
		t.misses, t.arrivals = t.misses+r.Primary.DeadlineMisses, t.arrivals+r.Primary.Arrivals
	}
	return nil
}

// ratingTime returns for how long to simulate x in about budgetS of processor time.
func (s *simulator) ratingTime(x setting, budgetS float64) time.Duration {
	// Fewer reservations than this would rank the settings by chance.
	const leastReservations = 20
	least := leastReservations * float64(s.base.MAC.Fragments) * x.fragment.Seconds()
	return scale(time.Second, max(min(budgetS/eventsim.SecondCostS(s.apply(x)), 200), least, 1))
}

// idleThroughput rates settings without a primary user, in about budgetS of processor time.
func (s *simulator) idleThroughput(ctx context.Context, settings []setting, budgetS float64) ([]rated, error) {
	jobs := make([]job, len(settings))
	for i, x := range settings {
		jobs[i] = s.job(x, s.base.Primary, eventsim.Options{Duration: s.ratingTime(x, budgetS/float64(len(settings)))})
		jobs[i].config.Primary.Enabled = false
	}
	results, err := runAll(ctx, jobs)
	if err != nil {
		return nil, err
	}
	all := make([]rated, len(settings))
	for i, r := range results {
		all[i] = rated{settings[i], r.NTBpsPerHz}
	}
	return all, nil
}
