package ether

import (
	"errors"
	"fmt"
	"io"
	"time"
)

const (
	// Samples leave controlBytes of an outbox free for other messages, and those leave
	// lastBytes for a REFUSE or a BYE.
	controlBytes = 1 << 14
	lastBytes    = headerBytes + maxReasonBytes
)

// peer is the server's end of one connection.
type peer struct {
	socket   socket
	in       inbox
	out      outbox
	welcomed bool
	gone     bool
	session
}

// session is a peer's time on the air, from JOIN to LEAVE.
type session struct {
	place           *place // nil while off the air
	wantsRX, holds  bool
	from            int64 // the first sample that it gets
	givenTo, doneTo int64
	givenAt         time.Time
	losing          bool // it had no room for the latest step
}

// holdsClock reports whether the next step has to wait for p.
func (p *peer) holdsClock() bool { return p.holds && p.doneTo < p.givenTo }

// serve acts on what p has sent, up to one buffer of it so that p cannot keep the others waiting.
func (s *Server) serve(p *peer) {
	n, err := p.socket.read(p.in.room())
	p.in.tail += n
	for ok := true; ok && err == nil; {
		var m message
		m, ok, err = p.in.next()
		if ok {
			err = s.handle(p, m)
		}
	}
	switch {
	case err == nil || errors.Is(err, errNotReady):
	case errors.Is(err, io.EOF):
		s.disconnect(p)
	default:
		s.refuse(p, err)
	}
}

func (s *Server) handle(p *peer, m message) error {
	if !p.welcomed {
		return s.greet(p, m)
	}
	switch m.kind {
	case kindJoin:
		return s.join(p, decode[join](m.payload))
	case kindTX:
		return s.transmit(p, m)
	case kindDone:
		p.doneTo = max(p.doneTo, min(m.time, p.givenTo))
	case kindLeave:
		s.vacate(p)
	default:
		return fmt.Errorf("a client cannot send %v here", m.kind)
	}
	return nil
}

func (s *Server) greet(p *peer, m message) error {
	if m.kind != kindHello || string(m.payload[:len(magic)]) != magic {
		return errors.New("the first message must be HELLO with " + magic)
	}
	if v := le.Uint32(m.payload[len(magic):]); v != version {
		return fmt.Errorf("the client speaks version %d of the protocol, and this ether %d", v, version)
	}
	p.welcomed = true
	s.tell(p, message{kindWelcome, s.Now(), s.welcome})
	return nil
}

func (s *Server) join(p *peer, j join) error {
	if p.place != nil {
		return errors.New("JOIN from a client that is on the air")
	}
	if j.Flags&^(flagWantsRX|flagHolds) != 0 {
		return fmt.Errorf("JOIN has the unknown flags %#x", j.Flags)
	}
	place, err := s.findPlace(j)
	if err != nil {
		return err
	}
	// It starts with the first step after all that an earlier owner queued.
	step := int64(s.cfg.Channel.StepSamples)
	from := max(s.Now(), (place.writtenTo+step-1)/step*step)
	if !s.tell(p, message{kindJoined, from, le.AppendUint32(nil, uint32(place.number))}) {
		return errors.New("JOIN from a client that does not read")
	}
	place.owner = p
	p.session = session{
		place: place, from: from, wantsRX: j.Flags&flagWantsRX != 0,
		holds: s.cfg.LockStep && j.Role != Listener && j.Flags&flagHolds != 0,
	}
	joins := place.joins.Add(1)
	if joins == 1 && j.Role == Node {
		s.startRecording(place)
	}
	s.log.info("joined", place.role.String(), place.number, "at_s", s.seconds(from))
	return nil
}

// transmit queues the part of a TX that is still to come, new and within the horizon.
func (s *Server) transmit(p *peer, m message) error {
	place, length := p.place, int64(len(m.payload)/sampleBytes)
	if length == 0 || place != nil && place.role == Listener {
		return nil
	}
	if place == nil {
		s.tell(p, message{kind: kindLate, time: m.time})
		return nil
	}
	limit := s.Now() + s.channel.Horizon()
	start, end := max(m.time, s.Now(), place.writtenTo), min(min(m.time, limit)+length, limit)
	if start != m.time || end-start != length {
		place.lateWrites.Add(1)
		s.tell(p, message{kind: kindLate, time: m.time})
	}
	if start >= end {
		return nil
	}
	samples := s.samples[:end-start]
	decodeSamples(samples, m.payload[(start-m.time)*sampleBytes:])
	place.writtenTo = end
	return place.radio.Write(start, samples, false)
}

// deliver gives p the step that has just been mixed, if it has room for all of it.
func (s *Server) deliver(p *peer, start, end int64) error {
	if p.place == nil || start < p.from {
		return nil
	}
	fits := p.out.free() >= headerBytes+sampleBytes*int(end-start)+controlBytes
	if p.wantsRX && !fits && !p.losing {
		p.place.overflows.Add(1)
	}
	p.losing = !fits
	sends := p.wantsRX && fits
	if !sends && p.place.rx == nil {
		return nil
	}
	samples := s.samples[:end-start]
	if _, _, err := p.place.radio.Read(samples); err != nil {
		return err
	}
	p.place.rx.Write(start, samples)
	if sends {
		p.out.send(encodeSamples(s.encoded, kindRX, start, samples))
		p.givenTo, p.givenAt = end, time.Now()
	}
	return nil
}

// tell sends a message without samples, unless p is too far behind with its reading.
func (s *Server) tell(p *peer, m message) bool {
	b := m.appendTo(s.encoded[:0])
	last := m.kind == kindRefuse || m.kind == kindBye
	if !last && p.out.free() < len(b)+lastBytes {
		return false
	}
	p.out.send(b)
	return true
}

func (s *Server) refuse(p *peer, cause error) {
	reason := []byte(cause.Error())
	s.tell(p, message{kindRefuse, s.Now(), reason[:min(len(reason), maxReasonBytes)]})
	if place := p.place; place != nil {
		s.log.warn("dropped a client", place.role.String(), place.number, "cause", cause)
	} else {
		s.log.warn("refused a client", "cause", cause)
	}
	s.disconnect(p)
}

func (s *Server) disconnect(p *peer) {
	s.vacate(p)
	p.socket.close()
	p.gone = true
}

func (s *Server) vacate(p *peer) {
	if place := p.place; place != nil {
		s.log.info("left", place.role.String(), place.number, "at_s", s.seconds(s.Now()))
		place.owner, p.session = nil, session{}
	}
}
