package decode

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// table has columns of fixed width, because its rows are not kept.
type table struct {
	out     *bufio.Writer // which repeats its first error at every write
	info    iqfile.Info
	started bool
}

func (t *table) add(f *phy.Frame) error {
	if !t.started {
		t.started = true
		fmt.Fprintln(t.out, "       START  Mb/s  BYTES  FCS  SNR dB  TYPE                    FROM               TO")
	}
	// The header of a bad frame is not shown: it may be noise.
	var fcs, kind, from, to string
	switch {
	case f.FCSOK:
		fcs = "ok"
		kind, from, to = describe(f.PSDU)
	case f.Status == phy.Aborted:
		fcs = "cut"
	default:
		fcs = "bad"
	}
	row := fmt.Sprintf("%12d  %4d  %5d  %-3s  %6.1f  %-22s  %-17s  %s", t.info.FileSample(f.Start), int(f.Rate), f.Length, fcs, f.SNRdB, kind, from, to)
	_, err := fmt.Fprintln(t.out, strings.TrimRight(row, " "))
	return err
}

func (t *table) end(c Counts) error {
	total := c.Total()
	if total == 0 {
		_, err := fmt.Fprintln(t.out, "No frames.")
		return err
	}
	noun := "frames"
	if total == 1 {
		noun = "frame"
	}
	_, err := fmt.Fprintf(t.out, "%d %s: %d good, %d with a bad FCS, %d cut short.\n", total, noun, c.Good, c.Bad, c.Cut)
	return err
}
