package optimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

const (
	// budgetS is the processor time of a search at effort 1, and the rest are its shares.
	budgetS                                         = 48
	ratingShare, screeningShare, refiningShare      = 0.08, 0.3, 0.15
	confirmingShare, neighbourShare, reportingShare = 0.25, 0.02, 0.02

	// At most two settings are put to the final test, so the one that is returned breaks
	// the limit with a risk of at most 5%.
	confirmations, confirmationRisk = 2, 0.025
	// screeningRisk only steers the search.
	screeningRisk = 0.05
	// ampleArrivals is where a confirmation stops, at effort 1, unless the limit needs more.
	ampleArrivals = 5000
	firstBatch    = 16
)

// Protection is a limit on missed deadlines, and how to search under it.
type Protection struct {
	MaxMiss float64 // a share of the primary user's arrivals, above 0
	Seed    uint64
	Effort  float64 // 1 takes about half a minute on two cores
	// Progress receives a sentence at each step.
	Progress func(string)
}

type candidate struct {
	rated
	tally
}

func safestFirst(a, b *candidate) int { return cmp.Compare(a.guess(), b.guess()) }

type protector struct {
	simulator
	Protection
	analysis *analysis // nil unless the configured protocol is the one analysed
	seen     map[setting]bool
	ranked   []rated
	screened []*candidate
}

// Protected returns the best setting that it finds to keep the limit under the configured
// detector and clearance, or else the closest. Result.Feasible says which.
func Protected(ctx context.Context, c *config.Config, opt Options, limit Protection) (*Result, error) {
	if !c.Primary.Enabled {
		return nil, wiring.Refuse("primary.enabled", "false", "without a primary user there are no deadlines to miss", "primary.enabled=true")
	}
	opt.Runnable = true
	analysed := departures(c) == nil
	s, err := newSpace(c, opt, analysed)
	if err != nil {
		return nil, err
	}
	p := &protector{simulator: simulator{space: s, seed: limit.Seed}, Protection: limit, seen: map[setting]bool{}}
	settings := s.coarse()
	if err := p.checkCost(settings, analysed); err != nil {
		return nil, err
	}
	if analysed {
		if p.analysis, err = newAnalysis(s); err != nil {
			return nil, err
		}
		best, err := p.analysis.search(ctx)
		if err != nil {
			return nil, err
		}
		settings = append(settings, best.setting)
	}
	finalists, err := p.search(ctx, settings)
	if err != nil {
		return nil, err
	}
	chosen, err := p.confirm(ctx, finalists)
	if err != nil {
		return nil, err
	}
	return p.report(ctx, chosen)
}

// checkCost refuses a search that cannot be cut down to a bearable length: no budget makes
// a rating or a confirmation shorter than its statistics allow.
func (p *protector) checkCost(settings []setting, analysed bool) error {
	var ratingS, confirmingS float64
	for _, x := range settings {
		if !analysed {
			ratingS += eventsim.CostS(p.apply(x), eventsim.Options{Duration: p.ratingTime(x, 0)})
		}
		confirmingS = max(confirmingS, p.leastArrivals()*p.arrivalCostS(x, p.base.Primary))
	}
	hours, allowed := (ratingS+confirmingS)/3600, max(p.Effort, 1)*eventsim.MaxCostS/3600
	if hours <= allowed {
		return nil
	}
	cause := fmt.Sprintf("to confirm --max-miss %g takes %.0f arrivals: raise it, or lower channel.pairs or the primary user's periods", p.MaxMiss, p.leastArrivals())
	if ratingS > confirmingS {
		cause = "the reservations to rate are too long: lower mac.evacuation, mac.fragments or channel.pairs"
	}
	return &config.Error{Problems: []config.Problem{{
		Cause: fmt.Sprintf("the search needs about %.1f h of processor time, and --effort %g allows %g h; %s", hours, p.Effort, allowed, cause),
	}}}
}

func (p *protector) budget(share float64) float64 { return share * budgetS * p.Effort }

