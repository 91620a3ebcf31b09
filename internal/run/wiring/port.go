package wiring

import (
	"log/slog"
	"net/netip"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// fastestRate is the most that phy.rate=auto can choose.
	fastestRate = 54
	// nominalSampleRateMHz is the sample rate at which a rate's name is its Mb/s.
	nominalSampleRateMHz = 20
)

// OpenPort opens the port to the host's programs that port.kind names, for the node whose
// address is self. It returns nil if there is none. Close it once the node has stopped.
func OpenPort(c *config.Config, self mac.Address, log *slog.Logger) (*port.Host, error) {
	switch queue := PortQueue(c); c.Port.Kind {
	case config.PortTAP:
		return port.OpenTAP(port.TAPConfig{Name: c.Port.Name, Self: self, Address: c.Port.Address.Or(netip.Prefix{}), Queue: queue}, log)
	case config.PortUDP:
		peer := mac.Address(c.Port.Peer.Or(config.Address(mac.Broadcast())))
		return port.OpenUDP(port.UDPConfig{Listen: c.Port.Listen, Forward: c.Port.Forward, Peer: peer, Queue: queue}, log)
	default:
		return nil, nil
	}
}

// PortQueue returns the settings of such a port's queue.
func PortQueue(c *config.Config) port.QueueConfig {
	t, rate := c.Timing(), int64(c.PHY.Rate)
	if rate == config.RateAuto {
		rate = fastestRate
	}
	queue := port.QueueConfig{
		Packets: c.Port.Queue,
		// The MAC plans up to the write-ahead in one step, and closes if it finds too little.
		AheadBytes: int(max(1, (t.WriteAhead+t.Step)*rate/(8*nominalSampleRateMHz))),
		// TCP must keep a whole reservation's packets waiting through the reverse one.
		TargetSamples: 3 * int64(c.MAC.Fragments) * t.Fragment / 2,
	}
	if c.Port.Kind == config.PortUDP {
		queue.TargetSamples = 0 // a drop does not slow a datagram source down
	}
	return queue
}
