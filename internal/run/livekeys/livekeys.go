// Package livekeys lists the settings that may change in a running daemon. It imports nothing,
// so that the test of package config which writes the manual can read it too.
package livekeys

// Class says when a change of a key takes effect in a running daemon.
type Class uint8

// The classes. A key that is not listed needs a restart.
const (
	Restart Class = iota
	BetweenBursts
	Live
)

func (c Class) String() string { return [...]string{"restart", "between bursts", "live"}[c] }

// Classes has every key that needs no restart.
var Classes = map[string]Class{
	"radio.tx_gain": BetweenBursts, "phy.rate": BetweenBursts,

	"mac.mode": BetweenBursts, "mac.fragment": BetweenBursts, "mac.fragments": BetweenBursts, "mac.hd_sensing": BetweenBursts,
	"mac.window": BetweenBursts, "mac.stages": BetweenBursts, "mac.retries": BetweenBursts,
	"mac.two_way": BetweenBursts, "mac.low_latency": BetweenBursts,
	"mac.holdoff": BetweenBursts, "mac.gap": BetweenBursts, "mac.burst": BetweenBursts,
	"sensing.design_snr": BetweenBursts, "sensing.fallback": BetweenBursts,

	"port.size": Live, "port.rate": Live, "port.pattern": Live, "channel.flows": Live,

	"channel.tx_power": BetweenBursts,
	"channel.snr":      Live, "channel.links": Live, "channel.leakage": Live, "channel.noise": Live, "primary.snr": Live,
}

// Shared says, of each of those keys that all nodes of a network must agree on, what comes of it if they do not.
var Shared = map[string]string{
	"mac.fragment":  "a node that expects shorter reservations may talk over longer ones",
	"mac.fragments": "a node that expects shorter reservations may talk over longer ones",
	"mac.window":    "the node with the smaller one wins the channel more often",
	"mac.stages":    "the node with fewer wins the channel more often",
	"mac.mode":      "the nodes protect the primary user differently",
	"mac.two_way":   "data flows one way at a time",
	"mac.holdoff":   "the node with the shorter one resumes in the primary user's pauses",
	"mac.gap":       "a neighbour's notice may come too late",
	"mac.burst":     "a neighbour's notice may come too late",
	// It also sets the gap.
	"sensing.design_snr": "the network protects only what its least sensitive node does",
}
