//go:build linux

package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// lively has the primary user cut several reservations short within half a second.
const lively = "--seed 1 --duration 500ms --set primary.idle_mean=100ms "

// capturedFrames reads a capture at the default sample rate, and the date of its sample 0.
func capturedFrames(t *testing.T, path string) (frames []listedFrame, epoch time.Time) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := pcapgo.NewReader(bytes.NewReader(content))
	for err == nil {
		var data []byte
		var info gopacket.CaptureInfo
		var header layers.RadioTap
		if data, info, err = r.ReadPacketData(); err == nil {
			err = header.DecodeFromBytes(data, gopacket.NilDecodeFeedback)
		}
		if err == nil {
			values, psdu := header.RadioTapValues[0], data[header.Length:]
			epoch = info.Timestamp.Add(-time.Duration(values.TSFT) * time.Microsecond)
			frames = append(frames, listedFrame{Start: int(float64(values.TSFT)*6.25) + 3, Rate: int(values.Rate) / 2, Length: len(psdu), PSDUHex: hex.EncodeToString(psdu)})
		}
	}
	if !errors.Is(err, io.EOF) || len(frames) == 0 || !slices.IsSortedFunc(frames, byStart) {
		t.Fatalf("%s: %d frames, which must be in order; %v", path, len(frames), err)
	}
	return frames, epoch
}

func byStart(a, b listedFrame) int { return cmp.Compare(a.Start, b.Start) }

func checkAgainstRecordings(t *testing.T, path string, recordings ...string) {
	t.Helper()
	var want []listedFrame
	for _, recording := range recordings {
		want = append(want, slices.DeleteFunc(decodedFrames(t, recording), func(f listedFrame) bool { return !f.FCSOK })...)
	}
	got, _ := capturedFrames(t, path)
	if len(got) != len(want) {
		t.Errorf("%s has %d frames, and the recordings %d", path, len(got), len(want))
	}
	for _, f := range want {
		if !slices.ContainsFunc(got, func(g listedFrame) bool { return sameFrame(f, g) }) {
			t.Fatalf("%s lacks the frame at sample %d", path, f.Start)
		}
	}
}

func TestTsharkDissectsEveryKindOfFrame(t *testing.T) {
	tshark := testrig.Program(t, "tshark", "tshark")
	t.Chdir(t.TempDir())
	kinds := map[string]bool{}
	for _, traffic := range []string{"", "--set port.rate=100 --set port.peer=broadcast", "--set profile=field",
		"--set mac.two_way=true --set channel.flows=0-1", "--set port.size=67"} {
		resultOf(t, "sim --pcap c --set radio.frequency=2.412GHz "+lively+traffic)
		out, err := exec.CommandContext(t.Context(), tshark, strings.Fields(`-n -r c -o wlan.check_checksum:TRUE -T fields
			-e wlan.fc.type_subtype -e wlan.fcs.status -e radiotap.channel.freq -e _ws.malformed`)...).Output()
		if err != nil {
			t.Fatal(err)
		}
		for row := range strings.Lines(string(out)) {
			kind, rest, _ := strings.Cut(row, "\t")
			if kinds[kind] = true; rest != "1\t2412\t\n" {
				t.Fatalf("want a good checksum, the channel and nothing malformed; got %q", row)
			}
		}
	}
	if got, want := slices.Sorted(maps.Keys(kinds)), strings.Fields("0x000e 0x0018 0x0019 0x001b 0x001c 0x001e 0x0020 0x0028"); !slices.Equal(got, want) {
		t.Errorf("kinds %v, want %v", got, want)
	}
}

func TestCaptureHasTheFramesOfTheRecordings(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		t.Chdir(t.TempDir())
		if err := os.WriteFile("c", make([]byte, 1<<20), 0o600); err != nil {
			t.Fatal(err)
		}
		began := time.Now().Add(-time.Millisecond)
		resultOf(t, command+lively+"--pcap c --record r --record-only tx")
		checkAgainstRecordings(t, "c", "r/node0-tx", "r/node1-tx")
		if _, epoch := capturedFrames(t, "c"); strings.HasPrefix(command, "run") && epoch.Before(began) || strings.HasPrefix(command, "sim") && epoch.Unix() != 0 {
			t.Errorf("sample 0 is dated %v", epoch)
		}
	})
}

