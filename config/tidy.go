package config

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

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
	text = strings.ReplaceAll(text, "\n\ufeff", "\n")                     // of files that were joined
	// Keys nest only once, so a tab among lines indented with spaces can only mean the same depth.
	tab := "  "
	if m := spaceIndent.FindStringSubmatch(text); m != nil {
		tab = m[1]
	}
	blanks := strings.NewReplacer("\t", tab, "\u00a0", " ")
	return layout.ReplaceAllStringFunc(text, blanks.Replace)
}
