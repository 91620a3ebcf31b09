package config

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

// Waveform is the value of primary.waveform: a built-in one, or the path of a recording.
type Waveform string

// The built-in waveforms.
const (
	WaveformQPSK       Waveform = "qpsk"
	WaveformGaussian   Waveform = "gaussian"
	WaveformMicrophone Waveform = "microphone"
	WaveformATSC       Waveform = "atsc"
	WaveformOFDM       Waveform = "ofdm"
	WaveformTDMA       Waveform = "tdma"
	WaveformBeacon     Waveform = "beacon"
	WaveformRadar0     Waveform = "radar0"
	WaveformRadar1     Waveform = "radar1"
	WaveformRadar2     Waveform = "radar2"
	WaveformRadar3     Waveform = "radar3"
	WaveformRadar4     Waveform = "radar4"
	WaveformRadar5     Waveform = "radar5"
	WaveformRadar6     Waveform = "radar6"
)

// waveforms lists the built-in waveforms, each with its longest Trial.
var waveforms = map[Waveform]time.Duration{
	WaveformQPSK: 0, WaveformGaussian: 0, WaveformMicrophone: 0, WaveformATSC: 0, WaveformOFDM: 0, WaveformTDMA: 0, WaveformBeacon: 0,
	WaveformRadar0: 26 * time.Millisecond, WaveformRadar1: 56 * time.Millisecond, WaveformRadar2: 7 * time.Millisecond,
	WaveformRadar3: 9 * time.Millisecond, WaveformRadar4: 8 * time.Millisecond, WaveformRadar5: 12 * time.Second,
	WaveformRadar6: 300 * time.Millisecond,
}

// IsRecording reports whether w is a path.
func (w Waveform) IsRecording() bool {
	_, builtIn := waveforms[w]
	return !builtIn
}

// IsWhite reports whether w is steady and fills any band evenly, as the paper's primary user does.
func (w Waveform) IsWhite() bool { return w == WaveformQPSK || w == WaveformGaussian }

// Trial returns the longest that one pulse train of a radar lasts, or 0 for any other waveform.
func (w Waveform) Trial() time.Duration { return waveforms[w] }

func waveform() codec[Waveform] {
	const accepts = "qpsk, gaussian, microphone, atsc, ofdm, tdma, beacon, radar0 to radar6, or the path of a recording"
	return codec[Waveform]{syntax{accepts: accepts}, func(s string) (Waveform, error) {
		path, err := text(maxPathBytes).parse(s)
		w := Waveform(spelling.Fold(s))
		switch near, isNear := spelling.Meant(spelling.Fold(path), []Waveform{WaveformQPSK, WaveformGaussian}); {
		case err != nil:
			return "", err
		case !w.IsWhite() && !w.IsRecording() && recordingExists(path):
			return Waveform("./" + path), nil
		case !w.IsRecording():
			return w, nil
		case isNear:
			return "", fmt.Errorf("unknown waveform; the nearest is %s (for a recording of this name, write ./%s)", near, path)
		}
		return Waveform(path), nil
	}, func(w Waveform) string { return string(w) }}
}

// recordingExists reports whether a bare name is the stem of a SigMF recording. That wins over
// a built-in waveform, so that a new waveform never changes what old settings play.
func recordingExists(stem string) bool {
	return slices.ContainsFunc([]string{".sigmf-meta", ".sigmf"}, func(ext string) bool {
		info, err := os.Stat(stem + ext)
		return err == nil && !info.IsDir()
	})
}

// Speaker is the value of primary.speaker.
type Speaker string

// The values of primary.speaker.
const (
	SpeakerSilent Speaker = "silent"
	SpeakerSoft   Speaker = "soft"
	SpeakerLoud   Speaker = "loud"
)

// Offset is the value of primary.offset.
type Offset struct {
	// Random draws a new offset for each arrival, in place of Hertz.
	Random bool
	Hertz  Hertz
}

// String returns "random", or the frequency.
func (o Offset) String() string {
	if o.Random {
		return "random"
	}
	return o.Hertz.String()
}

func offset() codec[Offset] {
	fixed := hertz(-100e6, 100e6)
	return codec[Offset]{syntax{accepts: "random, or " + fixed.accepts}, func(text string) (Offset, error) {
		if spelling.Fold(text) == "random" {
			return Offset{Random: true}, nil
		}
		v, err := fixed.parse(text)
		return Offset{Hertz: v}, err
	}, Offset.String}
}
