package port

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"

	"github.com/fdmacd/fdmacd/mac"
)

const (
	// udpEtherType is the second of IEEE 802's two types for local experiments.
	udpEtherType = 0x88b6
	// udpBufferBytes is asked of the kernel, which grants up to net.core.rmem_max.
	udpBufferBytes = 4 << 20
)

// UDPConfig describes a port that carries datagrams, one to a packet.
type UDPConfig struct {
	// Listen is the host:port that takes datagrams for Peer, and Forward the one that
	// is sent those received. Either may be empty.
	Listen, Forward string
	Peer            mac.Address
	Queue           QueueConfig
}

type udp struct {
	listen  *net.UDPConn
	forward *net.UDPConn
	target  netip.AddrPort
	peer    mac.Address
	log     *slog.Logger
	closed  chan struct{}

	warned bool
	buffer [1 << 16]byte // any datagram, so that the warning can give its true length
}

// OpenUDP opens the sockets and starts the port.
func OpenUDP(cfg UDPConfig, log *slog.Logger) (*Host, error) {
	u := &udp{peer: cfg.Peer, log: log, closed: make(chan struct{})}
	if err := u.open(cfg); err != nil {
		return nil, errors.Join(err, u.Close())
	}
	return newHost(u, cfg.Queue, log), nil
}

func (u *udp) open(cfg UDPConfig) error {
	if cfg.Listen != "" {
		conn, err := net.ListenPacket("udp", cfg.Listen)
		if err != nil {
			return fmt.Errorf("port.listen: %w", err)
		}
		u.listen = conn.(*net.UDPConn)
		_ = u.listen.SetReadBuffer(udpBufferBytes) // the default only takes shorter bursts
		u.log.Info("taking datagrams", "listen", u.listen.LocalAddr().String(), "peer", u.peer.String())
	}
	if cfg.Forward != "" {
		if err := u.openForward(cfg.Forward); err != nil {
			return fmt.Errorf("port.forward: %w", err)
		}
	}
	return nil
}

// openForward leaves the socket unconnected, because a connected one fails every other
// write while nobody listens. The trial connection sends nothing: it resolves the name,
// and finds the one local address to bind.
func (u *udp) openForward(target string) error {
	trial, err := net.Dial("udp", target)
	if err != nil {
		return err
	}
	local, remote := trial.LocalAddr().(*net.UDPAddr), trial.RemoteAddr().(*net.UDPAddr).AddrPort()
	if err := trial.Close(); err != nil {
		return err
	}
	u.target = netip.AddrPortFrom(remote.Addr().Unmap(), remote.Port())
	u.forward, err = net.ListenUDP("udp", &net.UDPAddr{IP: local.IP, Zone: local.Zone})
	return err
}

func (u *udp) read() (mac.Packet, error) {
	if u.listen == nil {
		<-u.closed
		return mac.Packet{}, net.ErrClosed
	}
	n, err := u.listen.Read(u.buffer[:])
	if err != nil {
		return mac.Packet{}, err
	}
	if n > mac.MaxPayloadBytes {
		if !u.warned {
			u.warned = true
			u.log.Warn("dropped a datagram that is too long; more will only be counted", "bytes", n, "limit", mac.MaxPayloadBytes)
		}
		return mac.Packet{}, errUnfit
	}
	return mac.Packet{To: u.peer, EtherType: udpEtherType, Payload: u.buffer[:n]}, nil
}

func (u *udp) write(p mac.Packet) bool {
	if u.forward == nil || p.EtherType != udpEtherType {
		return false
	}
	_, err := u.forward.WriteToUDPAddrPort(p.Payload, u.target)
	return err == nil
}

func (u *udp) kernelDrops() (uint32, error) {
	if u.listen == nil {
		return 0, nil
	}
	return socketDrops(u.listen)
}

func (u *udp) backlogged() bool { return u.listen != nil && readable(u.listen) }

func (u *udp) Close() error {
	close(u.closed)
	var err error
	if u.listen != nil {
		err = u.listen.Close()
	}
	if u.forward != nil {
		err = errors.Join(err, u.forward.Close())
	}
	return err
}
