package telemetry

import (
	"bytes"
	"maps"
	"net/http"
	"sync"
	"time"
)

// cache answers requests that come in quick succession with one response, and builds one at
// a time. Each build makes garbage, and each collection of that can make a write late; so
// however many watch, the sample threads feel only a few.
type cache struct {
	next     http.Handler
	lifetime time.Duration

	mu      sync.Mutex // guards the rest; never held while writing to a client
	last    *response
	variant string
	expires time.Time
}

// response is an http.ResponseWriter that keeps what it is given.
type response struct {
	header http.Header
	status int
	bytes.Buffer
}

func (r *response) Header() http.Header    { return r.header }
func (r *response) WriteHeader(status int) { r.status = status }

func (c *cache) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer := c.answer(r)
	maps.Copy(w.Header(), answer.header)
	w.WriteHeader(answer.status)
	_, _ = w.Write(answer.Bytes()) // the client has gone
}

func (c *cache) answer(r *http.Request) *response {
	c.mu.Lock()
	defer c.mu.Unlock()
	variant := r.Header.Get("Accept") + "?" + r.URL.RawQuery
	if c.last != nil && variant == c.variant && time.Now().Before(c.expires) {
		return c.last
	}
	fresh := &response{header: http.Header{}, status: http.StatusOK}
	if c.last != nil {
		fresh.Grow(c.last.Len() + c.last.Len()/8)
	}
	c.next.ServeHTTP(fresh, r)
	c.last, c.variant, c.expires = fresh, variant, time.Now().Add(c.lifetime)
	return fresh
}
