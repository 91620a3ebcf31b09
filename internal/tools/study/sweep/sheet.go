package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

const maxSheetBytes = 32 << 20

// A sheet is a CSV file as a sweep wrote it, or as a spreadsheet saved it again.
type sheet struct {
	header       []string
	lines        []line
	separator    rune
	decimalComma bool
}

type line struct {
	number int
	cells  []string
}

// readSheet takes the first line that names a given column for the header. That line also
// shows the separator.
func readSheet(path, column string) (*sheet, error) {
	data, err := plaintext.ReadFile(path, maxSheetBytes)
	if err != nil {
		return nil, err
	}
	if len(data) > maxSheetBytes {
		return nil, fmt.Errorf("it is longer than %d MiB", maxSheetBytes>>20)
	}
	text := []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(plaintext.Decode(data))))
	for _, separator := range ",;\t|" {
		s := &sheet{separator: separator}
		if err := s.parse(text, column); s.header != nil {
			return s, err
		}
	}
	return nil, fmt.Errorf("it has no column %s; want the --csv file of a sweep that varied the same settings", column)
}

func (s *sheet) parse(text []byte, column string) error {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = s.separator, -1, s.separator != '\t'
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

var (
	fraction = regexp.MustCompile(`^[-+−]?\d*([.,])\d+([eE][-+]?\d+)? ?%?$`)
	// The mark in 1,234 or 1.234 may be a decimal one, or may part the thousands.
	ambiguous = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)
	// Thousands are parted by a space, or by whichever mark is not the decimal one.
	groupedByCommas = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([,\pZ]\d{3})+(\.\d+)?$`)
	groupedByPoints = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([.\pZ]\d{3})+(,\d+)?$`)
	spaces          = regexp.MustCompile(`\pZ`)
)

// findDecimalMark goes by the first number in the columns that leaves no doubt. If there is
// none, only a point in a file that is not parted by semicolons is taken for a decimal mark.
func (s *sheet) findDecimalMark(columns []string) error {
	var doubt error
	for _, l := range s.lines {
		for _, name := range columns {
			switch m := fraction.FindStringSubmatch(s.cell(l, name)); {
			case m == nil:
			case !ambiguous.MatchString(m[0]):
				s.decimalComma = m[1] == ","
				return nil
			case doubt == nil && (m[1] == "," || s.separator == ';'):
				doubt = fmt.Errorf("line %d: %s is %s, which may be a fraction or thousands; save the file with commas between cells, decimal points and no thousands separators", l.number, name, m[0])
			}
		}
	}
	return doubt
}

// number is NaN for an empty cell.
func (s *sheet) number(l line, name string) (float64, error) {
	cell := s.cell(l, name)
	if cell == "" {
		return math.NaN(), nil
	}
	mark, other, grouped := ".", ",", groupedByCommas
	if s.decimalComma {
		mark, other, grouped = ",", ".", groupedByPoints
	}
	if grouped.MatchString(cell) {
		cell = spaces.ReplaceAllString(strings.ReplaceAll(cell, other, ""), "")
	}
	v, err := quantity(strings.Replace(cell, mark, ".", 1))
	if err != nil || strings.Contains(cell, other) {
		return 0, fmt.Errorf("%s is %.40q: want a number such as 1234%s5", name, cell, mark)
	}
	return v, nil
}
