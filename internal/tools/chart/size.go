package chart

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Size is that of a printed page. A height of 0 is whatever the panels need.
type Size struct{ WidthMM, HeightMM float64 }

// The limits of a given size.
const leastWidthMM, leastHeightMM, mostMM = 50, 30, 500

var (
	sizeSyntax  = regexp.MustCompile(`^(\d*\.?\d+) *(?:(mm|cm|in)? *[x×] *(\d*\.?\d+) *)?(mm|cm|in)$`)
	millimetres = map[string]float64{"mm": 1, "cm": 10, "in": 25.4}
)

// ParseSize reads a width, or a width and a height: 85mm, 8.5x6cm or 3.5inx60mm.
func ParseSize(text string) (Size, error) {
	m := sizeSyntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if m == nil {
		return Size{}, errors.New("want a width, or a width and a height, in mm, cm or in, such as 85mm or 3.5x2.5in")
	}
	if m[2] == "" {
		m[2] = m[4]
	}
	// An absent height reads as 0, and too many digits as infinity.
	width, _ := strconv.ParseFloat(m[1], 64)
	height, _ := strconv.ParseFloat(m[3], 64)
	s := Size{width * millimetres[m[2]], height * millimetres[m[4]]}
	switch {
	case s.WidthMM < leastWidthMM || s.WidthMM > mostMM:
		return Size{}, fmt.Errorf("want a width of %d to %d mm", leastWidthMM, mostMM)
	case m[3] != "" && (s.HeightMM < leastHeightMM || s.HeightMM > mostMM):
		return Size{}, fmt.Errorf("want a height of %d to %d mm", leastHeightMM, mostMM)
	}
	return s, nil
}
