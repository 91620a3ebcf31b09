package loopback

import "github.com/fdmacd/fdmacd/internal/truth/primary"

// Source makes the samples of a primary user. Its methods run on the sample path, and must
// neither wait nor allocate.
type Source interface {
	// Begin is called before the first sample of each arrival.
	Begin()
	// Fill sets dst to the arrival's next samples, for a mean |x|² of power. They must not depend
	// on how the stream is cut into calls.
	Fill(dst []complex64, power float32)
}

// Source returns the signal that NewSource, Samples or Waveform describes.
func (p *Primary) Source(seed uint64) (Source, error) {
	switch {
	case p.NewSource != nil:
		return p.NewSource(seed), nil
	case p.Samples != nil:
		recording, err := primary.NewRecording(p.Samples)
		if err != nil {
			return nil, err
		}
		return unbroken{recording}, nil
	case p.Waveform == Gaussian:
		return unbroken{primary.NewGaussian(seed)}, nil
	default:
		return unbroken{primary.NewQPSK(seed)}, nil
	}
}

// unbroken is a Source that goes on where its last arrival ended.
type unbroken struct{ primary.Waveform }

func (unbroken) Begin() {}
