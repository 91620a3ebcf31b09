package cli

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"hash/crc32"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

type listedFrame struct {
	Start   int      `json:"start_sample"`
	Rate    int      `json:"rate_mbps"`
	Length  int      `json:"length"`
	FCSOK   bool     `json:"fcs_ok"`
	PSDUHex string   `json:"psdu_hex"`
	SNRdB   float64  `json:"snr_db"`
	CFOHz   *float64 `json:"cfo_hz"`
}

// sameFrame allows the start a few samples, since receivers differ on it under multipath.
func sameFrame(a, b listedFrame) bool {
	return max(a.Start-b.Start, b.Start-a.Start) <= 4 && a.Rate == b.Rate && a.Length == b.Length && a.PSDUHex == b.PSDUHex
}

func runDecode(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, log strings.Builder
	status = Execute(t.Context(), plain, append([]string{"decode"}, args...), &out, &log)
	return status, out.String(), log.String()
}

func decodedFrames(t *testing.T, args ...string) []listedFrame {
	t.Helper()
	status, stdout, stderr := runDecode(t, append(args, "--json")...)
	var got struct{ Frames []listedFrame }
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || got.Frames == nil {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	return got.Frames
}

func saveRecording(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDecodePublishedRecordings(t *testing.T) {
	dir := testrig.Reference(t, "data", "wifi")
	lists, err := filepath.Glob(filepath.Join(dir, "*.frames.json"))
	if err != nil || len(lists) == 0 {
		t.Fatalf("no frame lists in %s: %v", dir, err)
	}
	check := func(list string, args ...string) {
		t.Run(filepath.Base(args[0]), func(t *testing.T) {
			var want struct {
				Frames    []listedFrame
				FCSFailed []listedFrame `json:"fcs_failed"`
			}
			text, err := os.ReadFile(list)
			if err == nil {
				err = json.Unmarshal(text, &want)
			}
			if err != nil {
				t.Fatal(err)
			}
			got := decodedFrames(t, args...)
			good := slices.DeleteFunc(slices.Clone(got), func(f listedFrame) bool { return !f.FCSOK })
			if !slices.EqualFunc(good, want.Frames, sameFrame) {
				t.Errorf("good frames:\n%+v\nwant:\n%+v", good, want.Frames)
			}
			// Only the standard's example is bad with known bytes: its FCS is misprinted.
			if strings.Contains(list, "annexg") && !slices.EqualFunc(got, want.FCSFailed, sameFrame) {
				t.Errorf("got %+v, want %+v", got, want.FCSFailed)
			}
		})
	}
	for _, list := range lists {
		check(list, strings.TrimSuffix(list, ".frames.json"))
	}
	check(filepath.Join(dir, "conducted-11a-24mbps.frames.json"),
		filepath.Join(dir, "dot11a_24mbps_qos_data_e4_90_7e_15_2a_16_e8_de_27_90_6e_42.dat"), "--format", "ci16")
}

// transmittedRecording holds a good data frame at every rate, a bad one, and one that
// the file's end cuts short: 30 dB above the noise, and offset by 0.001 cycles a sample.
func transmittedRecording(t *testing.T) (string, []listedFrame) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	transmitter := phy.NewTransmitter(0.01)
	var air []complex64
	var sent []listedFrame
	for i, rate := range append(phy.Rates[:], 24, 6) {
		psdu := []byte{0x08, 0, 0, 0, 2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2}
		for range 500 + i {
			psdu = append(psdu, byte(rng.Uint32()))
		}
		psdu = binary.LittleEndian.AppendUint32(psdu, crc32.ChecksumIEEE(psdu))
		good := i < len(phy.Rates)
		if !good {
			psdu[100]++
		}
		frame := make([]complex64, phy.Airtime(rate, len(psdu)))
		transmitter.Load(rate, psdu, uint8(1+i))
		transmitter.Read(frame)
		air = append(air, make([]complex64, 100*i)...)
		sent = append(sent, listedFrame{Start: len(air), Rate: int(rate), Length: len(psdu), FCSOK: good, PSDUHex: hex.EncodeToString(psdu)})
		air = append(air, frame...)
	}
	air, sent[len(sent)-1].PSDUHex = air[:len(air)-2000], ""
	sigma := math.Sqrt(0.01 / 1000 / 2)
	for i := range air {
		air[i] = complex64(complex128(air[i])*cmplx.Rect(1, 2*math.Pi*0.001*float64(i)) + complex(sigma*rng.NormFloat64(), sigma*rng.NormFloat64()))
	}
	raw, err := binary.Append(nil, binary.LittleEndian, air)
	if err != nil {
		t.Fatal(err)
	}
	return saveRecording(t, "air.cfile", raw), sent
}

func TestDecodeListsGoodBadAndCutFrames(t *testing.T) {
	path, sent := transmittedRecording(t)
	got := decodedFrames(t, path, "--sample-rate", "6.25MHz")
	if !slices.EqualFunc(got, sent, sameFrame) {
		t.Fatalf("got:\n%+v\nwant:\n%+v", got, sent)
	}
	for i, f := range got {
		if f.FCSOK != sent[i].FCSOK || math.Abs(f.SNRdB-30) > 3 || f.CFOHz == nil || math.Abs(*f.CFOHz-6250) > 400 {
			t.Errorf("frame %d: %+v, want FCS %t, 30 dB and 6250 Hz", i, f, sent[i].FCSOK)
		}
	}
	if f := decodedFrames(t, path)[0]; f.CFOHz != nil {
		t.Errorf("an offset of %v Hz without a sample rate", *f.CFOHz)
	}

	_, table, _ := runDecode(t, path)
	for _, line := range []string{
		` +\d+ +54 +527 +ok +[\d.]+ +Data +02:00:00:00:00:02 +02:00:00:00:00:01`,
		` +\d+ +24 +528 +bad +[\d.]+`,
		` +\d+ +6 +529 +cut +[\d.]+`,
		`10 frames: 8 good, 1 with a bad FCS, 1 cut short\.`,
	} {
		if !regexp.MustCompile("(?m)^" + line + "$").MatchString(table) {
			t.Errorf("no line %q in:\n%s", line, table)
		}
	}
}

func TestDecodeStatusAndMessages(t *testing.T) {
	raw := saveRecording(t, "zeros.dat", make([]byte, 4001))
	for _, c := range []struct {
		args           []string
		status         int
		stdout, stderr string
	}{
		{[]string{raw, "--format", "ci16", "--json"}, 0, `{"frames": [], "version":`, "cut off"},
		{[]string{raw, "--format", "ci16"}, 0, "No frames", "cut off"},
		{nil, exitUsage, "", "name one recording"},
		{[]string{raw}, exitUsage, "", "--format"},
		{[]string{raw, "--format", "mp3"}, exitUsage, "", "mp3"},
		{[]string{raw, "--format", "ci16", "--sample-rate", "fast"}, exitUsage, "", "--sample-rate"},
		{[]string{raw, "--format", "ci16", "--sample-rate", "0"}, exitUsage, "", "--sample-rate"},
		{[]string{raw, "--format", "ci16", "--set", "phy.rat=6"}, exitUsage, "", "phy.rat"},
		{[]string{raw + ".absent"}, exitFailure, "", "no such file"},
		{[]string{saveRecording(t, "x.sigmf-meta", []byte(`{"global":{"core:datatype":"ri8"}}`))}, exitFailure, "", "real-valued"},
	} {
		status, stdout, stderr := runDecode(t, c.args...)
		if status != c.status || !strings.Contains(stdout, c.stdout) || status != 0 && stdout != "" || !strings.Contains(stderr, c.stderr) {
			t.Errorf("%q: status %d, want %d\n%s%s", c.args, status, c.status, stdout, stderr)
		}
	}
}
