package config

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

// decodeText also reads Windows-1252, because released settings files may have it in values,
// such as 20µs or a path. No mark announces it, and the libraries that guess an encoding look
// only at the start of a file.
func decodeText(data []byte) string {
	text := plaintext.Decode(data)
	if !utf8.Valid(text) {
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // it takes any byte
	}
	return strings.TrimLeft(string(text), "\ufeff")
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
	text = strings.ReplaceAll(text, "\n\ufeff", "\n")                     // of files that were joined
	// Keys nest only once, so a tab among lines indented with spaces can only mean the same depth.
	tab := "  "
	if m := spaceIndent.FindStringSubmatch(text); m != nil {
		tab = m[1]
	}
	blanks := strings.NewReplacer("\t", tab, "\u00a0", " ")
	return layout.ReplaceAllStringFunc(text, blanks.Replace)
}
