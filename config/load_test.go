package config

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

func load(t *testing.T, sets ...string) *Config {
	t.Helper()
	c, err := Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func loadText(t *testing.T, text string, sets ...string) (*Config, error) {
	t.Helper()
	name := filepath.Join(t.TempDir(), "lab.yaml")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(name, sets)
}

func problemsOf(t *testing.T, err error) []Problem {
	t.Helper()
	e, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("got error %v, want an *Error", err)
	}
	return e.Problems
}

const cleanFile = `radio:
  frequency: 2400000000
  sample_rate: 5250000
mac:
  mode: hd
  fragment: 18ms
  slot: 20us
primary:
  snr: -15dB
`

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := load(t)
	want.Radio.Frequency, want.Radio.SampleRate = Some[Hertz](2.4e9), 5.25e6
	want.MAC.Mode, want.MAC.Fragment, want.MAC.Slot = ModeHD, 18*time.Millisecond, Some(20*time.Microsecond)
	want.Primary.SNR = -15

	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(cleanFile, "  ", "\t"))) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	files := []string{cleanFile, "\ufeff" + cleanFile, wide, "---\n" + cleanFile + "---\n", cleanFile + "http:\n"}
	for _, edit := range [][2]string{
		{"\n", "\r\n"}, {"\n", "\r"}, {"\n", " \t\n\t\n"}, {"  ", "\t"}, {"  ", "\u00a0\u00a0"}, {": ", ":\t"}, {": ", ":\u00a0"},
		{"18ms", "18 ms"}, {"18ms", "18MS"}, {"18ms", "0.018s"}, {"18ms", `"18ms"`}, {"18ms", "“18ms”"}, {"18ms", "18\u202fms # T"},
		{"20us", "20µs"}, {"20us", "20 μs"}, {"20us", "20\xb5s"},
		{"5250000", "5.25 MS/s"}, {"5250000", "5.25M"}, {"5250000", "5.25e6"}, {"5250000", "5250 ksps"}, {"5250000", "5.25mhz"},
		{"2400000000", "2.4 GHz"}, {"-15dB", "−15 dB"}, {"-15dB", "–15DB"}, {"-15dB", "-15"}, {"hd", "HD"},
		{"-15dB", "—15dB"}, {"-15dB", "－15dB"}, {"hd", "‘hd’"}, {"hd", "„hd“"}, {"20us", "20\u039cS"}, {"mac:", "\ufeffmac:"},
		{"  mode", "\tmode"}, {"mac:", "MAC:"}, {"sample_rate", "Sample-Rate"}, {"primary:\n  snr", "primary.snr"},
	} {
		files = append(files, strings.ReplaceAll(cleanFile, edit[0], edit[1]))
	}
	sets := []string{"radio.frequency=2.4 GHz", "Radio.Sample-Rate = 5.25 MS/s", "mac.mode=HD", "mac.fragment=18MS\r", "mac.slot=20µs", "primary.snr=−15 dB"}
	if got := load(t, sets...); !got.Equal(want) {
		t.Errorf("%q: got %+v", sets, got)
	}
	for _, text := range files {
		if got, err := loadText(t, text); err != nil || !got.Equal(want) {
			t.Errorf("%q: got %+v, error %v", text, got, err)
		}
	}
}

func TestEncodingsGiveTheSameValues(t *testing.T) {
	const (
		text   = "# Jörg’s bench\nmac.slot: 20µs\nprimary.snr: –15dB\nsensing.calibration: /srv/Büro/5€.json\n"
		legacy = "# J\xf6rg\x92s bench\nmac.slot: 20\xb5s\nprimary.snr: \x9615dB\nsensing.calibration: /srv/B\xfcro/5\x80.json\n"
	)
	want := load(t, "mac.slot=20us", "primary.snr=-15dB", "sensing.calibration=/srv/Büro/5€.json")
	wide := func(order binary.AppendByteOrder) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	// Detectors that look only at the start of a file see nothing but ASCII here.
	preamble := strings.Repeat("# a long comment\n", 500)
	for name, file := range map[string]string{
		"UTF-8":                       text,
		"UTF-8 with a mark":           "\ufeff" + text,
		"UTF-8 with two marks":        "\ufeff\ufeff" + text,
		"UTF-8 after much ASCII":      preamble + text,
		"UTF-16, little-endian":       wide(binary.LittleEndian),
		"UTF-16, big-endian":          wide(binary.BigEndian),
		"Windows-1252":                legacy,
		"Windows-1252 after a mark":   "\ufeff" + legacy,
		"Windows-1252 after ASCII":    preamble + legacy,
		"Windows-1252 with a DOS end": legacy + "\x1a",
	} {
		if got, err := loadText(t, file); err != nil || !got.Equal(want) {
			t.Errorf("%s: got %+v, error %v", name, got, err)
		}
	}
}

