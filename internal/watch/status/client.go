package status

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
	"unicode"
)

const (
	// Path is where a daemon serves its Status.
	Path = "/api/status"

	fetchTimeout = 5 * time.Second
	maxBodyBytes = 16 << 20
)

// Fetch asks the daemon that listens at host:port.
func Fetch(ctx context.Context, address string) (_ *Status, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	// A daemon that listens on every address is asked on this host.
	if host, port, err := net.SplitHostPort(address); err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		address = net.JoinHostPort("localhost", port)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+Path, nil)
	if err != nil {
		return nil, err
	}
	client := http.Client{
		Transport:     &http.Transport{DisableKeepAlives: true}, // and no proxy
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no daemon answers at %s; is `fdmacd run` running with that http.listen? %w", address, err)
	}
	defer func() { err = errors.Join(err, response.Body.Close()) }()
	var s Status
	if response.StatusCode != http.StatusOK || json.NewDecoder(io.LimitReader(response.Body, maxBodyBytes)).Decode(&s) != nil || s.Driver == "" {
		return nil, fmt.Errorf("what answers at %s is not fdmacd (status %d)", address, response.StatusCode)
	}
	s.scrub()
	return &s, nil
}

// scrub keeps text that came over a network from driving a terminal, or forging a line.
func (s *Status) scrub() {
	texts := []*string{&s.Version, &s.Driver, &s.Kernels, &s.Why, &s.WorstWhy, &s.Trial, &s.Condition, &s.Severity}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		texts = append(texts, &n.Address, &n.Why, &n.State, &n.Channel, &n.Mode, &n.Condition, &n.Severity)
		if n.Silence != nil {
			texts = append(texts, &n.Silence.Cause, cmp.Or(n.Silence.Peer, new("")))
		}
		if n.Heard != nil {
			texts = append(texts, &n.Heard.Kind, &n.Heard.Words)
		}
		for j := range n.Peers {
			texts = append(texts, &n.Peers[j].Address)
		}
	}
	for _, text := range texts {
		*text = strings.Map(func(r rune) rune {
			if !unicode.IsGraphic(r) {
				return unicode.ReplacementChar
			}
			return r
		}, *text)
	}
}
