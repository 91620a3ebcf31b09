package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// collector gathers JSON keys by their source and their dotted path. Many keys appear only
// when they have something to say, so the command lines are chosen to bring out each.
type collector struct {
	*program
	today names
}

func newCollector(t *testing.T) collector { return collector{newProgram(t), names{}} }

func (c collector) walk(source, path string, value any) {
	switch v := value.(type) {
	case map[string]any:
		for key, inner := range v {
			key = strings.TrimPrefix(path+"."+key, ".")
			c.today.add(source+":", key)
			if key != "settings" { // they are the same in every result, and config show has them
				c.walk(source, key, inner)
			}
		}
	case []any:
		for _, inner := range v {
			c.walk(source, path+"[]", inner)
		}
	}
}

// take notes the keys of one or more JSON values.
func (c collector) take(source string, text []byte) {
	c.t.Helper()
	for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
		var value any
		if err := decoder.Decode(&value); err != nil {
			c.t.Fatalf("%s: %v", source, err)
		}
		c.walk(source, "", value)
	}
}

func (c collector) run(command, flags string) {
	c.t.Helper()
	c.take(command, c.output(strings.Fields(command+" --json "+flags)...))
}

// read returns the first file that a command has written under such a name.
func (c collector) read(pattern string) []byte {
	c.t.Helper()
	paths, _ := filepath.Glob(filepath.Join(c.dir, pattern)) // a bad pattern matches nothing
	if len(paths) == 0 {
		c.t.Fatalf("no file %s was written", pattern)
	}
	text, err := os.ReadFile(paths[0])
	if err != nil {
		c.t.Fatal(err)
	}
	return text
}

// frequent makes the primary user come often, and plainly.
const frequent = " --set primary.idle_mean=10ms --set primary.active_mean=10ms --set primary.snr=0dB "

// microphone is a primary user that the profile field finds soon, and often.
const microphone = " --set profile=field --set primary.waveform=microphone --set primary.snr=-5dB --set primary.idle_mean=100ms "

func TestJSONOfRunsAndRecordings(t *testing.T) {
	c := newCollector(t)
	c.run("run", "--duration 50ms --set http.listen=")
	c.run("sim", "--duration 500ms --record out --events events.jsonl --set radio.frequency=2.4GHz"+frequent)
	c.run("sim --engine events", "--duration 500ms"+frequent)
	c.take("--events", c.read("events.jsonl"))
	c.take("--record", c.read("out/node0-rx.sigmf-meta"))
	c.run("sim", "--arrivals 3 --set profile=paper --set snapshot.dir=missed"+frequent+"--set primary.active_min=100ms --set primary.snr=-30dB")
	c.take("snapshot", c.read("missed/*-rx.sigmf-meta"))
	c.run("decode", "out/node1-rx")
	c.run("sense", "out/node0-rx --tx out/node0-tx")
	c.run("cancel", "--rx out/node0-rx --tx out/node0-tx")
	write(t, filepath.Join(c.dir, "script.yaml"), []byte("- {at: 0s, mark: first, set: {phy.rate: 24}}\n"))
	c.run("sim", "--duration 1s --script script.yaml --record field --events field.jsonl --set mac.two_way=true --set channel.flows=0-1"+microphone)
	c.take("--events", c.read("field.jsonl"))
	c.take("--record", c.read("field/node0-rx.sigmf-meta"))
	c.run("sense", "field/node0-rx --tx field/node0-tx --set profile=field")
	c.run("bench", "--late-writes 6000")

	address := c.serving()
	c.run("status", "--set http.listen="+address)
	c.take("GET /api/status", testrig.Fetch(t, "http://"+address+"/api/status"))
	c.today.holdTo(t, "json-runs.txt")
}

func TestJSONOfSettingsAndStudies(t *testing.T) {
	c := newCollector(t)
	c.run("--version", "")
	c.run("config show", "")
	write(t, filepath.Join(c.dir, "bad.yaml"), []byte("mac:\n  fragment: 50ms\n"))
	write(t, filepath.Join(c.dir, "typo.yaml"), []byte("mac:\n  fragment: 50\n"))
	for _, flags := range []string{"-c bad.yaml", "-c typo.yaml", "--set mac.clearance=false"} {
		c.run("config check", flags)
	}
	c.run("model", "")
	c.run("calibrate", "--out c.json --duration 100ms --peer-snr 30dB")
	c.run("optimize", "--set sensing.calibration=c.json --set mac.mode=hd --write best.yaml")
	c.run("optimize", "--max-miss 50% --effort 0.01")
	c.run("sweep model", "--vary mac.fragment=8ms,50ms")
	c.run("sweep sim", "--engine events --duration 100ms --seeds 2 --vary mac.fragment=8ms,50ms --set mac.clearance=false")
	c.run("sweep run", "--duration 50ms --vary mac.fragment=8ms --set http.listen=")
	c.run("assess", "white radar0 --arrivals 1 --set profile=field")
	c.run("assess", "--list")
	c.run("roc", "--snr -10dB --trials 100")
	c.run("figures", "--quick --format svg --out figures")
	c.today.holdTo(t, "json-studies.txt")
}

func TestJSONOfInstruments(t *testing.T) {
	c, socket := newCollector(t), testrig.Socket(t)
	c.env = append(c.env, "FDMACD_SOAPY_MODULE="+testrig.Module(t))
	ether := c.start("ether --json --set primary.enabled=false --socket " + socket)
	ether.AwaitFile(socket)
	radio := fmt.Sprintf(" --set radio.args=driver=fdloop,reference_gain=60,ether=%s --set radio.driver=soapy --set radio.frequency=2.4GHz --set radio.tx_gain=60 ", socket)
	c.run("probe", radio)

	calibrate := radio + "--out c.json --set radio.rx_gain=20 --set radio.tune_offset=5MHz --set radio.bandwidth=20MHz --set radio.rx_antenna=RX2 --set radio.tx_antenna=TX/RX "
	c.run("calibrate", calibrate+"--duration 100ms --peer-snr 30dB")
	// Only a clock that does not wait shows a turnaround, but --primary keeps one that the file has.
	write(t, filepath.Join(c.dir, "c.json"), bytes.Replace(c.read("c.json"), []byte("{"), []byte(`{"turnaround_s": 0.001,`), 1))
	player := c.start("primary --seed 1 --set primary.idle_min=100ms" + frequent + "--set radio.ether=" + socket)
	player.AwaitLog("playing the primary user")
	c.run("calibrate", calibrate+"--duration 1s --primary")
	c.take("calibration file", c.read("c.json"))
	player.Kill()

	c.run("primary", "--seed 1 --monitor --arrivals 2 --set primary.idle_min=100ms"+frequent+radio)
	if err := ether.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	c.take("ether", ether.Output())
	c.today.holdTo(t, "json-instruments.txt")
}
