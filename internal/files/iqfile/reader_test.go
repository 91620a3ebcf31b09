package iqfile

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// save writes files, given as name and content in turn, and returns their directory.
func save(tb testing.TB, files ...string) string {
	tb.Helper()
	dir := tb.TempDir()
	for file := range slices.Chunk(files, 2) {
		must(tb, os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600))
	}
	return dir
}

func pair(tb testing.TB, meta string, data []byte) string {
	tb.Helper()
	return filepath.Join(save(tb, "x"+metaExt, meta, "x"+dataExt, string(data)), "x")
}

func drain(tb testing.TB, r *Reader) []complex64 {
	tb.Helper()
	var all []complex64
	for block := make([]complex64, 3); ; {
		n, err := r.Read(block)
		if errors.Is(err, io.EOF) {
			return all
		}
		must(tb, err)
		all = append(all, block[:n]...)
	}
}

// load reads a recording twice, to check Rewind and Info.Samples as well.
func load(tb testing.TB, path string, opt Options) ([]complex64, Info) {
	tb.Helper()
	r, err := Open(path, opt)
	must(tb, err)
	all := drain(tb, r)
	r.Rewind()
	again := make([]complex64, len(all)+1)
	n, err := r.Read(again)
	if err != nil || !slices.Equal(again[:n], all) || r.Info().Samples != int64(n) {
		tb.Fatalf("read %d samples, then %d after Rewind (%v); Info says %d", len(all), n, err, r.Info().Samples)
	}
	must(tb, r.Close())
	return all, r.Info()
}

// ci8 returns the samples that the bytes of text stand for.
func ci8(text string) []complex64 {
	var x []complex64
	for p := range slices.Chunk([]byte(text), 2) {
		x = append(x, complex(float32(p[0])/128, float32(p[1])/128))
	}
	return x
}

func ci8Meta(global, captures string) string {
	return fmt.Sprintf(`{"global":{"core:datatype":"ci8"%s},"captures":[%s]}`, global, captures)
}

func archiveOf(tb testing.TB, files ...string) string {
	tb.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		must(tb, w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Format: tar.FormatPAX}))
		_, err := w.Write([]byte(file[1]))
		must(tb, err)
	}
	must(tb, w.Close())
	return out.String()
}

func TestEveryDatatypeInBothByteOrders(t *testing.T) {
	for name, c := range map[string]struct {
		stored any
		want   complex64
	}{
		"cf64": {[]float64{0.25, -3}, 0.25 - 3i},
		"cf32": {[]float32{0.25, -3}, 0.25 - 3i},
		"ci32": {[]int32{1 << 29, -1 << 31}, 0.25 - 1i},
		"ci16": {[]int16{1, -32768}, 1.0/32768 - 1i},
		"ci8":  {[]int8{127, -128}, 127.0/128 - 1i},
		"cu32": {[]uint32{1 << 31, 1 << 30}, 0.5/(1<<31) - 0.5i},
		"cu16": {[]uint16{32768, 0}, (0.5 - 32767.5i) / 32768},
		"cu8":  {[]uint8{255, 127}, (127.5 - 0.5i) / 128},
	} {
		for suffix, order := range map[string]binary.ByteOrder{"_le": binary.LittleEndian, "_be": binary.BigEndian} {
			one, err := binary.Append(nil, order, c.stored)
			must(t, err)
			got, _ := load(t, pair(t, `{"global":{"core:datatype":"`+name+suffix+`"}}`, bytes.Repeat(one, 5)), Options{})
			if !slices.Equal(got, slices.Repeat([]complex64{c.want}, 5)) {
				t.Errorf("%s%s: got %v, want 5 of %v", name, suffix, got, c.want)
			}
		}
	}
}

