package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxFileBytes = 1 << 20
	maxFileKeys  = 1000 // many times the schema; bounds the work on a file of something else
)

func readFile(name string) ([]assignment, []Problem) {
	data, err := readLimited(name)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, []Problem{{File: name, Cause: err.Error()}}
	}
	return parseFile(name, data)
}

func readLimited(name string) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, errors.New("larger than 1 MiB, the limit for a settings file")
	}
	return data, err
}

// decodeText reads UTF-8, UTF-16 with a byte-order mark, or else Windows-1252.
func decodeText(data []byte) string {
	// These decoders replace what they cannot read, and do not fail.
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case !utf8.Valid(data):
		data, _ = charmap.Windows1252.NewDecoder().Bytes(bytes.TrimPrefix(data, []byte("\ufeff")))
	}
	return strings.TrimLeft(string(data), "\ufeff")
}

var (
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	// layout matches the indentation of a line, its key and the space after it.
	layout = regexp.MustCompile(`(?m)^[ \t\x{a0}]*(?:[\w.-]+:[ \t\x{a0}]*)?`)
	// spaceIndent matches a key that is indented with spaces alone.
	spaceIndent = regexp.MustCompile(`(?m)^( {1,16})[\w.-]+:`)
)

// tidy turns a file as an editor saved it into YAML, keeping its line numbers.
func tidy(data []byte) string {
	text := strings.TrimRight(lineEnds.Replace(decodeText(data)), "\x1a") // the DOS end-of-file mark
	// Keys nest only once, so a tab among lines indented with spaces can only mean the same depth.
	tab := "  "
	if m := spaceIndent.FindStringSubmatch(text); m != nil {
		tab = m[1]
	}
	blanks := strings.NewReplacer("\t", tab, "\u00a0", " ")
	return layout.ReplaceAllStringFunc(text, blanks.Replace)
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
	decoder := yaml.NewDecoder(strings.NewReader(tidy(data)))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			r.failSyntax(err)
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
	r.problems = append(r.problems, Problem{File: r.name, Line: line, Key: key, Cause: cause})
}

var yamlError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)

func (r *fileReader) failSyntax(err error) {
	m := yamlError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(m[1]) // 0 when the parser names none
	r.fail(line, "", "not valid YAML: "+m[2]+" (check indentation, quotes and the space after each colon, here and just above)")
}

func (r *fileReader) walk(prefix string, mapping *yaml.Node) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		name, node := pair[0], pair[1]
		if r.keys++; r.keys > maxFileKeys {
			if r.keys == maxFileKeys+1 {
				r.fail(name.Line, "", fmt.Sprintf("more than %d keys, the limit for a settings file", maxFileKeys))
			}
			return
		}
		if name.Kind != yaml.ScalarNode {
			r.fail(name.Line, "", "a key must be a plain name")
			continue
		}
		key := prefix + name.Value
		if first, repeated := r.firstLine[fold(key)]; repeated {
			r.fail(name.Line, key, fmt.Sprintf("repeated: it is first given on line %d", first))
			continue
		}
		r.firstLine[fold(key)] = name.Line
		if node.Kind == yaml.AliasNode {
			node = node.Alias
		}
		switch isSection := slices.Contains(r.sections, fold(key)); {
		case isSection && isNull(node):
		case isNull(node):
			r.assignments = append(r.assignments, assignment{r.name, name.Line, key, ""})
		case node.Kind == yaml.ScalarNode:
			r.assignments = append(r.assignments, assignment{r.name, name.Line, key, node.Value})
		case node.Kind == yaml.MappingNode && prefix == "" && (isSection || len(node.Content) > 0):
			r.walk(key+".", node)
		case isSection:
			r.fail(name.Line, key, `want indented lines of "key: value", not a list`)
		default:
			r.fail(name.Line, key, "want a single value, not a list or further keys; quote a value that starts with a bracket")
		}
	}
}
