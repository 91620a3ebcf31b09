package ether

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

// place is one radio of the channel. It outlives its clients, so a node that rejoins
// finds the same oscillator and leakage.
type place struct {
	role      Role
	number    int // among the places of its role
	radio     radio.Device
	owner     *peer // nil while it is free
	writtenTo int64 // end of the samples queued, by any owner
	tx, rx    *record.Track

	joins, lateWrites, overflows atomic.Uint64
	radiatedSamples              atomic.Int64
}

// findPlace returns the free place that a JOIN asks for.
func (s *Server) findPlace(j join) (*place, error) {
	if j.Role > Primary {
		return nil, fmt.Errorf("JOIN asks for the unknown %v", j.Role)
	}
	places := s.places[j.Role]
	if j.Role == Node && j.Node != AnyNode {
		if j.Node < 0 || int(j.Node) >= len(places) {
			return nil, fmt.Errorf("there is no node %d: this ether has nodes 0 to %d, and channel.pairs gives it more", j.Node, len(places)-1)
		}
		if places[j.Node].owner != nil {
			return nil, fmt.Errorf("node %d is taken", j.Node)
		}
		return places[j.Node], nil
	}
	for _, p := range places {
		if p.owner == nil {
			return p, nil
		}
	}
	return nil, fmt.Errorf("every place for a %v is taken; there are %d", j.Role, len(places))
}

// startRecording opens a node's tracks. A failure spoils the run's result, and not the run.
func (s *Server) startRecording(p *place) {
	var txErr, rxErr error
	p.tx, txErr = s.cfg.Recorder.Track(fmt.Sprintf("node%d-tx", p.number), record.TX)
	p.rx, rxErr = s.cfg.Recorder.Track(fmt.Sprintf("node%d-rx", p.number), record.RX)
	if err := errors.Join(txErr, rxErr); err != nil {
		s.recordErr = errors.Join(s.recordErr, err)
		s.log.warn("a node is not being recorded", "node", p.number, "cause", err)
	}
}

// noteRadiated is the channel's RadioTap. Nodes come first among its radios.
func (s *Server) noteRadiated(index int, start int64, samples []complex64) {
	if index >= len(s.places[Node]) {
		return
	}
	p := s.places[Node][index]
	p.tx.Write(start, samples)
	if s.cfg.OnSamples != nil {
		s.cfg.OnSamples(index, start, samples)
	}
	for from, to := range primary.Runs(samples) {
		p.radiatedSamples.Add(int64(to - from))
		if s.cfg.OnRadiated != nil {
			s.cfg.OnRadiated(index, start+int64(from), start+int64(to))
		}
	}
}
