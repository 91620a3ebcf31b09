package compat

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// completions returns what a shell would offer for the last word of a command line.
func (p *program) completions(words ...string) (offers []string) {
	for line := range strings.Lines(string(p.output(append([]string{"__complete"}, words...)...))) {
		if offer, _, described := strings.Cut(line, "\t"); described {
			offers = append(offers, offer)
		}
	}
	return offers
}

func TestCommandsAndFlags(t *testing.T) {
	p, today := newProgram(t), names{}
	var visit func(command []string)
	visit = func(command []string) {
		prefix := strings.Join(append([]string{"fdmacd"}, command...), " ")
		today.add(prefix)
		for _, flag := range p.completions(append(slices.Clip(command), "-")...) {
			today.add(prefix, flag)
		}
		for _, sub := range p.completions(append(slices.Clip(command), "")...) {
			if sub != "help" { // which would offer every command again
				visit(append(slices.Clip(command), sub))
			}
		}
	}
	visit(nil)
	today.holdTo(t, "commands.txt")
}

var (
	settingLine = regexp.MustCompile(`(?m)^( *)(\w+):(?:.*\((.*)\))?$`)
	listGap     = regexp.MustCompile(`,? or |, `)
	choice      = regexp.MustCompile(`^\w+$`)
	freeText    = regexp.MustCompile(`^(text|up to|numbers)`)
)

// The settings' names include the values that they take by name, such as mac.mode=hd.
func TestSettings(t *testing.T) {
	today, section := names{}, ""
	for _, m := range settingLine.FindAllStringSubmatch(string(newProgram(t).output("config", "show")), -1) {
		indent, key, accepts := m[1], m[2], m[3]
		switch {
		case accepts == "":
			section = key
			continue
		case indent != "":
			key = section + "." + key
		}
		today.add(key)
		for _, value := range listGap.Split(accepts, -1) {
			if choice.MatchString(value) && !freeText.MatchString(accepts) {
				today.add(key + "=" + value)
			}
		}
	}
	today.holdTo(t, "settings.txt")
}
