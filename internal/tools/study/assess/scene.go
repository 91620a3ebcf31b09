// Package assess runs a bench of scenes against a user's settings, and says whom these protect
// and at what cost.
//
// [Find] reads the scenes, [NewPlan] lays each over the settings and cuts it into runs, and
// [Plan.Run] gives a [Result], which is text, JSON or a page of HTML.
package assess

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

const (
	maxScenes           = 200
	maxNameRunes        = 64
	maxDescriptionRunes = 500
)

//go:embed scenes/*.yaml
var builtIn embed.FS

// A Scene is a small settings file. Its file name names it, and its opening comment describes it.
type Scene struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	// File is empty for a built-in scene.
	File string `json:"file,omitempty"`

	overlay *config.Overlay
}

// Names returns those of the built-in scenes, in alphabetical order.
func Names() []string {
	entries, _ := builtIn.ReadDir("scenes") // the compiler has checked that it exists
	var names []string
	for _, e := range entries {
		names = append(names, stem(e.Name()))
	}
	return names
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// Source returns the file of a built-in scene.
func Source(name string) ([]byte, error) {
	if !slices.Contains(Names(), name) {
		return nil, fmt.Errorf("no built-in scene is called %q; %s", name, suggest(name))
	}
	return builtIn.ReadFile("scenes/" + name + ".yaml")
}

func suggest(name string) string {
	nearest, _ := spelling.Nearest(strings.ToLower(name[:min(len(name), maxNameRunes)]), Names())
	return "the nearest is " + nearest + ", and assess --list shows all"
}

// Find returns the scenes that some arguments name, or without any the built-in ones. An
// argument is a built-in name, else a file, or a directory of .yaml and .yml files.
func Find(args []string) ([]Scene, error) {
	if len(args) == 0 {
		args = Names()
	}
	var sources []string
	for _, arg := range args {
		found, err := expand(arg)
		if err != nil {
			return nil, err
		}
		sources = append(sources, found...)
	}
	if len(sources) > maxScenes {
		return nil, fmt.Errorf("%d scenes are too many: the limit is %d", len(sources), maxScenes)
	}
	var scenes []Scene
	for _, source := range sources {
		s, err := read(source)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(scenes, func(other Scene) bool { return other.Name == s.Name }); i >= 0 {
			return nil, fmt.Errorf("%s and %s are both called %s: give each scene once, under a name of its own", sources[i], source, s.Name)
		}
		scenes = append(scenes, s)
	}
	return scenes, nil
}

// expand returns the scenes of a directory, or else the argument itself.
func expand(arg string) ([]string, error) {
	if slices.Contains(Names(), arg) {
		return []string{arg}, nil
	}
	info, err := os.Stat(arg)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%q is neither a file nor a built-in scene; %s", arg, suggest(stem(arg)))
	case err != nil:
		return nil, err
	case !info.IsDir():
		return []string{arg}, nil
	}
	entries, err := os.ReadDir(arg)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, e := range entries {
		isYAML := slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(e.Name())))
		if isYAML && !e.IsDir() && !strings.HasPrefix(e.Name(), ".") {
			files = append(files, filepath.Join(arg, e.Name()))
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("the directory %s holds no scene: want files that end in .yaml or .yml", arg)
	}
	return files, nil
}

// read takes a built-in name or the path of a file.
func read(source string) (Scene, error) {
	s := Scene{Name: stem(source)}
	length := utf8.RuneCountInString(s.Name)
	if length == 0 || length > maxNameRunes || !utf8.ValidString(s.Name) || strings.ContainsFunc(s.Name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return s, fmt.Errorf("%q: a scene is named after its file, in 1 to %d printable characters", source, maxNameRunes)
	}
	text, err := Source(source)
	if err == nil {
		s.overlay, err = config.ParseOverlay("built-in "+source, text)
	} else {
		s.File = source
		s.overlay, err = config.ReadOverlay(source)
	}
	if err != nil {
		return s, s.blame(err)
	}
	s.Description = s.overlay.Comment
	if runes := []rune(s.Description); len(runes) > maxDescriptionRunes {
		s.Description = string(runes[:maxDescriptionRunes-1]) + "…"
	}
	return s, nil
}

func (s Scene) blame(err error) error { return fmt.Errorf("scene %s: %w", s.Name, err) }
