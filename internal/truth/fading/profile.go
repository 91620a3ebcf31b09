package fading

import "github.com/fdmacd/fdmacd/dsp"

// LatencySamples is the delay that a causal filter adds to a path, to place it between two samples.
const LatencySamples = 7

// Path is one of a link's ways from antenna to antenna. Each fades by itself.
//
// Having no name of its own, it is also the type loopback.Path.
type Path = struct {
	DelayS float64
	// Power is its mean share of the link's.
	Power float64
}

// Flat returns the single path of flat fading.
func Flat() []Path { return []Path{{0, 1}} }

// EPA returns the Extended Pedestrian A profile of 3GPP TS 36.104, annex B.2.
func EPA() []Path {
	return profile([]float64{0, 30, 70, 90, 110, 190, 410}, []float64{0, -1, -2, -3, -8, -17.2, -20.8})
}

// EVA returns the Extended Vehicular A profile of the same annex.
func EVA() []Path {
	return profile([]float64{0, 30, 150, 310, 370, 710, 1090, 1730, 2510}, []float64{0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9})
}

func profile(delaysNs, levelsDB []float64) (paths []Path) {
	var total float64
	for _, level := range levelsDB {
		total += dsp.PowerRatio(level)
	}
	for i, delay := range delaysNs {
		paths = append(paths, Path{DelayS: delay * 1e-9, Power: dsp.PowerRatio(levelsDB[i]) / total})
	}
	return paths
}
