package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/files/record"
)

// Annotations of a flag that names a file. The values of outputKey are the inputs that it may replace.
const inputKey, outputKey = "fdmacd_input", "fdmacd_output"

// The inputs that are named elsewhere than by a command's own flag.
const settingsInput, calibrationInput = "-c", "sensing.calibration"

// inputFlag adds a flag that names a file or a recording to read.
func inputFlag(flags *pflag.FlagSet, name, usage string) *string {
	path := flags.String(name, "", usage)
	flags.Lookup(name).Annotations = map[string][]string{inputKey: nil}
	return path
}

// outputFlag adds a flag that names a file to write. That may be none of the command's inputs but mayReplace.
func outputFlag(flags *pflag.FlagSet, path *string, name, usage string, mayReplace ...string) {
	flags.StringVar(path, name, "", usage)
	flags.Lookup(name).Annotations = map[string][]string{outputKey: mayReplace}
}

// A namedFile is a path, with the flag or the setting that gave it.
type namedFile struct{ source, path string }

// annotated returns the flags of the running command that have an annotation and a value.
func (a *app) annotated(key string) (flags []*pflag.Flag) {
	a.command.Flags().Visit(func(flag *pflag.Flag) {
		if _, has := flag.Annotations[key]; has && flag.Value.String() != "" {
			flags = append(flags, flag)
		}
	})
	return flags
}

// inputs returns the files that the command line and the settings name for reading.
func (a *app) inputs(c *config.Config) []namedFile {
	files := []namedFile{{settingsInput, a.configFile}, {calibrationInput, c.Sensing.Calibration}}
	if c.Primary.Waveform.IsRecording() {
		files = append(files, recordingFiles("primary.waveform", string(c.Primary.Waveform))...)
	}
	for _, flag := range a.annotated(inputKey) {
		files = append(files, recordingFiles("--"+flag.Name, flag.Value.String())...)
	}
	return append(files, recordingFiles("the command", a.command.Flags().Arg(0))...)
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

// checkOutputs refuses an output that would overwrite an input, or share a file, a pipe or a device with another output.
func (a *app) checkOutputs(c *config.Config) error {
	outputs := a.annotated(outputKey)
	for i, out := range outputs {
		path := out.Value.String()
		if err := cmp.Or(a.checkOverwrite(c, namedFile{"--" + out.Name, path}, out.Annotations[outputKey]...), a.checkNotRecorded(out)); err != nil {
			return err
		}
		for _, earlier := range outputs[:i] {
			if other := earlier.Value.String(); outfile.Same(other, path) || filepath.Clean(other) == filepath.Clean(path) {
				return usageError{fmt.Errorf("--%s and --%s need a file each", earlier.Name, out.Name)}
			}
		}
	}
	return nil
}

// checkOverwrite refuses an output that is one of the command's inputs, other than mayReplace.
func (a *app) checkOverwrite(c *config.Config, out namedFile, mayReplace ...string) error {
	for _, in := range a.inputs(c) {
		if in.path != "" && outfile.Same(in.path, out.path) && !slices.Contains(mayReplace, in.source) {
			return usageError{fmt.Errorf("%s %s would overwrite the file given to %s; choose another name", out.source, out.path, in.source)}
		}
	}
	return nil
}

// checkNotRecorded refuses an output that --record may write too.
func (a *app) checkNotRecorded(out *pflag.Flag) error {
	dir := a.command.Flags().Lookup("record")
	if dir == nil || dir.Value.String() == "" || !record.Owns(dir.Value.String(), out.Value.String()) {
		return nil
	}
	return usageError{fmt.Errorf("--%s %s would overwrite a recording of --record %s; choose another name", out.Name, out.Value, dir.Value)}
}
