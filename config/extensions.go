package config

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

// PolicyStandard is the built-in policy, which an empty mac.policy also names.
const PolicyStandard = "standard"

const maxStatistics, maxOptions = 16, 32

// Policy is the value of mac.policy, such as "persistent(p=0.2)".
type Policy string

// Name returns the policy's name, without its options.
func (p Policy) Name() string { return p.choice().name }

// Options returns the options that follow the policy's name.
func (p Policy) Options() map[string]string { return p.choice().options }

func (p Policy) choice() extensionChoice {
	if list, _ := parseExtensionChoices(string(p)); len(list) > 0 { // a Config holds only what parses
		return list[0]
	}
	return extensionChoice{name: PolicyStandard}
}

func policy() codec[Policy] {
	c := list[Policy]("standard or an extension, as NAME or NAME(KEY=VALUE ...)", func(text string) ([]extensionChoice, error) {
		list, err := parseExtensionChoices(text)
		if len(list) > 1 {
			err = errors.New("a node has one policy")
		}
		return list, err
	})
	c.isList = false
	return c
}

// extensionChoice is a statistic or a policy as the settings name it.
type extensionChoice struct {
	name    string
	options map[string]string
}

var (
	choiceSyntax = regexp.MustCompile(`^ *([A-Za-z][\w-]{0,63}) *(?:\(([^()]*)\))? *(?:,|$)`)
	optionSyntax = regexp.MustCompile(`^ *([A-Za-z][\w-]{0,63}) *= *([^ ,=]+)(?:[ ,]+|$)`)
)

func parseExtensionChoices(text string) (list []extensionChoice, err error) {
	for text != "" {
		m := choiceSyntax.FindStringSubmatch(text)
		if m == nil {
			return nil, quantity.ErrNoMatch
		}
		c := extensionChoice{name: spelling.Fold(m[1])}
		if c.options, err = parseOptions(m[2]); err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
		switch {
		case slices.ContainsFunc(list, func(other extensionChoice) bool { return other.name == c.name }):
			return nil, fmt.Errorf("%s is given twice", c.name)
		case len(list) == maxStatistics:
			return nil, fmt.Errorf("the limit is %d names", maxStatistics)
		}
		list, text = append(list, c), text[len(m[0]):]
	}
	return list, nil
}

func parseOptions(text string) (map[string]string, error) {
	options := map[string]string{}
	for text = strings.TrimSpace(text); text != ""; {
		m := optionSyntax.FindStringSubmatch(text)
		switch {
		case m == nil:
			return nil, errors.New("want options such as (a=1 b=2), with no space, comma or = in a value")
		case options[spelling.Fold(m[1])] != "":
			return nil, fmt.Errorf("the option %s is given twice", spelling.Fold(m[1]))
		case len(options) == maxOptions:
			return nil, fmt.Errorf("the limit is %d options", maxOptions)
		}
		options[spelling.Fold(m[1])], text = m[2], text[len(m[0]):]
	}
	return options, nil
}

// An ether has no node, and may share its file with daemons that have extensions.
func statisticsExist(p plan) *finding {
	known := append([]string{string(StatisticSubband), string(StatisticPilot), string(StatisticPulse), string(StatisticSocket)},
		slices.Sorted(maps.Keys(p.Extensions.Statistics))...)
	for _, name := range p.Sensing.Statistics.List() {
		if p.use != ChannelOnly && !slices.Contains(known, string(name)) {
			return blame("sensing.statistics", "this program has no statistic %s, only %s", name, strings.Join(known, ", ")).try("sensing.statistics", "none")
		}
	}
	return nil
}

func policyExists(p plan) *finding {
	known := append([]string{PolicyStandard}, slices.Sorted(maps.Keys(p.Extensions.Policies))...)
	if name := p.MAC.Policy.Name(); p.use != ChannelOnly && !slices.Contains(known, name) {
		return blame("mac.policy", "this program has no policy %s, only %s", name, strings.Join(known, ", ")).try("mac.policy", PolicyStandard)
	}
	return nil
}

func socketHasPath(p plan) *finding {
	if !p.weighs(StatisticSocket) || p.Sensing.Socket != "" {
		return nil
	}
	return blame("sensing.socket", "required, because sensing.statistics has socket").try("sensing.socket", "detector.sock")
}

func socketIsUsed(p plan) *finding {
	if p.weighs(StatisticSocket) || p.Sensing.Socket == "" {
		return nil
	}
	return p.tryWeighing(blame("sensing.socket", "ignored, because sensing.statistics does not have socket"), StatisticSocket)
}
