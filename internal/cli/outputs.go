package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

// outputFlags name a file to write, in every command that has them.
var outputFlags = []string{"pcap", "events", "csv", "plot", "out", "write"}

// A namedFile is a path, with the flag or the setting that gave it.
type namedFile struct{ source, path string }

// flagText returns the value of a flag of the running command, or "" if it has no such flag.
func (a *app) flagText(name string) string {
	if flag := a.command.Flags().Lookup(name); flag != nil {
		return flag.Value.String()
	}
	return ""
}

// inputs returns the files that the command line and the settings name for reading.
func (a *app) inputs(c *config.Config) []namedFile {
	var files []namedFile
	if a.command.Name() != "optimize" { // which saves all the settings again, so it may do so in place
		files = append(files, namedFile{"-c", a.configFile})
	}
	if a.command.Name() != "calibrate" { // whose job is to replace that file
		files = append(files, namedFile{"sensing.calibration", c.Sensing.Calibration})
	}
	if c.Primary.Waveform.IsRecording() {
		files = append(files, recordingFiles("primary.waveform", string(c.Primary.Waveform))...)
	}
	return slices.Concat(files, recordingFiles("--tx", a.flagText("tx")), recordingFiles("--rx", a.flagText("rx")),
		recordingFiles("the command", a.command.Flags().Arg(0)))
}

// recordingFiles returns all that the name of a recording can stand for.
func recordingFiles(source, name string) []namedFile {
	if name == "" {
		return nil
	}
	stem := name
	if ext := filepath.Ext(name); strings.HasPrefix(strings.ToLower(ext), ".sigmf") {
		stem = strings.TrimSuffix(name, ext)
	}
	return []namedFile{{source, name}, {source, stem + ".sigmf"}, {source, stem + ".sigmf-meta"}, {source, stem + ".sigmf-data"}}
}

// checkOutputs refuses an output that would overwrite an input, or another output.
func (a *app) checkOutputs(c *config.Config) error {
	inputs := a.inputs(c)
	var outputs []namedFile
	for _, flag := range outputFlags {
		out := namedFile{"--" + flag, a.flagText(flag)}
		if out.path == "" {
			continue
		}
		same := func(f namedFile) bool { return f.path != "" && outfile.Same(f.path, out.path) }
		if i := slices.IndexFunc(inputs, same); i >= 0 {
			return usageError{fmt.Errorf("%s %s would overwrite the file given to %s; choose another name", out.source, out.path, inputs[i].source)}
		}
		if i := slices.IndexFunc(outputs, same); i >= 0 {
			return usageError{fmt.Errorf("%s and %s need a file each", outputs[i].source, out.source)}
		}
		outputs = append(outputs, out)
	}
	return nil
}
