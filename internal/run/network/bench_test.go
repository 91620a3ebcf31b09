package network

import (
	"testing"
	"time"
)

// BenchmarkAir times a tenth of a second of saturated pairs, with each effect of the channel beside none.
func BenchmarkAir(b *testing.B) {
	for _, c := range []struct{ name, sets string }{
		{"still", ""},
		{"rayleigh", "channel.fading=rayleigh primary.fading=rayleigh"},
		{"epa", "channel.fading=epa"},
		{"eva", "channel.fading=eva channel.doppler=70Hz"},
		{"clocks", "channel.clock_offset=40ppm"},
		{"3 pairs, still", "channel.pairs=3"},
		{"3 pairs, eva", "channel.pairs=3 channel.fading=eva channel.doppler=70Hz"},
	} {
		b.Run(c.name, func(b *testing.B) {
			s, at := NewScene(b, 1, c.sets), 200*time.Millisecond
			s.RunTo(at) // past the training
			for b.Loop() {
				at += 100 * time.Millisecond
				s.RunTo(at)
			}
		})
	}
}
