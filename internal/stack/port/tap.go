package port

import (
	"encoding/binary"
	"io"
	"log/slog"
	"net/netip"

	"github.com/fdmacd/fdmacd/mac"
)

const (
	// tapMTU is what the kernel gives a new interface.
	tapMTU = 1500
	// An Ethernet header is the receiver, the sender and the EtherType.
	ethernetFrom, ethernetType, ethernetBytes = 6, 12, 14
)

// TAPConfig describes a port that is an Ethernet interface of this machine.
type TAPConfig struct {
	Name string
	// Self is the node's address, which becomes the interface's.
	Self mac.Address
	// Address is given to the interface, unless it is the zero Prefix.
	Address netip.Prefix
	Queue   QueueConfig
}

// tapDevice is the kernel's side of a TAP interface.
type tapDevice interface {
	io.ReadWriteCloser
	kernelDrops() (uint32, error)
	backlogged() bool
}

// tap translates between Ethernet frames and packets.
type tap struct {
	tapDevice
	self mac.Address
	log  *slog.Logger

	warnedLong, warnedForeign bool
	outgoing                  [1 << 16]byte
	incoming                  [ethernetBytes + mac.MaxPayloadBytes]byte
}

// OpenTAP creates the interface or attaches to a persistent one, sets it up, and starts
// the port. An interface that it created goes with Close, or with the process.
func OpenTAP(cfg TAPConfig, log *slog.Logger) (*Host, error) {
	device, err := openTAPDevice(cfg, log)
	if err != nil {
		return nil, err
	}
	return newHost(&tap{tapDevice: device, self: cfg.Self, log: log}, cfg.Queue, log), nil
}

func (t *tap) read() (mac.Packet, error) {
	n, err := t.Read(t.outgoing[:])
	if err != nil {
		return mac.Packet{}, err
	}
	frame := t.outgoing[:n]
	switch {
	case n < ethernetBytes:
	case n > ethernetBytes+mac.MaxPayloadBytes:
		if !t.warnedLong {
			t.warnedLong = true
			t.log.Warn("dropped a packet that is too long: lower the interface's MTU; more will only be counted",
				"bytes", n-ethernetBytes, "limit", mac.MaxPayloadBytes)
		}
	case mac.Address(frame[ethernetFrom:]) != t.self:
		// A frame on the air has no room for a sender other than the node.
		if !t.warnedForeign {
			t.warnedForeign = true
			t.log.Warn("dropped a frame from another Ethernet address: route instead of bridging; more will only be counted",
				"from", mac.Address(frame[ethernetFrom:]).String(), "node", t.self.String())
		}
	default:
		return mac.Packet{To: mac.Address(frame), EtherType: binary.BigEndian.Uint16(frame[ethernetType:]), Payload: frame[ethernetBytes:]}, nil
	}
	return mac.Packet{}, errUnfit
}

func (t *tap) write(p mac.Packet) bool {
	frame := t.incoming[:ethernetBytes+len(p.Payload)]
	copy(frame, p.To[:])
	copy(frame[ethernetFrom:], p.From[:])
	binary.BigEndian.PutUint16(frame[ethernetType:], p.EtherType)
	copy(frame[ethernetBytes:], p.Payload)
	_, err := t.Write(frame)
	return err == nil
}
