package sensing

import "github.com/fdmacd/fdmacd/dsp"

// CarrierRatio is the received power, over the noise alone, from which there is a carrier.
const CarrierRatio = 3.0

// Carrier sense looks at spans this short, on a grid from sample 0, to notice a frame
// well within a slot. Noise passes the upper level once in 10^13 spans, and the
// lower one keeps a signal near it from flickering.
const (
	carrierSamples = 32
	carrierOn      = CarrierRatio
	carrierOff     = 2.0
)

// Carrier is carrier sense by energy: the fast test for a strong signal of any kind.
// It needs SetFloor: until then any energy at all is a carrier. Samples that are not
// finite always are.
type Carrier struct {
	floor float32

	at     int64 // the next sample expected
	energy float32
	busy   bool
	edge   int64
}

// SetFloor sets the mean power of the noise.
func (c *Carrier) SetFloor(power float64) { c.floor = float32(power) * carrierSamples }

// Process takes the received samples from time start on. Those left out, such as the
// node's own transmissions, count as no carrier.
func (c *Carrier) Process(start int64, x []complex64) {
	if start != c.at {
		c.at, c.energy, c.busy = start, 0, false
	}
	// A last span that is loud settles the matter, whatever came before it.
	if end := start + int64(len(x)); end%carrierSamples == 0 && len(x) >= carrierSamples && dsp.Energy(x[len(x)-carrierSamples:]) > carrierOn*c.floor {
		c.at, c.energy, c.busy, c.edge = end, 0, true, end
		return
	}
	for len(x) > 0 {
		n := min(len(x), int(carrierSamples-c.at%carrierSamples))
		c.energy += dsp.Energy(x[:n])
		c.at, x = c.at+int64(n), x[n:]
		if c.at%carrierSamples != 0 {
			return
		}
		level := float32(carrierOn)
		if c.busy {
			level = carrierOff
		}
		c.busy = !(c.energy <= level*c.floor)
		if c.busy {
			c.edge = c.at
		}
		c.energy = 0
	}
}

// Busy reports whether there is a carrier at time now, the end of the samples processed,
// and when there last was one. It follows a change within 64 samples.
func (c *Carrier) Busy(now int64) (busy bool, edge int64) { return c.busy && c.at == now, c.edge }
