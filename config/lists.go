package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

const maxCPU = 1023 // the last in Linux's cpu_set_t

// CPUs is the value of radio.cpus, such as "2,3" or "2-3". Empty means any.
type CPUs string

// List returns the processors' numbers in rising order, or nil for any.
func (c CPUs) List() []int {
	list, _ := parseCPUs(string(c)) // a Config holds only what parses
	return list
}

// Links is the value of channel.links, such as "0-2=off, 1>3=12dB, pu>0=off".
type Links string

// Link is the level at which node To hears node From.
type Link struct {
	From, To int
	SNR      Decibels // -Inf where From is hidden from To
}

// FromPrimary is the From of a Link from the primary user.
const FromPrimary = -1

// List returns one Link for each direction between two nodes that is given.
func (l Links) List() []Link {
	return slices.DeleteFunc(l.all(), func(link Link) bool { return link.From == FromPrimary })
}

// FromPrimary returns the links from the primary user.
func (l Links) FromPrimary() []Link {
	return slices.DeleteFunc(l.all(), func(link Link) bool { return link.From != FromPrimary })
}

func (l Links) all() []Link {
	list, _ := parseLinks(string(l)) // a Config holds only what parses
	return list
}

// Nodes returns one more than the highest node number that is named, or 0.
func (l Links) Nodes() (n int) {
	for _, link := range l.all() {
		n = max(n, link.From+1, link.To+1)
	}
	return n
}

// list keeps a list as text, so that a Config stays a plain value, and checks it with parse.
func list[T ~string, E any](accepts string, parse func(string) ([]E, error)) codec[T] {
	return codec[T]{syntax{accepts: accepts, mayBeEmpty: true, isList: true}, func(s string) (T, error) {
		if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
			s = s[1 : len(s)-1]
		}
		s, err := text(maxPathBytes).parse(quantity.Plain(s))
		if err == nil {
			_, err = parse(s)
		}
		return T(s), err
	}, func(v T) string { return string(v) }}
}

func cpus() codec[CPUs] { return list[CPUs]("numbers or ranges such as 2,3 or 2-3", parseCPUs) }

func links() codec[Links] {
	return list[Links]("a list such as 0-2=off, 1>3=12dB, pu>0=off", parseLinks)
}

// items splits a list at its commas.
func items(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(text, ",")
}

var (
	cpuSyntax  = regexp.MustCompile(`^ *(\d{1,9})(?: *- *(\d{1,9}))? *$`)
	linkSyntax = regexp.MustCompile(`^ *(\d{1,9}|(?i:pu)) *([->]) *(\d{1,9}) *=(.+)$`)
)

func parseCPUs(text string) (list []int, err error) {
	for _, item := range items(text) {
		m := cpuSyntax.FindStringSubmatch(item)
		if m == nil {
			return nil, quantity.ErrNoMatch
		}
		first, _ := strconv.Atoi(m[1])
		last, _ := strconv.Atoi(cmp.Or(m[2], m[1]))
		if first > last || last > maxCPU {
			return nil, fmt.Errorf("want processors 0 to %d, and the lower one first in a range", maxCPU)
		}
		for cpu := first; cpu <= last; cpu++ {
			list = append(list, cpu)
		}
	}
	slices.Sort(list)
	return slices.Compact(list), nil
}

func parseLinks(text string) (list []Link, err error) {
	level := decibelsOrOff(-60, 100)
	for _, item := range items(text) {
		m := linkSyntax.FindStringSubmatch(item)
		if m == nil {
			return nil, quantity.ErrNoMatch
		}
		from, _ := strconv.Atoi(m[1])
		to, _ := strconv.Atoi(m[3])
		if spelling.Fold(m[1]) == "pu" {
			from = FromPrimary
		}
		if from == to || max(from, to) > maxNode {
			return nil, fmt.Errorf("%s: a link joins two different nodes of 0 to %d", excerpt(strings.TrimSpace(item)), maxNode)
		}
		snr, err := level.parse(m[4])
		if err != nil {
			return nil, errors.New(excerpt(strings.TrimSpace(item)) + ": want a level that is " + level.accepts)
		}
		directions := []Link{{from, to, snr}}
		if m[2] == "-" && from != FromPrimary {
			directions = append(directions, Link{to, from, snr})
		}
		for _, d := range directions {
			if slices.ContainsFunc(list, func(l Link) bool { return l.From == d.From && l.To == d.To }) {
				return nil, fmt.Errorf("the link from %s to node %d is given twice", nodeName(d.From), d.To)
			}
			list = append(list, d)
		}
	}
	return list, nil
}

func nodeName(number int) string {
	if number == FromPrimary {
		return "the primary user"
	}
	return "node " + strconv.Itoa(number)
}
