//go:build unix

package cli

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

type sigmfMeta struct {
	Global struct {
		iqfile.Excerpt
		Omitted int `json:"fdmacd:annotations_omitted"`
	}
	Annotations []iqfile.Annotation
}

func fileBytes(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func jsonFile[T any](t *testing.T, path string) (v T) {
	t.Helper()
	if err := json.Unmarshal(fileBytes(t, path), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func metaFiles(t *testing.T, dir, suffix string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*"+suffix+".sigmf-meta"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no recording in %s: %v", dir, err)
	}
	return paths
}

func checkSigMFSchema(t *testing.T, dir string) {
	t.Run("schema", func(t *testing.T) {
		rules := jsonFile[map[string]any](t, testrig.Reference(t, "data", "sigmf", "sigmf-schema.json"))
		// Go's regexp cannot compile the look-aheads of this pattern. Forbid the field instead.
		capture := rules
		for _, key := range []string{"properties", "captures", "items", "properties"} {
			capture = capture[key].(map[string]any)
		}
		capture["core:datetime"] = false
		compiler := jsonschema.NewCompiler()
		if err := compiler.AddResource("sigmf.json", rules); err != nil {
			t.Fatal(err)
		}
		schema := compiler.MustCompile("sigmf.json")
		for _, path := range metaFiles(t, dir, "") {
			if err := schema.Validate(jsonFile[any](t, path)); err != nil {
				t.Error(err)
			}
		}
	})
}

func TestAnnotationsMatchDecode(t *testing.T) {
	dir := t.TempDir()
	const samples = 1_250_000
	if status, _, stderr := invoke(t, "sim", "--duration", "200ms", "--record", dir, "--set", "primary.idle_min=120ms", "--set", "primary.idle_mean=1us"); status != 0 {
		t.Fatal(stderr)
	}
	checkSigMFSchema(t, dir)

	labels := map[string]int{}
	for _, a := range jsonFile[sigmfMeta](t, filepath.Join(dir, "node0-rx.sigmf-meta")).Annotations {
		labels[a.Label]++
	}
	if labels["idle"] == 0 || labels["busy"] == 0 || labels["alarm"] == 0 || labels["CTS"] == 0 || labels["data"] > 0 {
		t.Errorf("node0-rx has %v", labels)
	}

	for _, name := range []string{"node0-tx", "node1-tx", "node1-rx"} {
		var decoded struct {
			Frames []struct {
				Start  int64 `json:"start_sample"`
				Rate   int   `json:"rate_mbps"`
				Length int
				OK     bool   `json:"fcs_ok"`
				Hex    string `json:"psdu_hex"`
			}
		}
		_, stdout, stderr := invoke(t, "decode", "--json", filepath.Join(dir, name))
		if err := json.Unmarshal([]byte(stdout), &decoded); err != nil {
			t.Fatal(err, stderr)
		}
		meta := jsonFile[sigmfMeta](t, filepath.Join(dir, name+".sigmf-meta"))
		notes := slices.DeleteFunc(meta.Annotations, func(a iqfile.Annotation) bool {
			return !strings.HasSuffix(a.Comment, "bytes") || a.Start+a.Count == samples // cut by the end
		})
		if len(notes) == 0 || meta.Global.Omitted > 0 {
			t.Fatalf("%s: %d frames, %d omitted", name, len(notes), meta.Global.Omitted)
		}
		for _, f := range decoded.Frames {
			// The raw samples also hold a node's own leakage, which it does not receive.
			if !f.OK || name == "node1-rx" && (f.Hex[:2] == "c4" || f.Hex[:2] == "94" || f.Hex[20:32] == "02fd00000001") {
				continue
			}
			if len(notes) == 0 {
				t.Fatalf("%s: no annotation for the frame at %d", name, f.Start)
			}
			a, want := notes[0], fmt.Sprintf("to %s, %d Mb/s, %d bytes", f.Hex[8:20], f.Rate, f.Length)
			if notes = notes[1:]; max(a.Start-f.Start, f.Start-a.Start) > 2 || !strings.HasSuffix(strings.ReplaceAll(a.Comment, ":", ""), want) {
				t.Fatalf("%s: %+v, but decode has %q at %d", name, a, want, f.Start)
			}
		}
		if len(notes) > 0 {
			t.Errorf("%s: decode lacks %+v", name, notes)
		}
	}
}

// beginsWithSamples compares cf32_le data to within the ring's 16 bits.
func beginsWithSamples(whole, part []byte) bool {
	if len(part) > len(whole) {
		return false
	}
	at := func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }
	for i := 0; i < len(part); i += 4 {
		if math.Abs(at(whole[i:])-at(part[i:])) > 1.0/(1<<15) {
			return false
		}
	}
	return true
}

