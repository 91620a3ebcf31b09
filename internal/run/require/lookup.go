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
			return nil, unknownKey(key, sortedKeys("", root))
		}
	}
	return v, nil
}

// Leaves returns the values inside a decoded JSON object by their dotted keys, each after
// the prefix. A list is one value, and anything but an object has none.
func Leaves(prefix string, decoded any) map[string]any {
	object, _ := decoded.(map[string]any)
	leaves := map[string]any{}
	for name, v := range object {
		if _, nested := v.(map[string]any); nested {
			maps.Copy(leaves, Leaves(prefix+name+".", v))
		} else {
			leaves[prefix+name] = v
		}
	}
	return leaves
}

func sortedKeys(prefix string, decoded any) []string {
	return slices.Sorted(maps.Keys(Leaves(prefix, decoded)))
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