func TestBadFilesNameLineAndCause(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"mac:\r\n\tfragment: 18\r\n", "lab.yaml:2: mac.fragment = 18: a time needs a unit"},
		{"mac:\n  fragment: 18m\n", ":2: mac.fragment = 18m: a bare m"},
		{"primary:\n  idle_mean: 18 M\n", ":2: primary.idle_mean = 18 M: a bare m"},
		{"mac:\n  fragment: 1 5ms\n", ":2: mac.fragment = 1 5ms: want a time"},
		{"mac:\n  fragment: 18MHz\n", ":2: mac.fragment = 18MHz: want a time"},
		{"radio:\n  sample_rate: 6,25MHz\n", ":2: radio.sample_rate = 6,25MHz: a comma"},
		{"mac:\n  window: 4\n  window: 8\n", ":3: mac.window: repeated: it is first given on line 2"},
		{"mac:\n  window: 4\nMAC.window: 8\n", ":3: MAC.window: repeated"},
		{"mac:\n  window: 4\nmac:\n  stages: 1\n", ":3: mac: repeated"},
		{"mac:\n  fragmnet: 8ms\n", ":2: mac.fragmnet = 8ms: unknown key; the nearest is mac.fragment"},
		{"mac:\n  sample_rate: 1M\n", "the nearest is radio.sample_rate"},
		{"mac:\nwindow: 4\n", ":2: window = 4: unknown key; the nearest is mac.window"},
		{"raido:\n  driver: auto\n", "the nearest is radio.driver"},
		{"mac:\n  fragment:18ms\n", ":1: mac = fragment:18ms: a section takes no value"},
		{"mac:\n  window: [1, 2]\n", ":2: mac.window: want a single value"},
		{"mac:\n  - window: 1\n", ":1: mac: want indented lines"},
		{"mac: &a\n  window: *a\n", ":2: mac.window: want a single value"},
		{"mac:\n  window: 1\n    stages: 2\n", ":3: not valid YAML"},
		{"profile: paper\n---\nprofile: testbed\n", ":2: a second YAML document"},
		{"profile=paper\n", `:1: want lines of "key: value"`},
		{"profile: papre\n", ":1: profile = papre: want field, paper or testbed"},
		{"radio:\n  args: \"a\\e[2J\"\n", `radio.args = "a\x1b[2J": holds a control character`},
		{"mac:\n  mode: hd\x1b[2J\n", `:2: holds the control character "\x1b"`},
		{"\n# note\u2028mac.clearance: false\n", `:2: holds the control character "\u2028"`},
		{"primary.snr: - 10dB\n", ":1: not valid YAML"},
		{"mac:\n\n  window: *w\n", ":3: *w refers to no anchor"},
		{"\na: " + strings.Repeat("[", 20000), ":2: not valid YAML: exceeded max depth"},
		{strings.Repeat("k", maxKeyBytes+1) + ":\n  a: 1\n", ":1: a key must be a plain name, of up to 256 bytes"},
		{"radio.args: " + strings.Repeat("x", maxValueBytes+1), ":1: radio.args: the value is 8193 bytes long"},
		{strings.Repeat("a: 1\n", 5000), "and 981 more"},
		{strings.Repeat("#", maxFileBytes+1), "lab.yaml: larger than 1 MiB"},
	} {
		_, err := loadText(t, c.text)
		if problemsOf(t, err); !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %q, want %q", c.text, err, c.want)
		}
	}
}

func TestAliasesCannotMultiplyTheWork(t *testing.T) {
	long, laughs := strings.Repeat("x", 200_000), "a0: &a0 [x, x]\n"
	var aliases, keys string
	for i := range 400 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
		aliases += fmt.Sprintf("k%d: *a\n", i)
		keys += fmt.Sprintf("  k%d: 1\n", i)
	}
	for name, text := range map[string]string{
		"lists of lists": laughs,
		"a long value":   "a: &a " + long + "\n" + aliases,
		"a long key":     "a: &a\n  ? " + long + "\n  : 1\n" + aliases,
		"a long section": "? " + long + "\n:\n" + keys,
	} {
		_, err := loadText(t, text)
		if listed, err := json.Marshal(problemsOf(t, err)); err != nil || len(listed) > maxFileBytes {
			t.Errorf("%s: %d bytes of problems, error %v", name, len(listed), err)
		}
	}
}

// JSON escapes only the ASCII control characters, and a terminal obeys others too.
func TestProblemsHoldNoControlCharacters(t *testing.T) {
	_, err := loadText(t, `{"a\x9b": "b\u202e", "c\x7f": [], "channel.links": "0-1=\e", "mac.fragment": "1\t"}`)
	listed, encodeErr := json.Marshal(problemsOf(t, err))
	if shown := string(listed) + strings.ReplaceAll(err.Error(), "\n", ""); encodeErr != nil || !isPlainText(shown) || len(problemsOf(t, err)) != 4 {
		t.Errorf("got %q, error %v", shown, encodeErr)
	}
}