func TestMissedDeadlineSavesTheRing(t *testing.T) {
	whole, dir := t.TempDir(), t.TempDir()
	// The primary user is too weak to be noticed. It arrives at 60 ms, and again at 180 ms.
	line := "sim --duration 260ms --set primary.snr=-40dB --set primary.idle_min=60ms --set primary.idle_mean=1us " +
		"--set primary.active_min=60ms --set primary.active_mean=1us --set snapshot.length=300ms --set snapshot.max=1 --require primary.deadline_misses==2"
	status, _, stderr := invoke(t, append(strings.Fields(line), "--record", whole, "--set", "snapshot.dir="+dir)...)
	if status != 0 || strings.Count(stderr, "saved the recent samples") != 1 {
		t.Fatalf("status %d\n%s", status, stderr)
	}
	checkSigMFSchema(t, dir)
	for _, kind := range []string{"-rx", "-tx"} {
		stem := strings.TrimSuffix(metaFiles(t, dir, kind)[0], ".sigmf-meta")
		meta, got := jsonFile[sigmfMeta](t, stem+".sigmf-meta").Global, fileBytes(t, stem+".sigmf-data")
		const missedAt = 625_000 // 100 ms
		if meta.Cause != "missed-deadline" || meta.FirstSample != 0 || len(got)/8 <= missedAt || !strings.Contains(stderr, stem) {
			t.Errorf("%s: %+v with %d samples\n%s", stem, meta, len(got)/8, stderr)
		}
		if !beginsWithSamples(fileBytes(t, filepath.Join(whole, "node0"+kind+".sigmf-data")), got) {
			t.Errorf("%s differs from the recording of the whole run", stem)
		}
	}
}

// signalUntil runs the daemon, and sends SIGUSR1 after each line of its log until one has want.
func signalUntil(t *testing.T, want string, args ...string) {
	t.Helper()
	// The time-out only turns a hang into a failure.
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	log, stderr := io.Pipe()
	status := make(chan int, 1)
	go func() {
		status <- Execute(ctx, plain, append([]string{"run", "--set", "http.listen="}, args...), io.Discard, stderr)
		_ = stderr.Close()
	}()
	found := false
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if found = found || strings.Contains(lines.Text(), want); found {
			cancel()
			continue
		}
		time.Sleep(50 * time.Millisecond) // for the ring to wrap, usually
		if err := syscall.Kill(os.Getpid(), syscall.SIGUSR1); err != nil {
			t.Error(err)
		}
	}
	if got := <-status; got != 0 || !found {
		t.Fatalf("status %d; %q logged: %v", got, want, found)
	}
}

func TestSignalSavesTheRing(t *testing.T) {
	whole, dir := t.TempDir(), t.TempDir()
	t.Chdir(dir)
	signalUntil(t, "saved the recent samples", "--set", "snapshot.length=5ms", "--record", whole)
	for _, kind := range []string{"-rx", "-tx"} {
		stem := strings.TrimSuffix(metaFiles(t, dir, kind)[0], ".sigmf-meta")
		meta, got := jsonFile[sigmfMeta](t, stem+".sigmf-meta").Global, fileBytes(t, stem+".sigmf-data")
		rest := fileBytes(t, filepath.Join(whole, "node0"+kind+".sigmf-data"))[8*meta.FirstSample:]
		if meta.Cause != "signal" || len(got) == 0 || len(got)/8 > 31250 || !beginsWithSamples(rest, got) {
			t.Errorf("%s: %+v with %d samples is not that part of the run", stem, meta, len(got)/8)
		}
	}
}

func TestSignalWithoutARingIsLogged(t *testing.T) {
	signalUntil(t, "none are kept", "--set", "snapshot.length=0s")
}