func TestUnsignedPausesOfATransmitterAreZeros(t *testing.T) {
	for name, stored := range map[string]any{
		"cu8":     []uint8{128, 127, 128, 129},
		"cu16_le": []uint16{1 << 15, 1<<15 - 1, 1 << 15, 1<<15 + 1},
		"cu32_le": []uint32{1 << 31, 1<<31 - 1, 1 << 31, 1<<31 + 1},
		"ci8":     []int8{0, 0, 0, 1},
	} {
		data, err := binary.Append(nil, binary.LittleEndian, stored)
		must(t, err)
		path := pair(t, `{"global":{"core:datatype":"`+name+`"}}`, data)
		heard, _ := load(t, path, Options{})
		if sent, _ := load(t, path, Options{Sent: true}); !slices.Equal(sent, []complex64{0, heard[1]}) {
			t.Errorf("%s: got %v from %v", name, sent, heard)
		}
	}
}

func TestLayouts(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(ci8Meta("", ""))
	must(t, err)
	headers := func(first, second int) string {
		return fmt.Sprintf(`{"core:sample_start":%d,"core:header_bytes":3},{"core:sample_start":%d,"core:header_bytes":3}`, first, second)
	}
	for _, c := range []struct{ name, meta, data, want, warning string }{
		{"byte-order mark", "\ufeff" + ci8Meta("", ""), "abcd", "abcd", ""},
		{"UTF-16", utf16, "abcd", "abcd", ""},
		{"headers and trailer", ci8Meta(`,"core:trailing_bytes":5`, headers(0, 2)), "###abcd###efgh#####", "abcdefgh", ""},
		{"unsorted captures", ci8Meta("", headers(2, 0)), "###abcd###ef", "abcdef", ""},
		{"late first capture", ci8Meta("", headers(1, 2)), "ab###cd###ef", "abcdef", ""},
		{"untidy numbers", ci8Meta(`,"core:offset":null`, `{"core:header_bytes":"1"},{"core:sample_start":1.0E+0,"core:header_bytes":2.0}`), "#ab##cd", "abcd", ""},
		{"absolute under offset", ci8Meta(`,"core:offset":100`, headers(100, 102)), "###abcd###ef", "abcdef", "core:offset"},
		{"relative under offset", ci8Meta(`,"core:offset":100`, headers(0, 2)), "###abcd###ef", "abcdef", "core:offset"},
		{"cut in a header", ci8Meta("", headers(0, 2)), "###abcd##", "abcd", "cut short"},
		{"cut before a capture", ci8Meta("", headers(0, 1<<62)), "###abcd", "abcd", "cut short"},
		{"cut in a sample", ci8Meta("", ""), "abcde", "abcd", "cut off"},
		{"channels", ci8Meta(`,"core:num_channels":3`, ""), "ab....cd....ef....gh....", "abcdefgh", "3 channels"},
		{"retuned", ci8Meta("", `{"core:frequency":1e9},{"core:sample_start":1,"core:frequency":2e9}`), "abcd", "abcd", "frequencies"},
		{"gap", ci8Meta("", `{"core:global_index":7},{"core:sample_start":1,"core:global_index":9}`), "abcd", "abcd", "missing"},
		{"no gap", ci8Meta("", `{"core:global_index":7},{"core:sample_start":1,"core:global_index":8}`), "abcd", "abcd", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, info := load(t, pair(t, c.meta, []byte(c.data)), Options{})
			if !slices.Equal(got, ci8(c.want)) {
				t.Errorf("got %v, want %v", got, ci8(c.want))
			}
			if text := strings.Join(info.Warnings, "\n"); !strings.Contains(text, c.warning) || c.warning == "" && text != "" {
				t.Errorf("warnings %q, want %q", text, c.warning)
			}
		})
	}
}

func TestAStrayByteLeavesTheDatasetNameAlone(t *testing.T) {
	meta := ci8Meta(`,"core:dataset":"Büro.dat","core:description":"20 `+"\xb0"+`C"`, "")
	for _, mark := range []string{"", "\ufeff"} {
		dir := save(t, "r.sigmf-meta", mark+meta, "Büro.dat", "abcd")
		if got, _ := load(t, filepath.Join(dir, "r"), Options{}); !slices.Equal(got, ci8("abcd")) {
			t.Errorf("mark %q: got %v", mark, got)
		}
	}
}

