// Package probe reports which radios are attached, and whether each suits the settings.
package probe

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/radio/soapy"
)

// Result lists the devices that match Args.
type Result struct {
	Args    string              `json:"args"`
	Devices []soapy.Description `json:"devices"`
}

// Run examines the devices that radio.args matches, or all. It transmits nothing.
func Run(c *config.Config, log *slog.Logger) (*Result, error) {
	cfg := wiring.Soapy(c, wiring.AsNode, log)
	devices, err := soapy.Probe(cfg)
	if err != nil {
		return nil, wiring.HardwareError(err)
	}
	return &Result{Args: cfg.Args, Devices: devices}, nil
}

const advice = `  - Install the radio's module (Debian: soapysdr-module-uhd or soapysdr-module-lms7).
  - Check its power and cable, and that no other program has it open.
  - USB: this user needs access, which the driver's udev rules give.
  - USRP: a B2x0 needs its images (uhd_images_downloader); name an N2x0 or X3x0
    as in radio.args=driver=uhd,addr=192.168.10.2.
Without a radio, "fdmacd run" uses the loopback.
`

// WriteText gives a paragraph for each device, or advice if there is none.
func (r *Result) WriteText(w io.Writer) {
	var paragraphs []string
	for _, d := range r.Devices {
		paragraphs = append(paragraphs, describe(d))
	}
	if len(paragraphs) == 0 {
		matching := ""
		if r.Args != "" {
			matching = fmt.Sprintf(" for radio.args=%s", r.Args)
		}
		paragraphs = []string{"No radio found" + matching + ".\n" + advice}
	}
	fmt.Fprint(w, strings.Join(paragraphs, "\n"))
}

func describe(d soapy.Description) string {
	var b strings.Builder
	line := func(name, value string) { fmt.Fprintf(&b, "  %-16s%s\n", name, cmp.Or(value, "unknown")) }
	fmt.Fprintln(&b, cmp.Or(d.Hardware, d.Driver))
	line("radio.args", d.Args)
	line("driver", d.Driver)
	line("driver key", d.DriverKey)
	line("serial", d.Serial)
	for i, c := range []*soapy.Channel{d.Tx, d.Rx} {
		if c == nil {
			continue
		}
		dir := [...]string{"TX", "RX"}[i]
		line(dir+" antennas", strings.Join(c.Antennas, ", "))
		line(dir+" frequency", spans(c.FrequencyHz, 1e6, "MHz"))
		line(dir+" sample rate", spans(c.SampleRateHz, 1e6, "MS/s"))
		line(dir+" gain", spans(c.GainDB, 1, "dB"))
	}
	verdict := "no: "
	if d.Suitable {
		verdict = "yes: "
	}
	line("suitable", verdict+d.Reason)
	return b.String()
}

// spans writes ranges in units of scale. An N2x0 lists hundreds of rates, so many are summed up.
func spans(ranges []soapy.Range, scale float64, unit string) string {
	const most = 4
	if len(ranges) == 0 {
		return ""
	}
	if len(ranges) > most {
		all := ranges[0]
		for _, r := range ranges {
			all.Min, all.Max = min(all.Min, r.Min), max(all.Max, r.Max)
		}
		return fmt.Sprintf("%s, in %d steps", spans([]soapy.Range{all}, scale, unit), len(ranges))
	}
	var parts []string
	for _, r := range ranges {
		part := fmt.Sprintf("%.6g", r.Min/scale)
		if r.Max != r.Min {
			part += fmt.Sprintf(" to %.6g", r.Max/scale)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ") + " " + unit
}
