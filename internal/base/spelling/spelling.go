// Package spelling finds the name that a user may have meant.
package spelling

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the first of the known names that takes the fewest edits to reach. A name that
// is merely cut short takes none. There must be at least one known name.
func Nearest[T ~string](name string, known []T) (nearest T, edits int) {
	cost := func(k T) int {
		if strings.HasPrefix(string(k), name) {
			return 0
		}
		return levenshtein.ComputeDistance(name, string(k))
	}
	nearest = slices.MinFunc(known, func(a, b T) int { return cost(a) - cost(b) })
	return nearest, cost(nearest)
}

// Meant is Nearest for a word that may also be the path of a file. It reports whether the word is
// a bare name that spells, misspells or abbreviates a known one.
func Meant[T ~string](word string, known []T) (T, bool) {
	const leastBytes, mostEdits = 3, 2
	if len(word) < leastBytes || strings.ContainsAny(word, `./\`) {
		return "", false
	}
	nearest, edits := Nearest(word, known)
	return nearest, edits <= mostEdits
}

// Fold makes names that differ in case, or in hyphen for underscore, equal.
func Fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}
