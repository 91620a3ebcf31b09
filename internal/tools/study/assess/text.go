package assess

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// WriteText writes the table, what its columns mean, and the findings.
func (r *Result) WriteText(w io.Writer) {
	if len(r.Scenes) == 0 {
		fmt.Fprintln(w, "No scene was finished.")
		return
	}
	fmt.Fprintf(w, "%s\n\n", r.task())
	table := [][]string{nil}
	for _, c := range columns {
		table[0] = append(table[0], c.Heading)
	}
	for _, row := range r.Scenes {
		table = append(table, row.cells())
	}
	writeAligned(w, table)

	fmt.Fprintln(w)
	for _, c := range columns {
		if c.Meaning != "" {
			fmt.Fprintf(w, "  %-14s%s\n", c.Heading, c.Meaning)
		}
	}
	fmt.Fprintln(w)
	for _, sentence := range r.findings() {
		fmt.Fprintln(w, sentence)
	}
	for _, row := range r.Scenes {
		for _, trouble := range row.troubles {
			fmt.Fprintf(w, "In %s, %s.\n", row.Name, trouble)
		}
	}
	if !r.Complete {
		fmt.Fprintln(w, "INCOMPLETE: the other scenes did not finish.")
	}
}

func (r Row) cells() []string {
	var cells []string
	for _, c := range columns {
		cells = append(cells, c.cell(r))
	}
	return cells
}

// List is scenes that are described and not run.
type List struct {
	Scenes []Scene `json:"scenes"`
}

// WriteText writes a line for each scene.
func (l List) WriteText(w io.Writer) {
	var table [][]string
	for _, s := range l.Scenes {
		table = append(table, []string{s.Name, s.Description})
	}
	writeAligned(w, table)
}

func writeAligned(w io.Writer, table [][]string) {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, cells := range table {
		fmt.Fprintln(aligned, strings.Join(cells, "\t"))
	}
	_ = aligned.Flush() // w keeps its first error
}
