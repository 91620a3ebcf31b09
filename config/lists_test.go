package config

import (
	"slices"
	"testing"
)

func TestCPUs(t *testing.T) {
	for text, want := range map[string][]int{"": nil, "0": {0}, "2,3": {2, 3}, "2-3": {2, 3}, "7, 1 - 3,2": {1, 2, 3, 7}} {
		if got := load(t, "radio.cpus="+text).Radio.CPUs.List(); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
}

func TestLinks(t *testing.T) {
	links := load(t, "channel.links=0-2=off, 1 > 3 = -2.5 dB").Channel.Links
	if want := []Link{{0, 2, off}, {2, 0, off}, {1, 3, -2.5}}; !slices.Equal(links.List(), want) || links.Nodes() != 4 {
		t.Errorf("got %v among %d nodes, want %v among 4", links.List(), links.Nodes(), want)
	}
}

func TestBadListsAreRefused(t *testing.T) {
	for _, set := range []string{
		"radio.cpus=3-2", "radio.cpus=1024", "radio.cpus=1,", "radio.cpus=-1", "radio.cpus=all",
		"channel.links=0-0=off", "channel.links=0-2000=off", "channel.links=0-1", "channel.links=0-1=loud",
		"channel.links=0-1=101dB", "channel.links=0-1=off,1>0=3dB",
	} {
		if _, err := Load("", []string{set}); err == nil {
			t.Errorf("%s was accepted", set)
		}
	}
}
