package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestEveryClassedKeyExists(t *testing.T) {
	for key := range classes {
		if s, err := find(new(Config).settings(), key); err != nil || s.key != key {
			t.Errorf("%s: %v", key, err)
		}
	}
	for key := range shared {
		if classes[key] == restart {
			t.Errorf("%s cannot change, so its warning is never given", key)
		}
	}
}

func TestReviseTakesAllOrNothing(t *testing.T) {
	c, _ := Default("")
	untouched := c.Clone()
	for sets, want := range map[string]string{
		"phy.rate=24 mac.window=0":                        "out of range",
		"phy.rate=24 mac.evacuation=1s":                   "mac.evacuation = 1s: cannot change",
		"mac.mode=hd mac.fragment=4ms":                    "not below mac.fragment",
		"mac.mode=hd mac.fragment=4ms mac.hd_sensing=2ms": "<nil>",
		"mac.evacuation=40ms":                             "<nil>",
	} {
		if _, err := c.Revise(strings.Fields(sets), RealTime, false); !strings.Contains(fmt.Sprint(err), want) || !c.Equal(untouched) {
			t.Errorf("%s: %v; want %q", sets, err, want)
		}
	}
}

func TestASharedSettingSaysSoOnOneNode(t *testing.T) {
	c, _ := Default("")
	for _, alone := range []bool{false, true} {
		r, err := c.Revise([]string{"mac.fragments=2", "port.size=100"}, RealTime, alone)
		if err != nil || !r.BetweenBursts || !slices.Equal(r.Keys, []string{"mac.fragments", "port.size"}) || strings.Contains(fmt.Sprint(r.Warnings), "whole network shares") != alone {
			t.Errorf("alone %v: %+v, %v", alone, r, err)
		}
	}
	if r, _ := c.Revise([]string{"port.size=100"}, RealTime, true); r.BetweenBursts || len(r.Warnings) > 0 {
		t.Errorf("%+v", r)
	}
}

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

func TestGoingBackForgetsThatAKeyWasGiven(t *testing.T) {
	start := load(t, "mac.window=4")
	changed := load(t, "mac.window=16", "mac.hd_sensing=5ms", "port.rate=10")
	back, err := changed.Revise(changed.SetsToBecome(start), RealTime, false)
	if err != nil || !back.Config.Equal(start) || len(back.Config.SetsToBecome(start)) > 0 {
		t.Fatalf("%v, %v", changed.SetsToBecome(start), err)
	}
	if _, err := back.Config.Revise([]string{"mac.fragment=4ms"}, RealTime, false); err != nil {
		t.Errorf("the half-duplex silence is no longer fitted: %v", err)
	}
}
