package status

import (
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
	return &s, nil
}

func level(db *float64, unit string) string {
	if db == nil {
		return "unknown"
	}
	return fmt.Sprintf("%.1f %s", *db, unit)
}

// WriteText writes the status for people.
func (s *Status) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "fdmacd %s has run for %.1f s on the %s radio, at %g MS/s.\n", s.Version, s.DurationS, s.Driver, s.SampleRateHz/1e6)
	if s.FellBack {
		b.WriteString("THE RADIO IS ABSENT: this is the loopback, and nothing goes on the air.\n")
	}
	if p := s.Primary; p != nil {
		fmt.Fprintf(&b, "The primary user is %s. Arrivals: %d; missed deadlines: %d; %.1f ms to leave at worst.\n",
			map[bool]string{true: "on", false: "off"}[p.Active], p.Arrivals, p.DeadlineMisses, 1e3*p.EvacuationS.Max)
	}
	for _, n := range s.Nodes {
		fmt.Fprintf(&b, "\nNode %d, %s: %s\n", n.Node, n.Address, n.Why)
		fmt.Fprintf(&b, "  Sensing  channel %s; noise %s; could protect down to %s\n", n.Channel, level(n.NoiseDBFS, "dBFS"), level(n.WeakestPUDB, "dB"))
		fmt.Fprintf(&b, "           %d alarms; %d missed deadlines, by its own estimate\n", n.Alarms, n.EstimatedDeadlineMisses)
		fmt.Fprintf(&b, "  Packets  %d sent, %d received, %d dropped, %d waiting\n", n.Packets.Sent, n.Packets.Delivered, n.Packets.Dropped, n.Queued)
		fmt.Fprintf(&b, "  Radio    %d overflows, %d late writes\n", n.Overflows, n.LateWrites)
		for _, p := range n.Peers {
			fmt.Fprintf(&b, "  Peer     %s, SNR %s", p.Address, level(p.SNRDB, "dB"))
			if p.RateMbps > 0 {
				fmt.Fprintf(&b, ", rate %d", p.RateMbps)
			}
			b.WriteString("\n")
		}
	}
	// The text came over a network, and must not drive the terminal.
	_, err := io.WriteString(w, strings.Map(func(r rune) rune {
		if r != '\n' && unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, b.String()))
	return err
}
