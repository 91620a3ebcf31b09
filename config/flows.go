package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
)

// maxNodeFlows is the most flows that one node sends, and that it receives: the peers that its MAC keeps.
const maxNodeFlows = 64

// Flows is the value of channel.flows, such as "0>1, 1>0=40, 2>broadcast".
type Flows string

// ToAll is the To of a Flow of broadcasts.
const ToAll = -1

// Flow is the test traffic from one node to another.
type Flow struct {
	From, To int
	// Rate, in packets a second, replaces port.rate.
	Rate Optional[float64]
}

// List returns one Flow for each direction that is given.
func (f Flows) List() []Flow {
	list, _ := parseFlows(string(f)) // a Config holds only what parses
	return list
}

// nodes returns one more than the highest node number that is named, or 0.
func (f Flows) nodes() (n int) {
	for _, flow := range f.List() {
		n = max(n, flow.From+1, flow.To+1)
	}
	return n
}

func flows() codec[Flows] {
	return list[Flows]("a list such as 0>1, 1>0=40, 2-3, 4>broadcast", parseFlows)
}

func packetRate() codec[float64] { return number(0.001, 1e6) }

var flowSyntax = regexp.MustCompile(`^ *(\d{1,9}) *(?:([->]) *(\d{1,9})|> *(?i:broadcast)) *(?:=(.+))?$`)

func parseFlows(text string) (list []Flow, err error) {
	sent, received := map[int]int{}, map[int]int{}
	for _, item := range items(text) {
		directions, err := parseFlow(item)
		if err != nil {
			return nil, err
		}
		for _, d := range directions {
			if slices.ContainsFunc(list, func(f Flow) bool { return f.From == d.From && f.To == d.To }) {
				return nil, errors.New(excerpt(strings.TrimSpace(item)) + ": this flow is given twice")
			}
			list = append(list, d)
			sent[d.From]++
			received[d.To]++
		}
	}
	for _, f := range list {
		heard := received[ToAll]
		if f.To != ToAll {
			heard += received[f.To]
		}
		if max(sent[f.From], heard) > maxNodeFlows {
			return nil, fmt.Errorf("a node may send %d flows, and receive as many", maxNodeFlows)
		}
	}
	return list, nil
}

func parseFlow(item string) ([]Flow, error) {
	m := flowSyntax.FindStringSubmatch(item)
	if m == nil {
		return nil, quantity.ErrNoMatch
	}
	f := Flow{To: ToAll}
	f.From, _ = strconv.Atoi(m[1])
	if m[3] != "" {
		f.To, _ = strconv.Atoi(m[3])
	}
	if f.From == f.To || max(f.From, f.To) > maxNode {
		return nil, fmt.Errorf("%s: a flow joins two different nodes of 0 to %d", excerpt(strings.TrimSpace(item)), maxNode)
	}
	if m[4] != "" {
		rate, err := packetRate().parse(m[4])
		if err != nil {
			return nil, fmt.Errorf("%s: want %s packets a second", excerpt(strings.TrimSpace(item)), packetRate().accepts)
		}
		f.Rate = Some(rate)
	}
	if m[2] == "-" {
		return []Flow{f, {f.To, f.From, f.Rate}}, nil
	}
	return []Flow{f}, nil
}
