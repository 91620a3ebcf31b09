package sense

import (
	"errors"
	"io"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
)

// silenceSamples zeros in a row end a burst. Fewer are part of its waveform.
const silenceSamples = 16

// bursts finds a node's bursts in the recording of what it sent.
type bursts struct {
	in     Source
	out    *frontend.FrontEnd
	buffer []complex64
	read   int64
	end    int64 // of the last sample that was not zero; 0 before the first
	zeros  [silenceSamples]complex64
}

// feed passes on the samples before until, which must fit the buffer.
func (b *bursts) feed(until int64) error {
	n, err := b.in.Read(b.buffer[:until-b.read])
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	x := b.buffer[:n]
	for i := 0; i < n; i++ {
		if x[i] == 0 {
			continue
		}
		first := i
		for i < n && x[i] != 0 {
			i++
		}
		b.send(b.read+int64(first), x[first:i])
	}
	b.read = until
	return nil
}

func (b *bursts) send(start int64, x []complex64) {
	from := start
	if gap := start - b.end; b.end > 0 && gap > 0 && gap < silenceSamples {
		from = b.end
		b.out.Sent(from, b.zeros[:gap])
	}
	b.end = start + int64(len(x))
	b.out.Sent(start, x)
	b.out.MarkOwn(from, b.end, burst.Recorded)
}
