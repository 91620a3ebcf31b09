// Package version names the build.
package version

import (
	"cmp"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
)

// Build describes this program, as --version prints it.
type Build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Kernels  string `json:"kernels"`
	// SoapySDR says that the program can load the library, not that the host has it.
	SoapySDR bool `json:"soapysdr"`
}

// Describe returns the running program's Build.
func Describe() Build {
	info, known := debug.ReadBuildInfo()
	return Build{
		Version:  String(),
		Go:       runtime.Version(),
		Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Kernels:  dsp.Kernels(),
		SoapySDR: known && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"}),
	}
}

// WriteText writes the version alone on the first line, and the rest below it.
func (b Build) WriteText(w io.Writer) {
	soapy := "not built in (no cgo), so only the loopback"
	if b.SoapySDR {
		soapy = "built in; the library is loaded at run time"
	}
	fmt.Fprintf(w, "fdmacd %s\nGo:       %s %s\nKernels:  %s\nSoapySDR: %s\n", b.Version, b.Go, b.Platform, b.Kernels, soapy)
}

// release is set by the linker in packaged builds.
var release string

const module = "github.com/fdmacd/fdmacd"

// String returns the release, or else what the Go toolchain knows of the build. A program with
// extensions gets its own module and version added.
func String() string {
	if release != "" {
		return release
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "devel"
	}
	if i := slices.IndexFunc(info.Deps, func(m *debug.Module) bool { return m.Path == module }); i >= 0 {
		return fmt.Sprintf("%s in %s %s", of(cmp.Or(info.Deps[i].Replace, info.Deps[i])), info.Main.Path, of(&info.Main))
	}
	return of(&info.Main)
}

func of(m *debug.Module) string {
	if m.Version == "" || m.Version == "(devel)" {
		return "devel"
	}
	return m.Version
}
