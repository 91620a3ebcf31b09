package loopback

import (
	"encoding/binary"
	"math/rand/v2"
)

// purpose names a use of randomness. Each use by each radio has a stream of its
// own, so that adding a radio or an effect changes nothing else in a run.
type purpose uint64

const (
	forNoise purpose = iota
	forResidual
	forPhase
	forOscillator
	forSchedule
	forWaveform
	forEcho
	forTxNoise
	forDC
	forIdleCarrier
	forTransient
	forFading
	forPrimaryFading
)

func (c *Config) random(p purpose, index int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], c.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(p))
	binary.LittleEndian.PutUint64(key[16:], uint64(index))
	return rand.New(rand.NewChaCha8(key))
}

func (c *Config) seed(p purpose, index int) uint64 { return c.random(p, index).Uint64() }
