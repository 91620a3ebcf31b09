package capture

import (
	"fmt"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/stack/node"
)

// Changes is a network.Logbook that writes each command as an entry of a script, and a stop at the end.
type Changes struct {
	opt    Options
	origin string
	out    *file // nil until it is open
}

// NewChanges returns one that opens its path when it is given its first node. The origin becomes the first comment.
func NewChanges(opt Options, origin string) *Changes { return &Changes{opt: opt, origin: origin} }

// Watch implements network.Observer.
func (c *Changes) Watch(network.Watched) (taps node.Taps, err error) {
	if c.out == nil {
		if c.out, err = createFile(c.opt.Path, []byte("# "+c.origin+"\n"), c.opt.Log); err != nil {
			err = fmt.Errorf("cannot log the changes: %w", err)
		}
	}
	return taps, err
}

// Took implements network.Logbook. The entry is in the file when it returns, so a crash loses none.
func (c *Changes) Took(e script.Entry, _ *config.Config) {
	c.out.add([]byte(e.String() + "\n"))
	c.out.flush()
}

// End implements network.Observer.
func (c *Changes) End(samples int64) error {
	if c.out == nil {
		return nil
	}
	if samples > 0 {
		c.Took(script.Entry{At: script.Time(float64(samples) / c.opt.SampleRateHz), Command: script.Command{Do: script.Stop}}, nil)
	}
	c.out.close()
	return nil
}
