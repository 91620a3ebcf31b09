// Package console keeps a status line below the log on a terminal.
package console

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

const eraseLine = "\r\x1b[K"

// Console is a log's destination that, on a terminal, keeps a status line below the
// log. Any goroutine may use it.
type Console struct {
	// width returns the columns that a status line may use now, or 0 for none.
	width func() int

	mu    sync.Mutex
	out   io.Writer
	shown string
}

// New wraps out. Unless that is a terminal, only what is written passes.
func New(out io.Writer) *Console {
	c := &Console{out: out, width: func() int { return 0 }}
	if f, ok := out.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if fd := int(f.Fd()); term.IsTerminal(fd) {
			c.width = func() int { return terminalWidth(fd) }
		}
	}
	return c
}

func terminalWidth(fd int) int {
	if inBackground(fd) {
		return 0 // the line belongs to the shell's prompt
	}
	columns, _, err := term.GetSize(fd)
	if err != nil || columns == 0 {
		columns = 80 // a serial line has no size
	}
	return columns - 1 // some terminals wrap as soon as the last column is written
}

// inBackground reports whether another job has the terminal.
func inBackground(fd int) bool {
	owner, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP)
	if err != nil {
		return false
	}
	group, err := unix.Getpgid(0)
	return err == nil && owner != group
}

// Write writes whole lines above the status line.
func (c *Console) Write(lines []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.shown == "" {
		return c.out.Write(lines)
	}
	if _, err := fmt.Fprintf(c.out, "%s%s%s", eraseLine, lines, c.shown); err != nil {
		return 0, err
	}
	return len(lines), nil
}

// Show replaces the status line with as many of the ASCII fields as fit, from the
// first on. With none it removes the line.
func (c *Console) Show(fields ...string) {
	width := c.width()
	line := fit(fields, width)
	c.mu.Lock()
	defer c.mu.Unlock()
	if width > 0 && line != c.shown {
		fmt.Fprint(c.out, eraseLine+line)
	}
	c.shown = line
}

func fit(fields []string, width int) string {
	for n := len(fields); n > 0; n-- {
		if line := strings.Join(fields[:n], " | "); len(line) <= width {
			return line
		}
	}
	return ""
}
