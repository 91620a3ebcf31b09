package ether

import "errors"

// outbox sends on a socket that never waits, and keeps in a ring what the socket has no
// room for. The caller checks free before it adds a message.
type outbox struct {
	socket       socket
	size         int
	ring         []byte // made when first needed: most clients keep up
	head, queued int
	deaf         bool // the client will read no more; what it sent is still to be served
}

func (o *outbox) free() int { return o.size - o.queued }

func (o *outbox) send(b []byte) {
	if o.queued == 0 {
		o.head, b = 0, b[o.write(b):]
	}
	if len(b) == 0 {
		return
	}
	if o.ring == nil {
		o.ring = make([]byte, o.size)
	}
	n := copy(o.ring[(o.head+o.queued)%o.size:], b)
	copy(o.ring, b[n:])
	o.queued += len(b)
}

func (o *outbox) flush() {
	for o.queued > 0 {
		part := o.ring[o.head:min(o.head+o.queued, o.size)]
		n := o.write(part)
		o.head, o.queued = (o.head+n)%o.size, o.queued-n
		if n < len(part) {
			return
		}
	}
}

// write returns how much of b need not be kept.
func (o *outbox) write(b []byte) int {
	if !o.deaf {
		n, err := o.socket.write(b)
		if err == nil || errors.Is(err, errNotReady) {
			return n
		}
		o.deaf = true
	}
	return len(b)
}
