package cli

import (
	"archive/tar"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// encodeSamples stores samples as a SigMF datatype. Unsigned types are offset binary.
func encodeSamples(x []complex64, datatype string) []byte {
	var order binary.AppendByteOrder = binary.LittleEndian
	base, suffix, _ := strings.Cut(datatype, "_")
	if suffix == "be" {
		order = binary.BigEndian
	}
	offset := 0.0
	if base[1] == 'u' {
		offset = 1
	}
	var out []byte
	for _, sample := range x {
		for _, v := range []float64{float64(real(sample)) + offset, float64(imag(sample)) + offset} {
			switch base {
			case "cf64":
				out = order.AppendUint64(out, math.Float64bits(v))
			case "cf32":
				out = order.AppendUint32(out, math.Float32bits(float32(v)))
			case "ci32", "cu32":
				out = order.AppendUint32(out, uint32(int64(math.Round(v*(1<<31)))))
			case "ci16", "cu16":
				out = order.AppendUint16(out, uint16(int64(math.Round(v*(1<<15)))))
			default:
				out = append(out, byte(int64(math.Round(v*(1<<7)))))
			}
		}
	}
	return out
}

// A recordingForm saves samples, and returns the name that a user would give.
type recordingForm func(t *testing.T, x []complex64) string

func recordingForms() map[string]recordingForm {
	meta := func(datatype, captures string) []byte {
		return fmt.Appendf(nil, `{"global":{"core:datatype":%q},"captures":[%s]}`, datatype, captures)
	}
	pair := func(t *testing.T, meta, data []byte) string {
		stem := strings.TrimSuffix(saveRecording(t, "x.sigmf-meta", meta), ".sigmf-meta")
		if err := os.WriteFile(stem+".sigmf-data", data, 0o600); err != nil {
			t.Fatal(err)
		}
		return stem
	}
	forms := map[string]recordingForm{
		"captures with headers": func(t *testing.T, x []complex64) string {
			captures := `{"core:sample_start":0,"core:header_bytes":3},{"core:sample_start":7},{"core:sample_start":12001,"core:header_bytes":5}`
			return pair(t, meta("ci16_le", captures), slices.Concat([]byte("one"), encodeSamples(x[:12001], "ci16"), []byte("other"), encodeSamples(x[12001:], "ci16")))
		},
		"cut-off sample": func(t *testing.T, x []complex64) string {
			return pair(t, meta("ci16_le", ""), append(encodeSamples(x, "ci16"), 127, 127, 127))
		},
		"archive": func(t *testing.T, x []complex64) string {
			var out strings.Builder
			files := fstest.MapFS{"x/x.sigmf-meta": {Data: meta("ci16_le", "")}, "x/x.sigmf-data": {Data: encodeSamples(x, "ci16")}}
			w := tar.NewWriter(&out)
			if err := w.AddFS(files); err != nil || w.Close() != nil {
				t.Fatal("cannot write the archive: ", err)
			}
			return saveRecording(t, "x.sigmf", []byte(out.String()))
		},
	}
	for datatype := range strings.FieldsSeq("cf64_le cf64_be cf32_le cf32_be ci32_le ci32_be ci16_le ci16_be cu32_le cu32_be cu16_le cu16_be ci8 cu8") {
		forms[datatype] = func(t *testing.T, x []complex64) string {
			return pair(t, meta(datatype, ""), encodeSamples(x, datatype))
		}
	}
	for ext, datatype := range map[string]string{"cfile": "cf32", "cf32": "cf32", "fc32": "cf32", "cs16": "ci16", "sc16": "ci16", "cs8": "ci8", "cu8": "cu8"} {
		forms["raw "+ext] = func(t *testing.T, x []complex64) string {
			return saveRecording(t, "x."+ext, encodeSamples(x, datatype))
		}
	}
	return forms
}

func TestEveryFormOfRecordingGivesTheSameResults(t *testing.T) {
	// One frame at -14 dBFS is sent, and heard 20 samples later over noise at -32 dBFS.
	const start, delay, length = 10_000, 20, 24_000
	psdu := make([]byte, 300)
	psdu = binary.LittleEndian.AppendUint32(psdu, crc32.ChecksumIEEE(psdu))
	airtime := phy.Airtime(6, len(psdu))
	sent, heard := make([]complex64, length), make([]complex64, length)
	transmitter := phy.NewTransmitter(float32(dsp.PowerRatio(-14)))
	transmitter.Load(6, psdu, 1)
	transmitter.Read(sent[start:][:airtime])
	dsp.NewNoise(1).Fill(heard, float32(dsp.PowerRatio(-32)))
	dsp.AddScaled(heard[delay:], sent[:length-delay], 1i)

	for name, save := range recordingForms() {
		t.Run(name, func(t *testing.T) {
			tx, rx := save(t, sent), save(t, heard)

			frames := decodedFrames(t, rx)
			if want := (listedFrame{Start: start + delay, Rate: 6, Length: len(psdu), PSDUHex: fmt.Sprintf("%x", psdu)}); len(frames) != 1 || !sameFrame(frames[0], want) {
				t.Errorf("decode: got %+v", frames)
			}

			sensed, _ := senseJSON(t, rx, "--sample-rate", "500kHz", "--set", "sensing.design_snr=0dB")
			if b := sensed.Busy; len(b) != 1 || math.Abs(float64(b[0].Start-start)) > 512 || math.Abs(float64(b[0].Samples)-float64(airtime)) > 2048 || math.Abs(sensed.NoiseDBFS+32) > 0.2 {
				t.Errorf("sense: got %+v", sensed)
			}

			var cancelled struct {
				DB     float64 `json:"cancellation_db"`
				Delay  float64 `json:"delay_samples"`
				Silent int     `json:"silent_samples"`
			}
			_, stdout, stderr := invoke(t, "cancel", "--tx", tx, "--rx", rx, "--json")
			if err := json.Unmarshal([]byte(stdout), &cancelled); err != nil || math.Abs(cancelled.DB-18) > 0.6 || math.Abs(cancelled.Delay-delay) > 0.1 || cancelled.Silent < length-airtime-100 {
				t.Errorf("cancel: got %s%s", stdout, stderr)
			}

			if match := correlation(playedByPrimary(t, rx, length), heard); match < 0.995 {
				t.Errorf("primary.waveform: what is radiated has a correlation of %.4f with the recording", match)
			}
		})
	}
}

// playedByPrimary returns the first samples that the simulated primary user radiates.
func playedByPrimary(t *testing.T, waveform string, samples int) []complex64 {
	t.Helper()
	dir := t.TempDir()
	resultOf(t, "sim --duration 4ms --set primary.start_active=true --record-only primary", "--record", dir, "--set", "primary.waveform="+waveform)
	in, err := iqfile.Open(filepath.Join(dir, "primary"), iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	played := make([]complex64, samples)
	if n, err := in.Read(played); n != samples || err != nil || in.Close() != nil {
		t.Fatalf("read %d samples: %v", n, err)
	}
	return played
}

func correlation(a, b []complex64) float64 {
	var ab, aa, bb complex128
	for i := range a {
		x, y := complex128(a[i]), complex128(b[i])
		ab, aa, bb = ab+x*cmplx.Conj(y), aa+x*cmplx.Conj(x), bb+y*cmplx.Conj(y)
	}
	return real(ab) / math.Sqrt(real(aa)*real(bb))
}

func TestEveryCommandRefusesRealAndMissingSamples(t *testing.T) {
	for reason, global := range map[string]string{
		"real-valued":        `"core:datatype":"ri16_le"`,
		"is missing":         `"core:datatype":"cf32_le"`,
		"core:metadata_only": `"core:datatype":"cf32_le","core:metadata_only":true`,
	} {
		path := saveRecording(t, "x.sigmf-meta", []byte(`{"global":{`+global+`}}`))
		for line, want := range map[string]int{"decode @": exitFailure, "sense @": exitFailure, "cancel --tx @ --rx @": exitFailure, "sim --set primary.waveform=@": exitUsage} {
			args := strings.Fields(line)
			for i := range args {
				args[i] = strings.Replace(args[i], "@", path, 1)
			}
			if status, stdout, stderr := invoke(t, args...); status != want || stdout != "" || !strings.Contains(stderr, reason) {
				t.Errorf("%s: status %d, want %d and %q\n%s%s", line, status, want, reason, stdout, stderr)
			}
		}
	}
}
