package script

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

const (
	maxFileBytes = 4 << 20
	maxTime      = 365 * 24 * time.Hour

	example = `- {at: 2s, set: {phy.rate: 24}, mark: slow}`
)

// Read reads a script of up to 4 MiB, in YAML or JSON.
func Read(path string) (Script, error) {
	text, err := plaintext.ReadFile(path, maxFileBytes)
	switch {
	case err != nil:
		return Script{}, err
	case len(text) > maxFileBytes:
		return Script{}, fmt.Errorf("%s: larger than 4 MiB, the limit for a script", path)
	}
	return Parse(path, string(text))
}

// Parse is Read for text. The name stands in its errors.
func Parse(name, text string) (Script, error) {
	s := Script{Name: name}
	var document yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return s, nil
	case err != nil:
		return s, fmt.Errorf("%s: %w", name, err)
	case document.Content[0].Kind != yaml.SequenceNode:
		return s, fmt.Errorf("%s: want a list of entries, such as %s", name, example)
	case !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF):
		return s, fmt.Errorf("%s: more follows the list; a script is one YAML document", name)
	}
	var last time.Duration
	for _, node := range document.Content[0].Content {
		e, err := parseEntry(node)
		switch {
		case err != nil:
		case s.End != 0:
			err = errors.New("this comes after the stop")
		case e.At < last:
			err = fmt.Errorf("at %v is before the entry above, at %v; times count from the start of the run", e.At, last)
		case e.Do == Stop && e.At == 0:
			err = errors.New("a stop needs a time above zero")
		case e.Do == Stop:
			s.End = e.At
		default:
			s.Entries, last = append(s.Entries, e), e.At
		}
		if err != nil {
			return Script{}, s.Blame(e, err)
		}
	}
	return s, nil
}

func parseEntry(node *yaml.Node) (e Entry, err error) {
	e.Line = node.Line
	if node.Kind != yaml.MappingNode {
		return e, errors.New("want an entry such as " + example)
	}
	var seen []string
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := pair[0].Value, pair[1]
		switch {
		case slices.Contains(seen, key):
			err = errors.New("given twice; each entry starts with a dash")
		case key == "set":
			e.Sets, err = parseSets("", value)
		case value.Kind != yaml.ScalarNode:
			err = errors.New("want one value")
		case key == "at":
			e.At, err = config.ParseDuration(value.Value)
			if err == nil && (e.At < 0 || e.At > maxTime) {
				err = errors.New("want a time from 0 to a year")
			}
		case key == "do":
			e.Do = Verb(value.Value)
		case key == "mark":
			e.Mark = value.Value
		default:
			err = errors.New("unknown; an entry has at, set, do and mark")
		}
		if err != nil {
			return e, fmt.Errorf("%.40q: %w", key, err)
		}
		seen = append(seen, key)
	}
	if !slices.Contains(seen, "at") {
		return e, errors.New("it has no time; want an entry such as " + example)
	}
	return e, e.Validate()
}

// parseSets takes keys as a settings file does, with dots or in sections.
func parseSets(prefix string, node *yaml.Node) (sets []string, err error) {
	if node.Kind != yaml.MappingNode {
		return nil, errors.New("want settings such as {phy.rate: 24, mac.window: 16}")
	}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := prefix+pair[0].Value, pair[1]
		if value.Kind == yaml.MappingNode && prefix == "" {
			more, err := parseSets(key+".", value)
			if err != nil {
				return nil, err
			}
			sets = append(sets, more...)
			continue
		}
		items := []*yaml.Node{value}
		if value.Kind == yaml.SequenceNode {
			items = value.Content
		}
		var texts []string
		for _, item := range items {
			if item.Kind != yaml.ScalarNode || strings.Contains(key, "=") {
				return nil, fmt.Errorf("%.40q: want key: value, with no alias, and quote a value that holds a comma", key)
			}
			if item.Tag != "!!null" {
				texts = append(texts, item.Value)
			}
		}
		sets = append(sets, key+"="+strings.Join(texts, ","))
	}
	return sets, nil
}
