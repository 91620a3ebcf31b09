package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

const maxSheetBytes = 32 << 20

// A sheet is a CSV file as a sweep writes it: with commas between cells, and decimal points.
type sheet struct {
	header []string
	lines  []line
}

type line struct {
	number int
	cells  []string
}

// readSheet takes the first line that names a given column for the header.
func readSheet(path, column string) (*sheet, error) {
	data, err := plaintext.ReadFile(path, maxSheetBytes)
	if err != nil {
		return nil, err
	}
	if len(data) > maxSheetBytes {
		return nil, fmt.Errorf("it is longer than %d MiB", maxSheetBytes>>20)
	}
	s := new(sheet)
	if err := s.parse(plaintext.Decode(data), column); s.header != nil {
		return s, err
	}
	return nil, fmt.Errorf("it has no column %s; want the --csv file of a sweep that varied the same settings, with commas between its cells", column)
}

func (s *sheet) parse(text []byte, column string) error {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.FieldsPerRecord, reader.TrimLeadingSpace = -1, true
	for {
		cells, err := reader.Read()
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		isHeader := slices.ContainsFunc(cells, func(cell string) bool { return strings.EqualFold(cell, column) })
		switch {
		case errors.Is(err, io.EOF) && len(s.lines) == 0:
			return errors.New("it has no rows")
		case errors.Is(err, io.EOF):
			return nil
		case s.header == nil && isHeader:
			s.header = cells
		case s.header == nil: // a title
		case err != nil:
			return err
		case slices.Equal(cells, s.header) || strings.Join(cells, "") == "":
		case len(s.lines) == maxPoints:
			return fmt.Errorf("it has more than %d rows", maxPoints)
		default:
			number, _ := reader.FieldPos(0)
			if len(cells) > len(s.header) && strings.Join(cells[len(s.header):], "") != "" {
				return fmt.Errorf("line %d has %d cells, and the header has %d", number, len(cells), len(s.header))
			}
			s.lines = append(s.lines, line{number, cells})
		}
	}
}

func (s *sheet) column(name string) int {
	return slices.IndexFunc(s.header, func(cell string) bool { return strings.EqualFold(cell, name) })
}

func (s *sheet) has(name string) bool { return s.column(name) >= 0 }

// cell is empty if the file or the line lacks the column.
func (s *sheet) cell(l line, name string) string {
	if i := s.column(name); i >= 0 && i < len(l.cells) {
		return l.cells[i]
	}
	return ""
}

// number is NaN for an empty cell.
func (s *sheet) number(l line, name string) (float64, error) {
	cell := s.cell(l, name)
	if cell == "" {
		return math.NaN(), nil
	}
	v, err := parseNumber(cell)
	if err != nil || strings.Contains(cell, ",") {
		return 0, fmt.Errorf("%s is %.40q: want a number such as 1234.5", name, cell)
	}
	return v, nil
}
