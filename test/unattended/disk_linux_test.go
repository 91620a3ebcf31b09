package unattended

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

const daemon = "run --json --seed 1 --set http.listen= --set radio.sample_rate=2MHz --set primary.enabled=false "

// outputs returns the flags that write all that a run can into a directory.
func outputs(dir string) []string {
	return []string{"--record", dir, "--pcap", filepath.Join(dir, "air.pcap"), "--events", filepath.Join(dir, "events.jsonl")}
}

// tracksIn opens every recording in a directory, and returns their lengths.
func tracksIn(t *testing.T, dir string) map[string]int64 {
	t.Helper()
	lengths := map[string]int64{}
	for _, name := range []string{"node0-tx", "node0-rx", "node1-tx", "node1-rx", "primary"} {
		r, err := iqfile.Open(filepath.Join(dir, name), iqfile.Options{})
		must(t, err)
		lengths[name] = r.Info().Samples
		must(t, r.Close())
	}
	return lengths
}

// capturedIn returns the whole frames of the capture in a directory, and how it ends.
func capturedIn(dir string) (frames int, end error) {
	content, err := os.ReadFile(filepath.Join(dir, "air.pcap"))
	if err != nil {
		return 0, err
	}
	r, err := pcapgo.NewReader(bytes.NewReader(content))
	for err == nil {
		if _, _, err = r.ReadPacketData(); err == nil {
			frames++
		}
	}
	return frames, err
}

// eventsIn returns the number of whole lines of events in a directory.
func eventsIn(t *testing.T, dir string) (events int) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "events.jsonl"))
	must(t, err)
	for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
		if events++; !json.Valid(line) {
			t.Fatalf("line %d is %q", events, line)
		}
	}
	return events
}

func TestFilesOpenAfterKillAndTheNextStartNeedsNoCleanUp(t *testing.T) {
	t.Parallel()
	const wanted = 50
	dir := t.TempDir()
	first := fdmacd(t, daemon, outputs(dir)...)
	first.Await(func() error {
		if frames, err := capturedIn(dir); frames < wanted {
			return fmt.Errorf("%d frames, then %w", frames, err)
		}
		return nil
	})
	first.Kill()

	cut := tracksIn(t, dir)
	// The kernel may end a killed process's write between two pages.
	frames, end := capturedIn(dir)
	if frames < wanted || !errors.Is(end, io.EOF) && !errors.Is(end, io.ErrUnexpectedEOF) || eventsIn(t, dir) == 0 {
		t.Errorf("%d frames, then %v; %d events", frames, end, eventsIn(t, dir))
	}
	decoded := fdmacd(t, "decode --json", filepath.Join(dir, "node0-tx")).Output()
	if good := len(regexp.MustCompile(`"fcs_ok": ?true`).FindAll(decoded, -1)); good < wanted/2 {
		t.Errorf("the recording holds %d good frames, and the capture %d", good, frames)
	}

	resultOf(t, fdmacd(t, daemon+"--duration 300ms", outputs(dir)...))
	earlier := tracksIn(t, filepath.Join(dir, "earlier-1"))
	for name, samples := range tracksIn(t, dir) {
		if samples != 600_000 || earlier[name] != cut[name] {
			t.Errorf("%s has %d samples; the earlier one had %d, and now has %d", name, samples, cut[name], earlier[name])
		}
	}
}

func TestFullDiskEndsTheFilesAndNotTheLink(t *testing.T) {
	t.Parallel()
	testrig.Root(t)
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=12m"); err != nil {
		testrig.Missing(t, "cannot mount a small file system: "+err.Error())
	}
	t.Cleanup(func() { must(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })

	const line = daemon + "--duration 700ms"
	want := resultOf(t, fdmacd(t, line)).Packets
	run := func(when string) {
		p := fdmacd(t, line, outputs(dir)...)
		if got := resultOf(t, p).Packets; got != want {
			t.Errorf("%s: packets %+v, and %+v without files", when, got, want)
		}
		if log := p.Log(); strings.Count(log, "the recording has ended early") != 1 || !strings.Contains(log, "no space left") {
			t.Errorf("%s: want one message that names the cause", when)
		}
	}
	run("as the disk fills")
	if samples := tracksIn(t, dir)["node1-rx"]; samples < 100_000 || samples >= 1_400_000 {
		t.Errorf("node1-rx has %d samples, which is not up to the cut", samples)
	}
	if frames, end := capturedIn(dir); !errors.Is(end, io.EOF) {
		t.Errorf("%d frames, then %v", frames, end)
	}
	eventsIn(t, dir)

	// Replacing the captures would make room.
	must(t, errors.Join(os.Remove(filepath.Join(dir, "air.pcap")), os.Remove(filepath.Join(dir, "events.jsonl"))))
	if err := os.WriteFile(filepath.Join(dir, "filler"), make([]byte, 12<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	run("on a disk that is full from the start")
}
