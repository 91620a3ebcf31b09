package ether

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

// An ether that was started together with its client has startWait to begin listening.
const startWait, startPoll = 2 * time.Second, 20 * time.Millisecond

// ClientConfig says how to join an ether.
type ClientConfig struct {
	Role Role
	// Node is the number to take in the role Node, or AnyNode.
	Node int
	// SampleRateHz, unless 0, must be the ether's.
	SampleRateHz float64
}

// Dial joins the ether whose socket is at path, and waits a little for one that is starting.
func Dial(path string, cfg ClientConfig) (*Client, error) {
	s, err := connect(path)
	for end := time.Now().Add(startWait); nobodyListens(err) && time.Now().Before(end); s, err = connect(path) {
		time.Sleep(startPoll)
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("cannot join the ether at %s (only the user who started it can, and root): %w", path, err)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach an ether at %s (is `fdmacd ether` running there?): %w", path, err)
	}
	return newClient(s, path, cfg)
}

func nobodyListens(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED)
}

// newClient takes over the socket.
func newClient(s socket, path string, cfg ClientConfig) (*Client, error) {
	c := &Client{socket: s, path: path, node: AnyNode, in: newInbox(), out: make([]byte, headerBytes+maxPayloadBytes)}
	if err := c.join(cfg); err != nil {
		s.close()
		return nil, c.wrap(err)
	}
	return c, nil
}

func (c *Client) join(cfg ClientConfig) error {
	if cfg.Node < AnyNode || cfg.Node > maxNode {
		return fmt.Errorf("%d is not a node number", cfg.Node)
	}
	m, err := c.ask(hello(), kindWelcome)
	if err != nil {
		return err
	}
	c.welcome = decode[welcome](m.payload)
	if err := c.welcome.check(); err != nil {
		return err
	}
	rate := c.welcome.SampleRateHz
	if cfg.SampleRateHz != 0 && cfg.SampleRateHz != rate {
		return fmt.Errorf("its sample rate is %.10g MS/s, and ours is %.10g MS/s: give both the same radio.sample_rate", rate/1e6, cfg.SampleRateHz/1e6)
	}
	request := join{cfg.Role, int32(cfg.Node), flagWantsRX}
	holds := cfg.Role != Listener && c.welcome.Flags&flagLockStep != 0
	if holds {
		request.Flags |= flagHolds
	}
	if m, err = c.ask(message{kind: kindJoin, payload: encode(request)}, kindJoined); err != nil {
		return err
	}
	if m.time < 0 || m.time > maxTime {
		return unexpected(m)
	}
	c.readTo, c.doneTo = m.time, m.time
	id := canonical(c.path) + "#" + cfg.Role.String()
	if cfg.Role == Node {
		given := le.Uint32(m.payload)
		c.node = int(given)
		if given > maxNode || cfg.Node != AnyNode && c.node != cfg.Node {
			return fmt.Errorf("it gave node %d, which was not asked for", given)
		}
		id += strconv.Itoa(c.node)
	}
	c.info = radio.Info{Driver: "loopback", ID: id, ReadSamples: int(c.welcome.StepSamples), SampleRateHz: rate, LockStep: holds}
	return nil
}

func unexpected(m message) error {
	return fmt.Errorf("it sent an unexpected %v for sample %d", m.kind, m.time)
}

// canonical returns one spelling for all the paths of a file, as far as it can be found.
func canonical(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return path
}

func (c *Client) ask(question message, want kind) (message, error) {
	if err := c.send(question.appendTo(nil)); err != nil {
		return message{}, err
	}
	for range patience / readTimeout {
		m, err := c.receive()
		switch {
		case errors.Is(err, errNotReady):
			continue
		case errors.Is(err, radio.ErrClosed):
			err = errors.New("its run has ended")
		case err == nil && m.kind != want:
			err = fmt.Errorf("it answered %v with %v", question.kind, m.kind)
		}
		return m, err
	}
	return message{}, fmt.Errorf("no answer within %v", patience)
}
