package config

import (
	"fmt"
	"slices"
	"strings"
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

func TestLinksFromThePrimaryUser(t *testing.T) {
	c := load(t, "channel.links=pu>0=off, 0>1=20dB, PU-3=5dB", "channel.tx_power=-6dB")
	if got, want := c.PrimarySNRs(4), []Decibels{off, -10, -10, 5}; !slices.Equal(got, want) || c.Channel.Links.Nodes() != 4 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := c.Channel.NodeLinks(), []Link{{0, 1, 14}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFlows(t *testing.T) {
	flows := load(t, "channel.flows=0>1, 2 - 3 = 40, 4>Broadcast=0.5").Channel.Flows
	want := []Flow{{0, 1, Optional[float64]{}}, {2, 3, Some(40.0)}, {3, 2, Some(40.0)}, {4, ToAll, Some(0.5)}}
	if !slices.Equal(flows.List(), want) || flows.nodes() != 5 {
		t.Errorf("got %v among %d nodes, want %v among 5", flows.List(), flows.nodes(), want)
	}
}

func TestANodeHasAtMost64Flows(t *testing.T) {
	for _, format := range []string{"0>%d", "%d>0", "%d>broadcast"} {
		var list []string
		for peer := 1; peer <= 65; peer++ {
			list = append(list, fmt.Sprintf(format, peer))
			if _, err := Load("", []string{"channel.flows=" + strings.Join(list, ",")}); (err != nil) != (peer == 65) {
				t.Fatalf("%d flows like %s: %v", peer, format, err)
			}
		}
	}
}

func TestBadListsAreRefused(t *testing.T) {
	for _, set := range []string{
		"radio.cpus=3-2", "radio.cpus=1024", "radio.cpus=1,", "radio.cpus=-1", "radio.cpus=all",
		"channel.links=0-0=off", "channel.links=0-2000=off", "channel.links=0-1", "channel.links=0-1=loud",
		"channel.links=0-1=101dB", "channel.links=0-1=off,1>0=3dB", "channel.links=0>pu=off", "channel.links=pu>1=off,pu>1=0dB",
		"channel.flows=0>0", "channel.flows=0>1,0-1", "channel.flows=0>1=0", "channel.flows=0>2000", "channel.flows=0-broadcast", "channel.flows=0",
	} {
		if _, err := Load("", []string{set}); err == nil {
			t.Errorf("%s was accepted", set)
		}
	}
}
