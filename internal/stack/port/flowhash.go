package port

import (
	"encoding/binary"

	"github.com/fdmacd/fdmacd/mac"
)

const (
	etherTypeIPv4, etherTypeIPv6 = 0x0800, 0x86dd
	ipv4Bytes, ipv6Bytes         = 20, 40
	protocolTCP, protocolUDP     = 6, 17
)

// flowHash tells flows apart by EtherType and, for IP, by addresses, protocol and ports.
// The fragments of a datagram hash alike, without ports.
func flowHash(p mac.Packet) uint64 {
	var addresses, transport []byte
	var protocol byte
	switch b := p.Payload; {
	case p.EtherType == etherTypeIPv4 && len(b) >= ipv4Bytes:
		addresses, protocol = b[12:ipv4Bytes], b[9]
		if fragment := binary.BigEndian.Uint16(b[6:])&0x3fff != 0; !fragment {
			transport = b[min(len(b), 4*int(b[0]&0xf)):]
		}
	case p.EtherType == etherTypeIPv6 && len(b) >= ipv6Bytes:
		addresses, protocol, transport = b[8:ipv6Bytes], b[6], b[ipv6Bytes:]
	}
	h := mix(uint64(p.EtherType)<<8 | uint64(protocol))
	for ; len(addresses) > 0; addresses = addresses[8:] {
		h = mix(h ^ binary.BigEndian.Uint64(addresses))
	}
	if (protocol == protocolTCP || protocol == protocolUDP) && len(transport) >= 4 {
		h = mix(h ^ uint64(binary.BigEndian.Uint32(transport)))
	}
	return h
}
