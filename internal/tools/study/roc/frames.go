package roc

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	// autoRate stands for phy.rate: auto, since there is no peer to choose a rate for.
	autoRate = 24
	// scramblerStates is the number of the scrambler's starting states.
	scramblerStates = 127
)

// frames is an endless burst of OFDM frames with random payloads.
type frames struct {
	modulator *phy.Transmitter
	rate      phy.Rate
	random    *rand.ChaCha8
	psdu      []byte
	left      int // samples of the loaded frame
}

func newFrames(c *config.Config, seed uint64) *frames {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	f := &frames{
		modulator: phy.NewTransmitter(burst.Power), rate: phy.Rate(c.PHY.Rate),
		random: rand.NewChaCha8(key), psdu: make([]byte, min(c.Port.Size, phy.MaxPSDUBytes)),
	}
	if c.PHY.Rate == config.RateAuto {
		f.rate = autoRate
	}
	return f
}

// fill sets x to the burst's next samples.
func (f *frames) fill(x []complex64) {
	for rest := x; len(rest) > 0; {
		if f.left == 0 {
			_, _ = f.random.Read(f.psdu) // it never fails
			f.modulator.Load(f.rate, f.psdu, uint8(1+f.random.Uint64()%scramblerStates))
			f.left = phy.Airtime(f.rate, len(f.psdu))
		}
		n := min(f.left, len(rest))
		f.modulator.Read(rest[:n])
		rest, f.left = rest[n:], f.left-n
	}
	burst.LimitPeaks(x)
}
