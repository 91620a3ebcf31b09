package fdmacd

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestMistakesInExtensionsAndTheirOptionsAreNamed(t *testing.T) {
	policy := func(s *Setup) (mac.Policy, error) {
		s.Number("p", 0.5, 0, 1)
		switch s.Text("mood", "") {
		case "nil":
			return nil, nil
		case "panic":
			panic("no such mood")
		}
		return mac.StandardPolicy{}, nil
	}
	energy := func(*Setup) (sensing.Statistic, error) { return new(sensing.Energy), nil }
	mine := Extensions{Policies: map[string]NewPolicy{"mine": policy}, Statistics: map[string]NewStatistic{"mine": energy}}
	for _, c := range []struct {
		extensions Extensions
		set, want  string
	}{
		{mine, "mac.policy=mine(p=1 mood=calm)", "<nil>"},
		{mine, "mac.policy=yours", "no policy yours, only standard, mine"},
		{mine, "mac.policy=mine(p=2)", "mine: the option p is 2; want a number from 0 to 1"},
		{mine, "mac.policy=mine(p=NaN)", "want a number"},
		{mine, "mac.policy=mine(q=1)", "no option q, only p, mood"},
		{mine, "mac.policy=mine(mood=nil)", "returned nil"},
		{mine, "mac.policy=mine(mood=panic)", "panicked: no such mood"},
		{mine, "sensing.statistics=mine(a=1)", "mine: it takes no options"},
		{mine, "sensing.statistics=pulse(a=1)", "pulse: it takes no options"},
		{Extensions{Statistics: map[string]NewStatistic{"pilot": energy}}, "phy.rate=6", "pilot is taken"},
		{Extensions{Statistics: map[string]NewStatistic{"My-Own": energy}}, "phy.rate=6", "lower-case"},
		{Extensions{Policies: map[string]NewPolicy{"mine": nil}}, "phy.rate=6", "needs a constructor"},
	} {
		_, err := Simulate(t.Context(), Simulation{Extensions: c.extensions, Settings: []string{c.set}, Duration: time.Millisecond})
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: %v; want %q", c.set, err, c.want)
		}
	}
	if _, err := Simulate(t.Context(), Simulation{}); err == nil {
		t.Error("a simulation without a limit was run")
	}
}

func TestAConstructorThatHangsIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		_, err := construct(new(Setup), func(*Setup) (mac.Policy, error) { <-release; return nil, nil })
		if !strings.Contains(fmt.Sprint(err), "not returned for 10s") {
			t.Error(err)
		}
	})
}