// search returns the settings to confirm, in the order in which to try them.
func (p *protector) search(ctx context.Context, settings []setting) ([]*candidate, error) {
	p.Progress("rating the throughput of a grid of settings")
	ranked, err := p.rank(ctx, settings, p.budget(ratingShare), 0)
	if err != nil {
		return nil, err
	}
	if len(ranked) == 0 {
		return nil, errors.New("no setting within the bounds carries any data")
	}
	best, err := p.firstToPass(ctx, ranked, p.budget(screeningShare))
	if err != nil {
		return nil, err
	}
	if best == nil {
		return p.closest(ctx)
	}
	passed := []*candidate{best}
	for _, step := range []float64{0.5, 0.25} {
		if ranked, err = p.rank(ctx, p.around(best.setting, step), p.budget(neighbourShare), best.nt); err != nil {
			return nil, err
		}
		better, err := p.firstToPass(ctx, ranked, p.budget(refiningShare)/2)
		if err != nil {
			return nil, err
		}
		if better != nil {
			best, passed = better, append(passed, better)
		}
	}
	if safest := slices.MinFunc(passed, safestFirst); safest != best {
		return []*candidate{best, safest}, nil
	}
	// Nothing safer has been tried yet: confirm looks further down if this one fails.
	return []*candidate{best}, nil
}

// rank returns the new ones among settings that carry more than floor, the best first.
func (p *protector) rank(ctx context.Context, settings []setting, budgetS, floor float64) (ranked []rated, err error) {
	settings = slices.DeleteFunc(settings, func(x setting) bool {
		seen := p.seen[x]
		p.seen[x] = true
		return seen
	})
	if p.analysis == nil {
		ranked, err = p.idleThroughput(ctx, settings, budgetS)
	} else {
		for _, x := range settings {
			ranked = append(ranked, rated{x, p.analysis.curve(x).At(x.window)})
		}
	}
	ranked = slices.DeleteFunc(ranked, func(r rated) bool { return r.nt <= floor })
	slices.SortStableFunc(ranked, mostFirst)
	p.ranked = append(p.ranked, ranked...)
	return ranked, err
}

// firstToPass returns the first of ranked that looks safe, if any. It skips as many as it must
// to get through them within the budget, and bisects the last gap with what is left.
func (p *protector) firstToPass(ctx context.Context, ranked []rated, budgetS float64) (best *candidate, err error) {
	startS := p.spentS
	// The settings in question are ranked[from:to], and the next to be tried is ranked[i].
	for from, to, i, tried := 0, len(ranked), 0, 1.0; from < to; tried++ {
		c := &candidate{rated: ranked[i]}
		p.screened = append(p.screened, c)
		passes, err := p.screen(ctx, c)
		switch {
		case err != nil:
			return nil, err
		case passes:
			best, to = c, i
		default:
			from = i + 1
		}
		usedS := p.spentS - startS
		if usedS >= budgetS {
			break
		}
		affordable := (budgetS - usedS) / (usedS / tried)
		if best != nil {
			affordable = 1
		}
		i = from + int(float64(to-from)/(max(affordable, 1)+1))
	}
	return best, nil
}

// screen doubles a setting's arrivals until it is clear whether a confirmation would succeed.
func (p *protector) screen(ctx context.Context, c *candidate) (passes bool, err error) {
	n := p.arrivals(c.setting)
	tooMany := sort.Search(int(n)+1, func(misses int) bool { return tally{uint64(misses), n}.upper(confirmationRisk) > p.MaxMiss })
	bar := float64(tooMany) / float64(n)
	for decided := false; !decided; {
		if err := p.count(ctx, &c.tally, c.setting, p.hurried(), max(c.arrivals, firstBatch), 2); err != nil {
			return false, err
		}
		decided = c.lower(screeningRisk) > bar || c.upper(screeningRisk) < bar || c.arrivals >= n/3
	}
	p.tell("screened", c)
	// A standard error's margin keeps the search from settling on a lucky run.
	return (float64(c.misses)+math.Sqrt(float64(c.misses)))/float64(c.arrivals) < bar || c.upper(confirmationRisk) <= p.MaxMiss, nil
}

