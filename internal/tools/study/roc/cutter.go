package roc

import "github.com/fdmacd/fdmacd/internal/stack/frontend"

// cutter takes the blocks out of a front end, and ends one at each edge of a window.
type cutter struct {
	front  *frontend.FrontEnd
	window int64
	starts []int64 // of the windows that have not ended
}

// drain passes on the blocks up to time now. No frames are looked for, so no label has to settle.
func (c *cutter) drain(now int64, visit func(frontend.Block)) {
	for c.front.Settled() < now {
		limit := now
		if len(c.starts) > 0 {
			edge := c.starts[0]
			if c.front.Settled() >= edge {
				edge += c.window
			}
			limit = min(now, edge)
		}
		b, _ := c.front.Next(limit)
		if len(c.starts) > 0 && b.End == c.starts[0]+c.window {
			c.starts = c.starts[1:]
		}
		visit(b)
	}
}
