package require

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// lookUp returns the decoded value at a dotted key. It is nil for null, for
// anything below null, and past the end of a list.
func lookUp(resultJSON []byte, key string) (any, error) {
	var root map[string]any
	if err := json.Unmarshal(resultJSON, &root); err != nil {
		return nil, fmt.Errorf("the result is not a JSON object: %w", err)
	}
	var v any = root
	for name := range strings.SplitSeq(key, ".") {
		found := false
		switch parent := v.(type) {
		case nil:
			return nil, nil
		case map[string]any:
			v, found = parent[name]
		case []any:
			i, err := strconv.Atoi(name)
			v, found = nil, err == nil
			if found && i < len(parent) {
				v = parent[i]
			}
		}
		if !found {
			return nil, unknownKey(key, leaves("", root))
		}
	}
	return v, nil
}

// leaves lists the dotted keys inside v, sorted.
func leaves(prefix string, v any) []string {
	object, _ := v.(map[string]any)
	var keys []string
	for _, name := range slices.Sorted(maps.Keys(object)) {
		if _, nested := object[name].(map[string]any); nested {
			keys = append(keys, leaves(prefix+name+".", object[name])...)
		} else {
			keys = append(keys, prefix+name)
		}
	}
	return keys
}

func unknownKey(key string, known []string) error {
	if len(known) == 0 {
		return errors.New("the result has no keys")
	}
	cost := func(candidate string) int {
		if len(key) >= 3 && strings.Contains(candidate, key) { // the section or the unit was left out
			return 1
		}
		return levenshtein.ComputeDistance(key, candidate)
	}
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(cost(a), cost(b)) })
	return fmt.Errorf("the result has no key %s; the nearest is %s", key, nearest)
}
