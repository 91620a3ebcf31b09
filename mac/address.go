package mac

import "net"

// Address is an IEEE 802 MAC address.
type Address [6]byte

// Broadcast returns the address of every node.
func Broadcast() Address { return Address{0xff, 0xff, 0xff, 0xff, 0xff, 0xff} }

// IsGroup reports whether a is a broadcast or multicast address.
func (a Address) IsGroup() bool { return a[0]&1 != 0 }

func (a Address) String() string { return net.HardwareAddr(a[:]).String() }
