package sweep

import (
	"fmt"
	"slices"
)

// wallClockResults differ from run to run whatever the settings are.
var wallClockResults = []string{"wall_s", "lag_s"}

// IdleKeys returns the varied settings that changed no result at any point. Keys that move
// together count as one, joined by commas. Rows that failed, and results that depend on the
// wall clock, are left out of the comparison.
func (t *Table) IdleKeys() (keys []string) {
	for _, g := range groups(t.Axes) {
		if t.idle(g) {
			keys = append(keys, g.keys(t.Axes))
		}
	}
	return keys
}

// NullResults returns those that no run measured, though some run succeeded.
func (t *Table) NullResults() (keys []string) {
	succeeded := slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return r.Error != "" })
	for k, key := range t.Results {
		if len(succeeded) > 0 && !slices.ContainsFunc(succeeded, func(r Row) bool { return r.Estimates[k].N > 0 }) {
			keys = append(keys, key)
		}
	}
	return keys
}

// idle compares the rows that differ only along one group of axes. It compares them as text, where
// NaN equals NaN.
func (t *Table) idle(g group) bool {
	seen, compared := map[string]string{}, false
	for _, r := range t.Rows {
		estimates := t.repeatable(r)
		if r.Error != "" || len(estimates) == 0 {
			continue
		}
		others := fmt.Sprintf("%q", g.others(r.Values))
		results := fmt.Sprint(estimates)
		if earlier, ok := seen[others]; ok {
			if earlier != results {
				return false
			}
			compared = true
		}
		seen[others] = results
	}
	return compared
}

// repeatable returns a row's estimates, less those that depend on the wall clock.
func (t *Table) repeatable(r Row) (estimates []Estimate) {
	for i, e := range r.Estimates {
		if !slices.Contains(wallClockResults, t.Results[i]) {
			estimates = append(estimates, e)
		}
	}
	return estimates
}
