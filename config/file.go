package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

const (
	maxFileBytes = 1 << 20
	maxFileKeys  = 1000 // many times the schema; bounds the work on a file of something else
	// An alias repeats a value, and a section its name for each key, so both are bounded
	// too. Every key takes less.
	maxKeyBytes, maxValueBytes = 256, 2 * maxPathBytes
)

func readFile(name string) ([]assignment, []Problem) {
	data, err := plaintext.ReadFile(name, maxFileBytes)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if len(data) > maxFileBytes {
		err = errors.New("larger than 1 MiB, the limit for a settings file")
	}
	if err != nil {
		return nil, []Problem{{File: name, Cause: err.Error()}}
	}
	return parseFile(name, data)
}

// A fileReader flattens a YAML document into assignments.
type fileReader struct {
	name        string
	sections    []string
	firstLine   map[string]int // by folded key or section
	keys        int
	assignments []assignment
	problems    []Problem
}

func parseFile(name string, data []byte) ([]assignment, []Problem) {
	r := fileReader{name: name, firstLine: map[string]int{}}
	for _, s := range new(Config).settings() {
		if section, _, ok := strings.Cut(s.key, "."); ok {
			r.sections = append(r.sections, section)
		}
	}
	text := tidy(data)
	if at := unreadable.FindStringIndex(text); at != nil {
		r.fail(lineAt(text, at[0]), "", fmt.Sprintf("holds the control character %+q: remove it, or save the file as plain UTF-8 text", text[at[0]:at[1]]))
		return nil, r.problems
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			r.failSyntax(text, err)
			break
		}
		root := document.Content[0]
		if isNull(root) {
			continue
		}
		if r.keys > 0 {
			r.fail(document.Line, "", "a second YAML document starts here; a settings file holds one")
			break
		}
		if root.Kind != yaml.MappingNode {
			r.fail(root.Line, "", `want lines of "key: value", with a space after the colon`)
			break
		}
		r.walk("", root)
	}
	return r.assignments, r.problems
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func (r *fileReader) fail(line int, key, cause string) {
	r.problems = append(r.problems, Problem{File: r.name, Line: line, Key: printable(key), Cause: cause})
}

var (
	// unreadable matches what the YAML parser refuses without saying where, or takes for
	// the end of a line though no editor shows one.
	unreadable    = regexp.MustCompile(`[^\t\n\P{Cc}]|[\x{2028}\x{2029}\x{fffe}\x{ffff}]`)
	yamlError     = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced$`)
)

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }

func (r *fileReader) failSyntax(text string, err error) {
	m := yamlError.FindStringSubmatch(err.Error())
	if anchor := unknownAnchor.FindStringSubmatch(m[2]); anchor != nil {
		alias := "*" + anchor[1]
		r.fail(lineAt(text, max(strings.Index(text, alias), 0)), "", excerpt(alias)+" refers to no anchor: quote a value that starts with *")
		return
	}
	line, _ := strconv.Atoi(m[1]) // the parser does not name the first
	r.fail(max(line, 1), "", "not valid YAML: "+m[2]+" (check indentation, quotes and the space after each colon, here and just above)")
}

func (r *fileReader) walk(prefix string, mapping *yaml.Node) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		name, node := pair[0], pair[1]
		r.keys++
		if r.keys > maxFileKeys {
			if r.keys == maxFileKeys+1 {
				r.fail(name.Line, "", fmt.Sprintf("more than %d keys, the limit for a settings file", maxFileKeys))
			}
			return
		}
		if name.Kind != yaml.ScalarNode || name.Value == "" || len(name.Value) > maxKeyBytes {
			r.fail(name.Line, "", fmt.Sprintf("a key must be a plain name, of up to %d bytes", maxKeyBytes))
			continue
		}
		key := prefix + name.Value
		if first, repeated := r.firstLine[spelling.Fold(key)]; repeated {
			r.fail(name.Line, key, fmt.Sprintf("repeated: it is first given on line %d", first))
			continue
		}
		r.firstLine[spelling.Fold(key)] = name.Line
		if node.Kind == yaml.AliasNode {
			node = node.Alias
		}
		switch isSection := slices.Contains(r.sections, spelling.Fold(key)); {
		case isSection && isNull(node):
		case isNull(node):
			r.assignments = append(r.assignments, assignment{r.name, name.Line, key, ""})
		case len(node.Value) > maxValueBytes:
			r.fail(name.Line, key, fmt.Sprintf("the value is %d bytes long, and none may be over %d", len(node.Value), maxValueBytes))
		case node.Kind == yaml.ScalarNode:
			r.assignments = append(r.assignments, assignment{r.name, name.Line, key, node.Value})
		case isFlatList(node) && takesList(key):
			var items []string
			for _, item := range node.Content {
				items = append(items, item.Value)
			}
			r.assignments = append(r.assignments, assignment{r.name, name.Line, key, strings.Join(items, ",")})
		case node.Kind == yaml.MappingNode && prefix == "" && (isSection || len(node.Content) > 0):
			r.walk(key+".", node)
		case isSection:
			r.fail(name.Line, key, `want indented lines of "key: value", not a list`)
		default:
			r.fail(name.Line, key, "want a single value, not a list or further keys; quote a value that starts with a bracket")
		}
	}
}

func isFlatList(node *yaml.Node) bool {
	return node.Kind == yaml.SequenceNode && !slices.ContainsFunc(node.Content, func(item *yaml.Node) bool { return item.Kind != yaml.ScalarNode })
}

func takesList(key string) bool {
	s, err := find(new(Config).settings(), key)
	return err == nil && s.isList
}