// leastArrivals is twice what a confirmation without a miss needs, and at least 100.
func (p *protector) leastArrivals() float64 {
	return max(2*math.Log(confirmationRisk)/math.Log1p(-p.MaxMiss), 100)
}

// arrivals returns the size of a confirmation.
func (p *protector) arrivals(x setting) uint64 {
	affordable := p.budget(confirmingShare) / p.arrivalCostS(x, p.base.Primary)
	return uint64(max(min(affordable, ampleArrivals*p.Effort), p.leastArrivals()))
}

// closest looks harder at the safest settings when none has passed, and returns the safest.
func (p *protector) closest(ctx context.Context) ([]*candidate, error) {
	slices.SortStableFunc(p.screened, safestFirst)
	few := p.screened[:min(len(p.screened), 6)]
	for _, c := range few {
		n := min(uint64(p.budget(refiningShare)/float64(len(few))/p.arrivalCostS(c.setting, p.hurried())), p.arrivals(c.setting))
		if err := p.count(ctx, &c.tally, c.setting, p.hurried(), n, 2); err != nil {
			return nil, err
		}
		p.tell("looked again at", c)
	}
	return []*candidate{slices.MinFunc(few, safestFirst)}, nil
}

// confirm tests finalists on seeds that had no part in choosing them. It returns the first
// that keeps the limit, or else the closest.
func (p *protector) confirm(ctx context.Context, finalists []*candidate) (*candidate, error) {
	var failed []*candidate
	for i := 0; i < len(finalists); i++ {
		c := &candidate{rated: finalists[i].rated}
		n := p.arrivals(c.setting)
		p.Progress(fmt.Sprintf("confirming %s on %d fresh arrivals", p.describe(c.setting), n))
		if err := p.count(ctx, &c.tally, c.setting, p.base.Primary, n, 4); err != nil {
			return nil, err
		}
		p.tell("tested", c)
		if c.upper(confirmationRisk) <= p.MaxMiss {
			return c, nil
		}
		failed = append(failed, c)
		if len(finalists) == confirmations {
			continue
		}
		next, err := p.firstToPass(ctx, p.untried(c.nt), p.budget(refiningShare))
		if err != nil {
			return nil, err
		}
		if next != nil {
			finalists = append(finalists, next)
		}
	}
	return slices.MinFunc(failed, safestFirst), nil
}

// untried returns the settings with less throughput than nt that were rated but never screened.
func (p *protector) untried(nt float64) []rated {
	rest := slices.DeleteFunc(slices.Clone(p.ranked), func(r rated) bool {
		return r.nt >= nt || slices.ContainsFunc(p.screened, func(c *candidate) bool { return c.setting == r.setting })
	})
	slices.SortStableFunc(rest, mostFirst)
	return rest
}

func (p *protector) tell(did string, c *candidate) {
	p.Progress(fmt.Sprintf("%s %s: %.3f bit/s/Hz, missed %d of %d", did, p.describe(c.setting), c.nt, c.misses, c.arrivals))
}

func (p *protector) report(ctx context.Context, c *candidate) (*Result, error) {
	source := byAnalysis
	if p.analysis == nil {
		// The figure that won the ranking is likely to be a lucky one.
		again, err := p.idleThroughput(ctx, []setting{c.setting}, p.budget(reportingShare))
		if err != nil {
			return nil, err
		}
		c.rated, source = again[0], bySimulation
	}
	upper := c.upper(confirmationRisk)
	if upper > p.MaxMiss && !p.base.MAC.Clearance {
		p.notes = append(p.notes, "Without clearance each new winner transmits blind, whatever W, T and Ps are. "+
			"deploy/examples/paper-protected.yaml turns on clearance and the cusum detector: search from there with -c.")
	}
	r := p.result(c.rated, source)
	r.Confirmation = &Confirmation{Feasible: upper <= p.MaxMiss, MaxMiss: p.MaxMiss, MissShare: c.share(), MissShareUpper: upper, Arrivals: c.arrivals}
	return r, nil
}
