package config

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Problem is one thing wrong with the settings. Only Cause is always present.
// A key or value that holds control characters is given in Go's quoted form.
type Problem struct {
	File  string `json:"file,omitempty"`
	Line  int    `json:"line,omitempty"` // from 1
	Key   string `json:"key,omitempty"`
	Value string `json:"value,omitempty"`
	Cause string `json:"cause"`
	// Fix is a key=value that clears this problem. Its key need not be Key.
	Fix string `json:"fix,omitempty"`
}

// String returns one line, as in "lab.yaml:3: mac.fragment = 18: a time needs a unit".
func (p Problem) String() string {
	var b strings.Builder
	switch {
	case p.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", printable(p.File), p.Line)
	case p.File != "":
		fmt.Fprintf(&b, "%s: ", printable(p.File))
	}
	switch {
	case p.Value != "":
		fmt.Fprintf(&b, "%s = %s: ", excerpt(p.Key), excerpt(p.Value))
	case p.Key != "":
		fmt.Fprintf(&b, "%s: ", excerpt(p.Key))
	}
	b.WriteString(p.Cause)
	if p.Fix != "" {
		fmt.Fprintf(&b, "; try %s", p.Fix)
	}
	return b.String()
}

// excerpt makes a user's text short, and safe to print on a terminal.
func excerpt(s string) string {
	const maxRunes = 60
	if utf8.RuneCountInString(s) > maxRunes {
		s = string([]rune(s)[:maxRunes]) + "..."
	}
	return printable(s)
}

// printable quotes text that is not safe to print on a terminal.
func printable(s string) string {
	if !isPlainText(s) {
		return strconv.Quote(s)
	}
	return s
}

func isPlainText(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) })
}

// Error is the type, as a pointer, of every error that a user's settings cause.
type Error struct {
	Problems []Problem
}

// Error returns a line for each problem, up to twenty.
func (e *Error) Error() string {
	const maxLines = 20
	var lines []string
	for i, p := range e.Problems {
		if i == maxLines {
			lines = append(lines, fmt.Sprintf("and %d more", len(e.Problems)-i))
			break
		}
		lines = append(lines, p.String())
	}
	return strings.Join(lines, "\n")
}
