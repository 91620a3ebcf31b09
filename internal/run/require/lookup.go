package require

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// every stands in a key for all the elements of a list.
const every = "*"

// A place is one value of a result.
type place struct {
	// key leads to this value alone: an element of a list has its name there, or else its index.
	key string
	// field is the key without the elements' names, which are the user's and say nothing of a unit.
	field string
	// value is nil for null, for anything below null, and past the end of a list without names.
	value any
}

// lookUp returns the values at a dotted key: one, or with * one for each element of the list.
func lookUp(resultJSON []byte, key string) ([]place, error) {
	var root map[string]any
	if err := json.Unmarshal(resultJSON, &root); err != nil {
		return nil, fmt.Errorf("the result is not a JSON object: %w", err)
	}
	return place{value: root}.descend(strings.Split(key, "."), place{value: root})
}

// descend follows names from p. The scope is the innermost element of a list that holds p, or
// the whole result. The nearest key to a wrong one is sought there.
func (p place) descend(names []string, scope place) ([]place, error) {
	if len(names) == 0 {
		return []place{p}, nil
	}
	name, rest := names[0], names[1:]
	switch parent := p.value.(type) {
	case nil:
		return p.member(name, nil).descend(rest, scope)
	case map[string]any:
		if value, found := parent[name]; found {
			return p.member(name, value).descend(rest, scope)
		}
	case []any:
		name, rest = longestName(parent, names)
		elements, err := p.elements(parent, name)
		if err != nil {
			return nil, err
		}
		var places []place
		for _, element := range elements {
			inside, err := element.descend(rest, element)
			if err != nil {
				return nil, err
			}
			places = append(places, inside...)
		}
		return places, nil
	}
	return nil, unknownKey(dotted(p.key, strings.Join(names, ".")), sortedKeys(dotted(scope.key, ""), scope.value))
}

// longestName splits the parts of a key after those that select from a list. An element's name may hold dots.
func longestName(list []any, parts []string) (selector string, rest []string) {
	for n := len(parts); n > 1; n-- {
		selector = strings.Join(parts[:n], ".")
		if slices.ContainsFunc(list, func(value any) bool { return nameOf(value) == selector }) {
			return selector, parts[n:]
		}
	}
	return parts[0], parts[1:]
}

func nameOf(element any) string {
	object, _ := element.(map[string]any)
	name, _ := object["name"].(string)
	return name
}

func (p place) member(name string, value any) place {
	return place{dotted(p.key, name), dotted(p.field, name), value}
}

func dotted(prefix, name string) string {
	if prefix == "" {
		return name
	}
	return prefix + "." + name
}

// elements returns those of the list at p that a selector picks: *, an index, or a name, which several may have.
func (p place) elements(list []any, selector string) ([]place, error) {
	var all, named []place
	var names []string
	for i, value := range list {
		name := nameOf(value)
		element := place{dotted(p.key, cmp.Or(name, strconv.Itoa(i))), p.field, value}
		if name == selector && selector != every {
			named = append(named, element)
		}
		if name != "" {
			names = append(names, name)
		}
		all = append(all, element)
	}
	index, err := strconv.ParseUint(selector, 10, 64)
	isIndex := err == nil
	switch {
	case len(named) > 0:
		return named, nil
	case selector == every && len(all) > 0:
		return all, nil
	case isIndex && index < uint64(len(all)):
		return all[index:][:1], nil
	case len(names) > 0:
		return nil, fmt.Errorf("%s has no %s; it has %s", p.key, selector, strings.Join(names, ", "))
	case isIndex || selector == every:
		return []place{{dotted(p.key, selector), p.field, nil}}, nil
	}
	return nil, fmt.Errorf("%s is a list: want an index or * in place of %s", p.key, selector)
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
		return fmt.Errorf("the result has no key %s", key)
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
