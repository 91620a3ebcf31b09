package mac

import (
	"errors"
	"fmt"
)

// Limit is how far the caller holds the node back, whatever the channel allows.
type Limit uint8

const (
	// NoLimit leaves all to the protocol.
	NoLimit Limit = iota
	// Finishing lets the present attempt end, and starts no other. Replies and notices still go out.
	Finishing
	// Paused cuts what is on the air, and sends nothing at all. Packets wait, and are still received.
	Paused
)

// SetLimit holds the node back from time now on. An unknown limit is Paused.
func (m *MAC) SetLimit(now int64, l Limit) {
	m.setNow(now)
	m.limit = min(l, Paused)
	if m.limit == Paused {
		m.cut()
		if m.role != contending {
			m.release()
		}
	}
}

func (m *MAC) paused() bool { return m.limit == Paused || m.err != nil }

// Attempting reports whether the node has asked for the channel or holds it, or is training.
func (m *MAC) Attempting() bool { return m.role != contending }

// OffAirAt returns the end of the last frame that the node has planned.
func (m *MAC) OffAirAt() int64 { return m.medium.ownEnd }

// Reconfigure changes the protocol's settings between two attempts, and keeps all packets. These stay as they
// were: Address, Seed, Nonce, Step, Turnaround, WriteAhead, Peers, PayloadBytes, AggregateBytes, Airtime and Policy.
// After an error nothing has changed.
func (m *MAC) Reconfigure(cfg Config) error {
	old := &m.cfg
	cfg.Address, cfg.Seed, cfg.Nonce, cfg.Peers, cfg.PayloadBytes = old.Address, old.Seed, old.Nonce, old.Peers, old.PayloadBytes
	cfg.Step, cfg.Turnaround, cfg.WriteAhead, cfg.Airtime, cfg.Policy = old.Step, old.Turnaround, old.WriteAhead, old.Airtime, old.Policy
	cfg.AggregateBytes = old.AggregateBytes
	if m.Attempting() {
		return errors.New("mac: an attempt is under way")
	}
	if err := cfg.validate(); err != nil {
		return fmt.Errorf("mac: %w", err)
	}
	if e := &m.episode; e.active() {
		e.left = max(e.left+cfg.HoldOff-old.HoldOff, 0)
	}
	redraw := cfg.Window != old.Window || cfg.Stages != old.Stages
	m.cfg, m.timing, m.visit = cfg, cfg.timing(), visit{}
	m.medium.eifs, m.backoff.stage = cfg.SIFS+m.timing.cts, min(m.backoff.stage, cfg.Stages)
	m.SetMode(m.mode)
	if redraw {
		m.drawBackoff()
	}
	return nil
}
