package sweep

import (
	"fmt"
	"slices"
)

// IdleKeys returns the varied settings that changed no result at any point. Rows that
// failed are left out of the comparison.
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
		if r.Error != "" {
			continue
		}
		others := fmt.Sprintf("%q", slices.Delete(slices.Clone(r.Values), axis, axis+1))
		results := fmt.Sprint(r.Estimates)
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
