package decode

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

type jsonFrame struct {
	StartSample int64    `json:"start_sample"`
	RateMbps    int      `json:"rate_mbps"`
	Length      int      `json:"length"`
	FCSOK       bool     `json:"fcs_ok"`
	SNRdB       *float64 `json:"snr_db"`
	CFOHz       *float64 `json:"cfo_hz,omitempty"`
	PSDUHex     string   `json:"psdu_hex"`
}

// jsonList puts each frame on a line of its own.
type jsonList struct {
	out     io.Writer
	info    iqfile.Info
	origin  summary.Origin
	started bool
}

func (l *jsonList) add(f *phy.Frame) error {
	entry := jsonFrame{
		StartSample: l.info.FileSample(f.Start),
		RateMbps:    int(f.Rate),
		Length:      f.Length,
		FCSOK:       f.FCSOK,
		SNRdB:       toTenths(float64(f.SNRdB)),
		PSDUHex:     hex.EncodeToString(f.PSDU),
	}
	if l.info.SampleRateHz != 0 {
		entry.CFOHz = toTenths(float64(f.CFOCyclesPerSample) * l.info.SampleRateHz)
	}
	text, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	lead := ","
	if !l.started {
		lead, l.started = `{"frames": [`, true
	}
	_, err = fmt.Fprintf(l.out, "%s\n  %s", lead, text)
	return err
}

func (l *jsonList) end(Counts) error {
	keys, err := json.Marshal(l.origin)
	if err != nil {
		return err
	}
	tail := "\n]"
	if !l.started {
		tail = `{"frames": []`
	}
	_, err = fmt.Fprintf(l.out, "%s, %s\n", tail, keys[len("{"):])
	return err
}

// toTenths rounds an estimate. Adding 0 turns -0 into 0.
func toTenths(v float64) *float64 { return summary.Finite(math.Round(v*10)/10 + 0) }
