// Package wiring turns the settings into the small configurations that the other
// packages take.
package wiring

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
)

// maxPeers bounds the peers that one node keeps state for.
const maxPeers = 64

// reservationsPerRetry sets the MAC's patience. Beside a saturated hidden node, a sender gets
// through about once in three reservations, and the default allows it 32.
const reservationsPerRetry = 2

// Seed derives the seed of one part of a run from the run's.
func Seed(run uint64, part int) uint64 {
	x := run + uint64(part+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

// Address returns the address of node i of a built-in network. The setting
// mac.address names node 0, and the others count on from it.
func Address(c *config.Config, i int) mac.Address {
	a := mac.Address(c.MAC.Address.Or(config.Address{0x02, 0xfd}))
	low := int(a[4])<<8 + int(a[5]) + i
	a[4], a[5] = byte(low>>8), byte(low)
	return a
}

// Station returns the settings of one node's station, for either engine. Extend completes them.
func Station(c *config.Config, address mac.Address, seed uint64, known Known) station.Config {
	cfg := station.Config{MAC: MAC(c, address, seed), Sensor: Sensor(c, known)}
	cfg.BlockSamples = c.Timing().Block
	cfg.Sensor.WatchPauses = !cfg.Sensor.Quiet.Exact()
	return cfg
}

// MAC returns the protocol's settings for one node.
func MAC(c *config.Config, address mac.Address, seed uint64) mac.Config {
	t := c.Timing()
	m := mac.Config{
		Address: address, Seed: seed,
		Step: t.Step, Turnaround: t.Turnaround, WriteAhead: t.WriteAhead,
		Slot: t.Slot, SIFS: t.SIFS, DIFS: t.DIFS, Window: c.MAC.Window, Stages: c.MAC.Stages,
		Fragment: t.Fragment, Fragments: c.MAC.Fragments, Evacuation: t.Evacuation, Clearance: c.MAC.Clearance,
		Rate: mac.Rate(c.PHY.Rate), Retries: c.MAC.Retries, Peers: maxPeers,
		Patience: reservationsPerRetry * int64(c.MAC.Retries) * int64(c.MAC.Fragments) * t.Fragment,
		Training: trainingSamples(c), Airtime: node.Airtime,
		HoldOff: c.Samples(c.MAC.HoldOff), NonOccupancy: c.Samples(c.MAC.NonOccupancy.Value),
	}
	m.Gap, m.Burst = c.Gaps()
	m.TwoWay, m.LowLatency = c.MAC.TwoWay, c.MAC.LowLatency
	if c.MAC.Aggregation {
		m.AggregateBytes = mac.MaxPayloadBytes
	}
	if c.MAC.Notices {
		m.NoticeTimeout = c.Samples(c.MAC.NoticeTimeout)
	}
	if c.MAC.Mode == config.ModeHD || c.Sensing.Fallback == config.FallbackHD {
		m.HalfDuplexSensing = t.HDSensing
	}
	return m
}
