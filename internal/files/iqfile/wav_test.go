package iqfile

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func packed(values ...any) string {
	var out []byte
	for _, v := range values {
		out, _ = binary.Append(out, le, v)
	}
	return string(out)
}

func chunk(name, body string) string {
	return name + packed(uint32(len(body))) + body + "\x00"[:len(body)%2]
}

func fmtBody(tag, channels, bits uint16) string {
	return packed(tag, channels, uint32(250_000), 250_000*uint32(channels*bits/8), channels*bits/8, bits)
}

const riff = "RIFF\x00\x00\x00\x00WAVE"

var (
	wav16  = riff + chunk("fmt ", fmtBody(wavInteger, 2, 16))
	data16 = packed([]int16{16384, -8192, 0, 4096})
)

func TestWAV(t *testing.T) {
	want, floats := []complex64{0.5 - 0.25i, 0.125i}, packed([]float32{0.5, -0.25, 0, 0.125})
	extensible := fmtBody(wavExtensible, 2, 32) + packed(uint16(22), uint16(32), uint32(3), uint16(wavFloat), [14]byte{})
	for name, c := range map[string]struct{ content, format, warning string }{
		"16 bits":      {content: wav16 + chunk("data", data16)},
		"8 bits":       {content: riff + chunk("fmt ", fmtBody(wavInteger, 2, 8)) + chunk("data", "\xc0\x60\x80\x90")},
		"floats":       {content: riff + chunk("fmt ", fmtBody(wavFloat, 2, 32)) + chunk("data", floats)},
		"extensible":   {content: riff + chunk("fmt ", extensible) + chunk("data", floats)},
		"other chunks": {content: wav16 + chunk("auxi", "odd") + chunk("data", data16) + chunk("LIST", "no samples")},
		"RF64": {content: "RF64\xff\xff\xff\xffWAVE" + chunk("ds64", packed([]uint64{0, 8, 2})) + wav16[len(riff):] +
			"data\xff\xff\xff\xff" + data16 + chunk("LIST", "no samples")},
		"never closed": {content: wav16 + chunk("data", "") + data16, warning: "true length"},
		"cut short":    {content: wav16 + "data\x00\x01\x00\x00" + data16, warning: "cut short"},
		"same format":  {content: wav16 + chunk("data", data16), format: "ci16"},
		"other format": {content: wav16 + chunk("data", floats), format: "cf32", warning: "header says ci16_le"},
	} {
		got, info := load(t, filepath.Join(save(t, "x.wav", c.content), "x.wav"), Options{Format: c.format})
		// Unsigned samples lie half a step from the signed ones.
		near := func(a, b complex64) bool { return a == b || info.Datatype == "cu8" && a == b+(1+1i)/256 }
		warnings := strings.Join(info.Warnings, "\n")
		if !slices.EqualFunc(got, want, near) || info.SampleRateHz != 250e3 || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %v, %+v", name, got, info)
		}
	}
}

func TestWAVLongerThanItsHeaderCanSay(t *testing.T) {
	header := wav16 + chunk("data", data16)
	path := filepath.Join(save(t, "x.wav", header), "x.wav")
	must(t, os.Truncate(path, int64(len(header))+math.MaxUint32+1))
	r, err := Open(path, Options{})
	must(t, err)
	if got := r.Info().Samples; got != 1<<30+2 {
		t.Errorf("got %d samples", got)
	}
	must(t, r.Close())
}

func TestWAVThatIsRefused(t *testing.T) {
	for reason, content := range map[string]string{
		"two channels":      riff + chunk("fmt ", fmtBody(wavInteger, 1, 16)) + chunk("data", data16),
		"24-bit":            riff + chunk("fmt ", fmtBody(wavInteger, 2, 24)) + chunk("data", data16),
		"no fmt chunk":      riff + chunk("data", data16),
		"is cut short":      wav16[:30],
		"ends before":       wav16,
		"first 1024 chunks": wav16 + strings.Repeat(chunk("JUNK", ""), maxChunks),
		"does not start":    data16,
	} {
		path := filepath.Join(save(t, "x.wav", content), "x.wav")
		if _, err := Open(path, Options{}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
		if got, _ := load(t, path, Options{Format: "ci8"}); len(got) != len(content)/2 {
			t.Errorf("%s: %d samples when read as raw", reason, len(got))
		}
	}
}

func TestWhatANameTells(t *testing.T) {
	for name, want := range map[string]Info{
		"x.complex":    {Datatype: "cf32_le"},
		"x.complex16s": {Datatype: "ci8"},
		"x.complex16u": {Datatype: "cu8"},
		"x.complex32s": {Datatype: "ci16_le"},
		"x.complex32u": {Datatype: "cu16_le"},
		"gqrx_20240301_120000_433920000_1800000_fc.raw": {Datatype: "cf32_le", SampleRateHz: 1.8e6, FrequencyHz: 433.92e6},
		"gqrx_20240301_120000_433920000_1800000_fc.cs8": {Datatype: "ci8", SampleRateHz: 1.8e6, FrequencyHz: 433.92e6},
	} {
		_, got := load(t, filepath.Join(save(t, name, string(make([]byte, 8))), name), Options{})
		if got.Datatype != want.Datatype || got.SampleRateHz != want.SampleRateHz || got.FrequencyHz != want.FrequencyHz {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
