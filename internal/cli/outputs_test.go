package cli

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestNoOutputOverwritesAnInput(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "mac.window: 16\n"
	inputs := []string{"c.yaml", "pu.sigmf-data", "in.png", "calibration.json", "evacuation.csv"}
	for _, name := range inputs {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(os.Symlink("c.yaml", "soft"), os.Link("c.yaml", "hard"), os.Symlink(".", "here"),
		os.Symlink("r/primary.sigmf-data", "ahead"), os.Symlink("loop", "loop")); err != nil {
		t.Fatal(err)
	}
	const brief = " --duration 1ms"
	for line, want := range map[string]string{
		"sim -c c.yaml --events c.yaml" + brief:                                   "given to -c",
		"sim -c c.yaml --pcap soft" + brief:                                       "given to -c",
		"ether --socket s -c c.yaml --pcap hard" + brief:                          "given to -c",
		"run --set sensing.calibration=c.yaml --events here/c.yaml" + brief:       "given to sensing.calibration",
		"sim --set primary.waveform=./pu --pcap pu.sigmf-data" + brief:            "given to primary.waveform",
		"sweep sim --vary primary.waveform=qpsk,./pu --csv pu.sigmf-data" + brief: "given to primary.waveform",
		"sweep model -c c.yaml --vary mac.window=8 --csv c.yaml":                  "given to -c",
		"calibrate -c c.yaml --out c.yaml":                                        "given to -c",
		"calibrate -c c.yaml --set sensing.calibration=soft":                      "given to -c",
		"calibrate -c calibration.json":                                           "given to -c",
		"figures -c evacuation.csv --out here --quick":                            "given to -c",
		"sim --record r --pcap r/node0-rx.sigmf-data" + brief:                     "a recording of --record",
		"sim --record here/r/s --events r/s/node1-tx.sigmf-meta" + brief:          "a recording of --record",
		"run --record . --events node0-tx.sigmf-meta.tmp" + brief:                 "a recording of --record",
		"ether --socket s --record r --pcap ahead" + brief:                        "a recording of --record",
		"sim --pcap ahead --events r/primary.sigmf-data" + brief:                  "a file each",
		"sim --pcap loop --events here/loop" + brief:                              "a file each",
		"sense in.png --plot in.png":                                              "given to the command",
		"cancel --tx pu --rx in.png --plot in.png":                                "given to --rx",
		"sim --pcap /dev/null --events /dev/null" + brief:                         "a file each",
		"sim --pcap new --events here/new" + brief:                                "a file each",
	} {
		if status, _, stderr := invoke(t, strings.Fields(line)...); status != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
		for _, name := range inputs {
			if got, err := os.ReadFile(name); string(got) != text {
				t.Fatalf("%s has overwritten %s: %v", line, name, err)
			}
		}
	}
}

func TestOutputsMayShareTheRecordingsDirectory(t *testing.T) {
	t.Chdir(t.TempDir())
	if status, _, stderr := invoke(t, strings.Fields("sim --duration 1ms --record r --pcap r/node0-rx.pcap --events node0-rx.sigmf-data")...); status != 0 {
		t.Errorf("status %d, %s", status, stderr)
	}
}

func TestOptimizeMayUpdateItsOwnSettings(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("c.yaml", []byte("mac.retries: 9\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if status, _, stderr := invoke(t, strings.Fields("optimize -c c.yaml --write c.yaml --max-window 4")...); status != 0 {
		t.Fatalf("status %d, %s", status, stderr)
	}
	if got, err := os.ReadFile("c.yaml"); !strings.Contains(string(got), "retries: 9") || !strings.Contains(string(got), "fragment:") {
		t.Errorf("%v: %s", err, got)
	}
}

func TestEveryFileFlagSaysWhetherItIsReadOrWritten(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
			_, read := flag.Annotations[inputKey]
			_, written := flag.Annotations[outputKey]
			if kind, _ := pflag.UnquoteUsage(flag); kind == "FILE" && read == written {
				t.Errorf("%s --%s: add it with inputFlag or outputFlag", cmd.CommandPath(), flag.Name)
			}
		})
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	check(newRootCommand(&app{}))
}
