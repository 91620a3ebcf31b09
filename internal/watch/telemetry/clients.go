package telemetry

import (
	"io"
	"net"
	"net/http"
	"slices"
	"sync"
)

const (
	maxClients = 64

	refusal = "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 1\r\nContent-Type: text/plain\r\n\r\ntoo many connections\n"
)

// clients keeps a server to maxClients connections. One more displaces the one that has
// gone longest without a whole request, so idle ones cannot lock out a scrape. If all are
// being answered, the newcomer is refused.
type clients struct {
	mu   sync.Mutex
	open []client // by the time of their last change of state
}

type client struct {
	conn  net.Conn
	state http.ConnState
}

// track is an http.Server's ConnState.
func (c *clients) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.IndexFunc(c.open, func(o client) bool { return o.conn == conn }); i >= 0 {
		c.open = slices.Delete(c.open, i, i+1)
	} else if state != http.StateNew {
		return // it was dropped
	}
	if state == http.StateClosed {
		return
	}
	c.open = append(c.open, client{conn, state})
	if len(c.open) <= maxClients {
		return
	}
	i := slices.IndexFunc(c.open, func(o client) bool { return o.state != http.StateActive })
	dropped := c.open[i]
	c.open = slices.Delete(c.open, i, i+1)
	if dropped.state == http.StateNew {
		_, _ = io.WriteString(dropped.conn, refusal) // the first bytes on a socket never wait
	}
	_ = dropped.conn.Close() // the server closes it again
}
