package config

import (
	"maps"
	"slices"
	"testing"
)

// Detectors lets the tests outside the package build each.
var Detectors = slices.Sorted(maps.Keys(detectors))

func TestRulesFollowADetectorsTraits(t *testing.T) {
	t.Cleanup(func() { delete(detectors, "third") })
	// A fragment too long for two to fit the deadline, and a floor learnt under the primary user.
	sets := []string{"sensing.detector=third", "mac.fragment=30ms", "primary.start_active=true"}
	for traits, want := range map[Traits][]string{
		{EveryBlock: true}:                   nil,
		{EveryBlock: true, NeedsFloor: true}: {"sensing.floor"},
		{}:                                   {"mac.fragment"},
	} {
		detectors["third"] = traits
		c, err := Load("", sets)
		if err != nil {
			t.Fatal(err)
		}
		warnings, err := c.Check(VirtualTime)
		var keys []string
		for _, w := range warnings {
			keys = append(keys, w.Key)
		}
		if err != nil || !slices.Equal(keys, want) {
			t.Errorf("%+v: warnings of %v, want %v; error %v", traits, keys, want, err)
		}
	}
}