func TestNames(t *testing.T) {
	meta := ci8Meta("", "")
	long := strings.Repeat("n", 120)
	cut, _, _ := strings.Cut(archiveOf(t, "r/r.sigmf-meta", meta, "r/r.sigmf-data", "abcdefgh"), "efgh")
	dir := save(t,
		"2.4GHz.sigmf-meta", meta, "2.4GHz.sigmf-data", "abcd",
		"ncd.sigmf-meta", ci8Meta(`,"core:dataset":"ncd.cu8"`, `{"core:header_bytes":2}`), "ncd.cu8", "##abcd",
		"tar.sigmf", archiveOf(t, "./r/._r.sigmf-meta", "junk", "./r/"+long+dataExt, "abcd", "./r/"+long+metaExt, meta),
		"cut.sigmf", cut,
		"raw.CS8", "abcd", "raw.dat", "abcd", "misnamed.cf32", "abcd", "lone.sigmf-data", "abcd")
	for name, format := range map[string]string{
		"2.4GHz": "", "2.4GHz.sigmf-meta": "", "2.4GHz.sigmf-data": "ci8", "2.4GHz.sigmf-": "",
		"ncd": "", "ncd.cu8": "", "tar.sigmf": "", "tar": "", "cut.sigmf": "",
		"raw.CS8": "", "raw.dat": "ci8", "misnamed.cf32": "ci8", "lone.sigmf-data": "ci8",
	} {
		if got, _ := load(t, filepath.Join(dir, name), Options{Format: format}); !slices.Equal(got, ci8("abcd")) {
			t.Errorf("%s: got %v", name, got)
		}
	}
	for ext, want := range map[string]string{
		".cfile": "cf32_le", ".cf32": "cf32_le", ".fc32": "cf32_le", ".cs16": "ci16_le", ".sc16": "ci16_le", ".cs8": "ci8", ".cu8": "cu8",
	} {
		if _, info := load(t, filepath.Join(save(t, "x"+ext, "abcdefgh"), "x"+ext), Options{}); info.Datatype != want {
			t.Errorf("%s is read as %s, want %s", ext, info.Datatype, want)
		}
	}
}

func TestSampleRateOptionWinsWithAWarning(t *testing.T) {
	_, info := load(t, pair(t, ci8Meta(`,"core:sample_rate":1e6`, ""), []byte("ab")), Options{SampleRateHz: 2e6})
	if info.SampleRateHz != 2e6 || len(info.Warnings) != 1 {
		t.Errorf("got %+v", info)
	}
}

