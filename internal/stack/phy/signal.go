package phy

import "math/bits"

// The SIGNAL field, first bit lowest: rate (4 bits), a reserved zero, length (12),
// even parity, and a tail of six zeros.
const (
	signalLengthShift = 5
	signalParityShift = 17
)

func signalField(m *mode, psduBytes int) uint32 {
	f := m.field | uint32(psduBytes)<<signalLengthShift
	return f | uint32(bits.OnesCount32(f)&1)<<signalParityShift
}

// parseSignal returns a nil mode unless every bit of f is as a transmitter sends it.
func parseSignal(f uint32) (m *mode, psduBytes int) {
	psduBytes = int(f >> signalLengthShift & MaxPSDUBytes)
	for i := range modes {
		if psduBytes > 0 && signalField(&modes[i], psduBytes) == f {
			return &modes[i], psduBytes
		}
	}
	return nil, 0
}
