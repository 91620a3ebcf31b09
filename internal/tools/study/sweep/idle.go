package sweep

import (
	"fmt"
	"slices"
)

// wallClockResults differ from run to run whatever the settings are.
var wallClockResults = []string{"wall_s", "lag_s"}

// IdleKeys returns the varied settings that changed no result at any point. Rows that
// failed, and results that depend on the wall clock, are left out of the comparison.
func (t *Table) IdleKeys() (keys []string) {
	for i, a := range t.Axes {
		if t.idle(i) {
			keys = append(keys, a.Key)
		}
	}
	return keys
}

// idle compares the rows that differ only along one axis. It compares them as text, where
// NaN equals NaN.
func (t *Table) idle(axis int) bool {
	seen, compared := map[string]string{}, false
	for _, r := range t.Rows {
		estimates := t.repeatable(r)
		if r.Error != "" || len(estimates) == 0 {
			continue
		}
		others := fmt.Sprintf("%q", slices.Delete(slices.Clone(r.Values), axis, axis+1))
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