func TestRefusals(t *testing.T) {
	meta, data := ci8Meta("", ""), []byte("abcd")
	file := func(name, content string) string { return filepath.Join(save(t, name, content), name) }
	for _, c := range []struct {
		path   string
		opt    Options
		reason string
		usage  bool
	}{
		{file("x.dat", "abcd"), Options{}, "--format", true},
		{file("x.sigmf-data", "abcd"), Options{}, ".sigmf-meta file is missing", true},
		{file("x.dat", "abcd"), Options{Format: "wav"}, `unknown format "wav"`, true},
		{file("x.cu8", "abcd"), Options{SampleRateHz: -1}, "sample rate", true},
		{pair(t, meta, data), Options{Format: "cu8"}, "metadata says ci8", true},
		{t.TempDir(), Options{}, "is a directory", false},
		{filepath.Join(t.TempDir(), "absent"), Options{}, "no such file", false},
		{file("x.cu8", ""), Options{}, "no samples", false},
		{file("x.sigmf-meta", meta), Options{}, `"x.sigmf-data" is missing`, false},
		{file("x.sigmf.gz", "abcd"), Options{}, "compressed", false},
		{file("x.sigmf", "abcd"), Options{}, "not a SigMF archive", false},
		{file("x.sigmf", archiveOf(t, "a.sigmf-meta", meta)), Options{}, "is missing", false},
		{file("x.sigmf", archiveOf(t, "a.sigmf-meta", meta, "b.sigmf-meta", meta)), Options{}, "several recordings", false},
		{pair(t, `{"global":{"core:datatype":"rf32_le"}}`, data), Options{}, "real-valued", false},
		{pair(t, `{"global":{"core:datatype":"cf16_le"}}`, data), Options{}, "unknown datatype", false},
		{pair(t, `{"global":{}}`, data), Options{}, "core:datatype", false},
		{pair(t, "{\n\n,}", data), Options{}, "line 3", false},
		{pair(t, `{"global":[]}`, data), Options{}, "array for global", false},
		{pair(t, meta+strings.Repeat(" ", maxMetadataBytes), data), Options{}, "16 MiB", false},
		{pair(t, ci8Meta(`,"core:dataset":"../x"`, ""), data), Options{}, "bare name", false},
		{pair(t, ci8Meta(`,"core:dataset":"\u001b[2J"`, ""), data), Options{}, `"\x1b[2J": it must be the bare name`, false},
		{pair(t, `{"global":{"core:datatype":"\u009b`+strings.Repeat("x", 1000)+`"}}`, data), Options{}, `"\u009b` + strings.Repeat("x", 39) + `": use`, false},
		{pair(t, ci8Meta("", strings.Repeat("{},", maxCaptures)+"{}"), data), Options{}, "500001 captures", false},
		{pair(t, ci8Meta(`,"x":`+strings.Repeat("[", 20000), ""), data), Options{}, "depth", false},
		{pair(t, ci8Meta(`,"core:num_channels":4097`, ""), data), Options{}, "from 1 to 4096", false},
		{pair(t, ci8Meta(`,"core:num_channels":0`, ""), data), Options{}, "core:num_channels", false},
		{pair(t, ci8Meta(`,"core:sample_rate":"6,25"`, ""), data), Options{}, "core:sample_rate", false},
		{pair(t, ci8Meta(`,"core:trailing_bytes":9`, ""), data), Options{}, "no samples", false},
		{pair(t, ci8Meta("", `{"core:header_bytes":1.5}`), data), Options{}, "core:header_bytes", false},
	} {
		_, err := Open(c.path, c.opt)
		if err == nil || !strings.Contains(err.Error(), c.reason) || !strings.Contains(err.Error(), c.path) || errors.Is(err, ErrUsage) != c.usage {
			t.Errorf("got %v, want the path and %q, with usage %t", err, c.reason, c.usage)
		}
	}
}

func TestTenGigabytesAreReadWithoutAllocating(t *testing.T) {
	path := filepath.Join(save(t, "x.cf32", ""), "x.cf32")
	must(t, os.Truncate(path, 10e9))
	r, err := Open(path, Options{})
	must(t, err)
	block := make([]complex64, 100_000)
	allocs := testing.AllocsPerRun(10, func() {
		if n, err := r.Read(block); n != len(block) || err != nil {
			t.Fatal(n, err)
		}
	})
	if allocs != 0 || r.Info().Samples != 10e9/8 {
		t.Errorf("%v allocations a read, %d samples", allocs, r.Info().Samples)
	}
	must(t, os.Truncate(path, 8))
	if _, err := r.Read(block); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("a file that shrank gave %v", err)
	}
	must(t, r.Close())
}

func FuzzMetadata(f *testing.F) {
	f.Add(ci8Meta(`,"core:num_channels":2,"core:offset":4,"core:trailing_bytes":1`, `{"core:sample_start":5,"core:header_bytes":3}`), uint16(99))
	f.Fuzz(func(t *testing.T, text string, size uint16) {
		m, err := readMetadata(strings.NewReader(text))
		if err != nil {
			return
		}
		l, err := m.layout()
		if err != nil {
			return
		}
		runs, _ := l.place(extent{0, int64(size)})
		var end, total int64
		for _, run := range runs {
			if run.offset < end || run.size <= 0 || run.size%l.stride() != 0 {
				t.Fatalf("bad run in %v", runs)
			}
			end, total = run.offset+run.size, total+run.size
		}
		if end > int64(size) || total != l.info.Samples*l.stride() {
			t.Fatalf("runs %v for %d samples in %d bytes", runs, l.info.Samples, size)
		}
	})
}
