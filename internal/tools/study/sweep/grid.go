package sweep

import (
	"slices"
	"strings"
)

// A group is the axes [from, to), which move together: one, and those that follow it.
type group struct{ from, to int }

func groups(axes []Axis) (all []group) {
	for i, a := range axes {
		if !a.Follows {
			all = append(all, group{from: i})
		}
		all[len(all)-1].to = i + 1
	}
	return all
}

func (g group) has(axis int) bool { return g.from <= axis && axis < g.to }

// step returns the values that the group's axes take at a place in their lists.
func (g group) step(axes []Axis, i int) (values []string) {
	for _, a := range axes[g.from:g.to] {
		values = append(values, a.Values[i])
	}
	return values
}

// others returns a point's values without the group's own.
func (g group) others(point []string) []string { return slices.Concat(point[:g.from], point[g.to:]) }

func (g group) keys(axes []Axis) string {
	var keys []string
	for _, a := range axes[g.from:g.to] {
		keys = append(keys, a.Key)
	}
	return strings.Join(keys, ",")
}

// points lists the combinations, each with one value for each axis.
func points(axes []Axis) [][]string {
	all := [][]string{nil}
	for _, g := range groups(axes) {
		var longer [][]string
		for _, point := range all {
			for i := range axes[g.from].Values {
				longer = append(longer, slices.Concat(point, g.step(axes, i)))
			}
		}
		all = longer
	}
	return all
}

// axisIndex returns the place of the axis with a key, or -1.
func axisIndex(axes []Axis, key string) int {
	return slices.IndexFunc(axes, func(a Axis) bool { return a.Key == key })
}
