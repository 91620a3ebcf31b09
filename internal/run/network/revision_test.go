package network

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
)

func TestReviseTakesAllOrNothing(t *testing.T) {
	c, _ := config.Default("")
	untouched := c.Clone()
	for sets, want := range map[string]string{
		"phy.rate=24 mac.window=0":                        "out of range",
		"phy.rate=24 mac.evacuation=1s":                   "mac.evacuation = 1s: cannot change",
		"mac.mode=hd mac.fragment=4ms":                    "not below mac.fragment",
		"mac.mode=hd mac.fragment=4ms mac.hd_sensing=2ms": "<nil>",
		"mac.evacuation=40ms":                             "<nil>",
	} {
		if _, err := Revise(c, strings.Fields(sets), config.RealTime, false); !strings.Contains(fmt.Sprint(err), want) || !c.Equal(untouched) {
			t.Errorf("%s: %v; want %q", sets, err, want)
		}
	}
}

func TestASharedSettingSaysSoOnOneNode(t *testing.T) {
	c, _ := config.Default("")
	for _, alone := range []bool{false, true} {
		r, err := Revise(c, []string{"mac.fragments=2", "port.size=100"}, config.RealTime, alone)
		if err != nil || !r.BetweenBursts || !slices.Equal(r.Keys, []string{"mac.fragments", "port.size"}) || strings.Contains(fmt.Sprint(r.Warnings), "whole network shares") != alone {
			t.Errorf("alone %v: %+v, %v", alone, r, err)
		}
	}
	if r, _ := Revise(c, []string{"port.size=100"}, config.RealTime, true); r.BetweenBursts || len(r.Warnings) > 0 {
		t.Errorf("%+v", r)
	}
}

func TestGoingBackForgetsThatAKeyWasGiven(t *testing.T) {
	start, startErr := config.Load("", []string{"mac.window=4"})
	changed, changedErr := config.Load("", []string{"mac.window=16", "mac.hd_sensing=5ms", "port.rate=10"})
	if err := errors.Join(startErr, changedErr); err != nil {
		t.Fatal(err)
	}
	back, err := Revise(changed, changed.SetsToBecome(start), config.RealTime, false)
	if err != nil || !back.Config.Equal(start) || len(back.Config.SetsToBecome(start)) > 0 {
		t.Fatalf("%v, %v", changed.SetsToBecome(start), err)
	}
	if _, err := Revise(back.Config, []string{"mac.fragment=4ms"}, config.RealTime, false); err != nil {
		t.Errorf("the half-duplex silence is no longer fitted: %v", err)
	}
}