func TestCapturesOfAnEtherAndOfANodeOnIt(t *testing.T) {
	t.Chdir(t.TempDir())
	var running sync.WaitGroup
	defer running.Wait()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	// start returns once the command has made a file that matches a pattern.
	start := func(line, pattern string) {
		running.Go(func() {
			var stderr strings.Builder
			if status := Execute(ctx, plain, strings.Fields(line), io.Discard, &stderr); status != 0 {
				t.Errorf("%s: status %d\n%s", line, status, &stderr)
			}
		})
		for range 4000 {
			if found, _ := filepath.Glob(pattern); found != nil {
				return
			}
			time.Sleep(5 * time.Millisecond)
		}
		t.Fatalf("%s made no %s", line, pattern)
	}
	const join = "run --seed 1 --set radio.ether=s --set sensing.floor=given --set http.listen= "
	start("ether --socket s --seed 1 --set primary.enabled=false --pcap air --record r --record-only tx", "air")
	start(join, "r/node0-tx*")
	resultOf(t, join+"--duration 500ms --pcap own --events e")
	interrupt()
	running.Wait()
	checkAgainstRecordings(t, "air", "r/node0-tx", "r/node1-tx")

	air, _ := capturedFrames(t, "air")
	own, _ := capturedFrames(t, "own")
	kinds := map[string]bool{}
	for _, f := range own {
		at := slices.IndexFunc(air, func(g listedFrame) bool { return g.PSDUHex == f.PSDUHex })
		if at < 0 {
			t.Fatalf("the node's frame at sample %d was not on the air, or is there twice", f.Start)
		}
		air, kinds[f.PSDUHex[:2]] = slices.Delete(air, at, at+1), true
	}
	if !kinds["b4"] || !kinds["c4"] || !kinds["08"] {
		t.Errorf("want both sides of an exchange, got the kinds %v", kinds)
	}
	if text, err := os.ReadFile("e"); err != nil || bytes.Contains(text, []byte("primary_active_s")) {
		t.Errorf("a node alone cannot know the truth: %v\n%s", err, text)
	}
}

func TestAPipeLeavesTheResultUnchanged(t *testing.T) {
	t.Chdir(t.TempDir())
	const line = "sim --duration 1500ms --set primary.enabled=false "
	want := resultOf(t, line)
	for _, path := range []string{"unread", "stalled"} {
		if err := syscall.Mkfifo(path, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	reader, err := os.OpenFile("stalled", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, flags := range []string{"--pcap unread --events stalled", "--pcap stalled --events unread"} {
		got := resultOf(t, line+flags)
		if got["wall_s"] = want["wall_s"]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", flags, got, want)
		}
	}
	if err := reader.Close(); err != nil {
		t.Error(err)
	}
}

func TestEventsOfBothEngines(t *testing.T) {
	t.Chdir(t.TempDir())
	const common = "end_sample event node start_sample time_s "
	fields := map[any]string{
		"verdict": "busy cut fragment half_duplex peer primary_active_s short transmitting", "reservation": "half_duplex peer rate_mbps", "evacuation": "delay_s primary_active_s",
	}
	for _, engine := range []string{"samples", "events"} {
		resultOf(t, "sim --events e "+lively+"--engine "+engine)
		text, err := os.ReadFile("e")
		if err != nil {
			t.Fatal(err)
		}
		kinds, detections := map[any]bool{}, 0
		for row := range bytes.Lines(text) {
			var e map[string]any
			if err := json.Unmarshal(row, &e); err != nil {
				t.Fatal(err)
			}
			want := slices.Sorted(strings.FieldsSeq(common + fields[e["event"]]))
			if !slices.Equal(slices.Sorted(maps.Keys(e)), want) || math.Round(e["time_s"].(float64)*6.25e6) != e["start_sample"] {
				t.Fatalf("%s: got %s, want the keys %v", engine, row, want)
			}
			if kinds[e["event"]] = true; e["busy"] == true && e["primary_active_s"] != 0.0 {
				detections++
			}
		}
		if len(kinds) != len(fields) || detections == 0 {
			t.Errorf("%s: kinds %v, and %d true detections", engine, kinds, detections)
		}
	}
}

func TestCaptureFailures(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]struct {
		status int
		text   string
	}{
		"sim --engine events --pcap c":     {2, "--pcap needs --engine samples"},
		"sim --pcap c --events ./c":        {2, "a file each"},
		"ether --socket s --events e":      {2, "unknown flag"},
		"sim --pcap absent/c":              {1, "no such file"},
		"sim --engine events --events .":   {1, "is a directory"},
		"ether --socket s --pcap absent/c": {1, "no such file"},
		"sim --events /dev/full " + lively: {0, "no space left"},
		"sim --pcap /dev/full " + lively:   {0, "no space left"},
	} {
		status, stdout, stderr := invoke(t, strings.Fields(line)...)
		if status != want.status || strings.Count(stderr, want.text) != 1 || (stdout != "") != (status == 0) {
			t.Errorf("%q: status %d\n%s%s", line, status, stdout, stderr)
		}
	}
}
