package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

const linksKey, waveformKey = "channel.links", "primary.waveform"

// An Overlay is a settings file that is laid over other settings, such as a scene of assess.
type Overlay struct {
	// Comment is the first paragraph of the comment that opens the file, as one printable line.
	Comment string

	dir         string // where its recordings are; empty if it is no file
	assignments []assignment
}

// ReadOverlay reads a file as [Load] would. A recording that it names is sought beside it.
// An error is an [*Error].
func ReadOverlay(file string) (*Overlay, error) {
	data, err := plaintext.ReadFile(file, maxFileBytes)
	if err != nil || len(data) > maxFileBytes {
		_, problems := readFile(file) // which puts the cause into words
		return nil, &Error{problems}
	}
	o, err := ParseOverlay(file, data)
	if err != nil {
		return nil, err
	}
	o.dir = filepath.Dir(file)
	return o, nil
}

// ParseOverlay reads text that is no file, so no recording can take the place of a built-in
// waveform. The name stands in its errors.
func ParseOverlay(name string, data []byte) (*Overlay, error) {
	assignments, problems := parseFile(name, data)
	if len(problems) > 0 {
		return nil, &Error{problems}
	}
	return &Overlay{Comment: openingComment(tidy(data)), assignments: assignments}, nil
}

func openingComment(text string) string {
	var words []string
	for line := range strings.Lines(strings.TrimPrefix(strings.TrimSpace(text), "---\n")) {
		line = strings.TrimSpace(line)
		more := strings.Fields(strings.TrimLeft(line, "#"))
		if !strings.HasPrefix(line, "#") || len(more) == 0 && len(words) > 0 {
			break
		}
		words = append(words, more...)
	}
	return printable(strings.Join(words, " "))
}

// Over returns a copy of base with the overlay's keys in place of its own. Only channel.links
// is merged: a link of base stays unless the overlay gives the same one. An error is an [*Error].
func (o *Overlay) Over(base *Config) (*Config, error) {
	c := base.Clone()
	c.given = map[string]assignment{}
	maps.Copy(c.given, base.given)
	settings := c.settings()
	var problems []Problem
	for _, a := range o.assignments {
		var err error
		switch spelling.Fold(a.key) {
		case waveformKey:
			err = o.assignWaveform(c, a)
		case linksKey:
			err = c.addLinks(a)
		default:
			err = c.assign(settings, a)
		}
		if err != nil {
			problems = append(problems, a.problem(err.Error()))
		}
	}
	if len(problems) > 0 {
		return nil, &Error{problems}
	}
	return c, nil
}

// assignWaveform gives primary.waveform a meaning that does not depend on the working directory.
func (o *Overlay) assignWaveform(c *Config, a assignment) error {
	name := strings.TrimFunc(a.text, isPadding)
	if name == "" {
		return c.assign(c.settings(), a)
	}
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(o.dir, name)
	}
	if filepath.Base(path) == path {
		path = "./" + path
	}
	meant := Waveform(spelling.Fold(name))
	if isBeside := o.dir != "" && recordingExists(path); meant.IsRecording() || isBeside && !meant.IsWhite() {
		a.text, meant = path, Waveform(path)
	}
	if err := c.assign(c.settings(), a); err != nil {
		return err
	}
	c.Primary.Waveform, a.text = meant, string(meant)
	c.given[waveformKey] = a
	return nil
}

func (c *Config) addLinks(a assignment) error {
	before := c.Channel.Links
	if err := c.assign(c.settings(), a); err != nil {
		return err
	}
	added := c.Channel.Links.all()
	kept := before.without(func(old Link) bool {
		return slices.ContainsFunc(added, func(l Link) bool { return l.From == old.From && l.To == old.To })
	})
	a.text = strings.Join(slices.Concat(items(string(kept)), items(string(c.Channel.Links))), ",")
	return c.assign(c.settings(), a)
}

// without returns the list less some directions. The rest keeps its spelling where it can.
func (l Links) without(drop func(Link) bool) Links {
	var kept []string
	for _, item := range items(string(l)) {
		directions := Links(item).all()
		switch left := slices.DeleteFunc(slices.Clone(directions), drop); len(left) {
		case len(directions):
			kept = append(kept, strings.TrimSpace(item))
		case 1:
			kept = append(kept, fmt.Sprintf("%d>%d=%s", left[0].From, left[0].To, formatOrOff(left[0].SNR)))
		}
	}
	return Links(strings.Join(kept, ","))
}
