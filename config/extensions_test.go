package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestExtensionsTakeOptions(t *testing.T) {
	c, err := Load("", []string{"sensing.statistics=pulse, Cyclic-Prefix(guard=0.25, symbol_us = 1e3 x=y),socket", "mac.policy=persistent (p=0.1)"})
	if err != nil {
		t.Fatal(err)
	}
	s, p := c.Sensing.Statistics, c.MAC.Policy
	if !slices.Equal(s.List(), []Statistic{"pulse", "cyclic_prefix", "socket"}) || p.Name() != "persistent" || p.Options()["p"] != "0.1" ||
		!maps.Equal(s.Options("cyclic_prefix"), map[string]string{"guard": "0.25", "symbol_us": "1e3", "x": "y"}) {
		t.Errorf("%v %v, %s %v", s.List(), s.Options("cyclic_prefix"), p.Name(), p.Options())
	}
	_, err = c.Check(VirtualTime)
	for _, want := range []string{"no statistic cyclic_prefix, only subband", "no policy persistent, only standard", "sensing.socket: required"} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("want %q in %v", want, err)
		}
	}
	for set, want := range map[string]string{
		"mac.policy=a,b": "one policy", "mac.policy=a(p)": "want options", "mac.policy=a(p=1 p=2)": "twice", "mac.policy=a(p=1": "NAME(KEY=VALUE",
	} {
		if _, err := Load("", []string{set}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v; want %q", set, err, want)
		}
	}
}
