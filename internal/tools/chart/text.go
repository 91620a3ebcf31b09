package chart

import (
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// The sizes of the text of ticks and legends, and of footers and points' labels.
const textPoints, smallPoints = 11, 8.5

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func lettering(size font.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), Handler: plot.DefaultTextHandler}
}

// wrapped breaks a text into lines that fit a width. It cuts a word only if that is too wide by itself.
func wrapped(style text.Style, whole string, width vg.Length) string {
	var lines []string
	for paragraph := range strings.SplitSeq(whole, "\n") {
		line := ""
		for _, r := range paragraph {
			if r == ' ' || line == "" || style.Width(line+string(r)) <= width {
				line += string(r)
				continue
			}
			full, rest := line, ""
			if space := strings.LastIndexByte(line, ' '); space > 0 {
				full, rest = line[:space], line[space+1:]
			}
			lines, line = append(lines, full), rest+string(r)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}