func TestQuantitiesOfFlags(t *testing.T) {
	for text, want := range map[string]float64{
		"18 ms": 0.018, "18MS": 0.018, "20µs": 20e-6, "1h 30min": 5400, "6.25 MS/s": 6.25e6, "6.25M": 6.25e6,
		"2.4 GHz": 2.4e9, "11 Mb/s": 11e6, "−10 dB": -10, "1 %": 0.01,
	} {
		if got, err := ParseQuantity(text); got != want || err != nil {
			t.Errorf("%s: got %v and %v, want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"6,25MHz", "18m", "1 5s", "1h 3 0min"} {
		if got, err := ParseQuantity(text); err == nil {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestAllProblemsAreReportedInOrder(t *testing.T) {
	_, err := loadText(t, "mac:\n  slot: 1\n  slot: 2ms\n  mode: x\n", "nonsense", "phy.rate=7")
	var got []string
	for _, p := range problemsOf(t, err) {
		got = append(got, p.Key)
	}
	if want := "mac.slot mac.slot mac.mode nonsense phy.rate"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
	_, err = Load(filepath.Join(t.TempDir(), "absent.yaml"), nil)
	problemsOf(t, err)
}

func TestLimits(t *testing.T) {
	for key, c := range map[string]struct{ good, bad string }{
		"channel.pairs":     {"1 1000", "0 1001 1e30"},
		"mac.fragments":     {"1 64 4.0", "0 65 1.5 0x4"},
		"mac.window":        {"1 65536", "0 65537 1,024 1.000"},
		"mac.stages":        {"0 10", "-1 11"},
		"radio.sample_rate": {"100k 61.44M", "99999 61.45M 6.25 NaN inf 1e9999"},
		"port.size":         {"16 2296", "15 2297"},
		"sensing.target_pd": {"0.999 80%", "0 1 80"},
		"sensing.floor":     {"AUTO -63dBFS", "stated 3dBFS -63dBm"},
		"primary.idle_mean": {"1us 2min 1h30m 24h", "0 -1s 25h 1e30s"},
		"primary.snr":       {"+30dB", "-63dBFS"},
		"phy.rate":          {"auto 54 6Mbps", "0 7"},
		"mac.address":       {"02-00-00-00-00-0A", "broadcast 01:00:00:00:00:01 02:00"},
		"port.peer":         {"Broadcast 02:00:00:00:00:01", "all"},
		"port.name":         {"tap0", "a/b abcdefghijklmnop"},
		"port.address":      {"10.77.0.1/24 fd00::1/64", "10.77.0.1"},
		"http.listen":       {":0 [::1]:80 localhost:65535", "9477 host:65536 http://a:80"},
	} {
		for text := range strings.FieldsSeq(c.good) {
			load(t, key+"="+text)
		}
		for text := range strings.FieldsSeq(c.bad) {
			config := load(t)
			if p := problemsOf(t, config.Set(key, text))[0]; p.Key != key || p.Value != text || !config.Equal(load(t)) {
				t.Errorf("%s=%s: got %v, or the settings changed", key, text, p)
			}
		}
	}
}

func TestPrecedence(t *testing.T) {
	// 16ms is testbed's default, and must survive the change of profile all the same.
	c, err := loadText(t, "mac:\n  fragment: 16ms\n  stages: 3\n  window:\nprofile: testbed\n", "mac.stages=5", "profile=paper", "radio.args=a=b,c=d")
	if err != nil {
		t.Fatal(err)
	}
	if c.MAC.Fragment != 16*time.Millisecond || c.MAC.Stages != 5 || c.MAC.Window != 1024 || c.Radio.Args != "a=b,c=d" {
		t.Errorf("got %+v", c)
	}
}

func TestEmptyValues(t *testing.T) {
	c := load(t, "profile=paper", "mac.window=2", "mac.window=", "mac.slot=", "http.listen=")
	if c.MAC.Window != 1024 || c.MAC.Slot.IsSet || c.HTTP.Listen != "" {
		t.Errorf("got %+v", c)
	}
}

func TestSetOnAClone(t *testing.T) {
	c := load(t)
	clone := c.Clone()
	clone.MAC.Retries = 3
	if err := errors.Join(clone.Set("mac.window", "8"), clone.Set("profile", "paper"), c.Set("profile", "paper")); err != nil {
		t.Fatal(err)
	}
	if !clone.Equal(load(t, "profile=paper", "mac.window=8", "mac.retries=3")) {
		t.Errorf("the clone is %+v", clone)
	}
	if paper, err := Default("paper"); err != nil || !c.Equal(paper) {
		t.Errorf("the original is %+v, error %v", c, err)
	}
}

func TestTiming(t *testing.T) {
	for set, want := range map[string]Timing{
		"profile=testbed":       {6250, 25000, 7500, 7500, 22500, 100000, 250000, 31250, 640, 640},
		"profile=paper":         {24, 24, 120, 168, 768, 108000, 240000, 30000, 576, 24},
		"radio.sample_rate=1M":  {1000, 4000, 1200, 1200, 3600, 16000, 40000, 5000, 512, 512},
		"radio.sample_rate=20M": {20000, 80000, 24000, 24000, 72000, 320000, 800000, 100000, 1984, 1984},
	} {
		if got := load(t, set).Timing(); got != want {
			t.Errorf("%s: got %+v, want %+v", set, got, want)
		}
	}
	if got := load(t).Seconds(6250); got != 1e-3 {
		t.Errorf("6250 samples last %v s", got)
	}
}
