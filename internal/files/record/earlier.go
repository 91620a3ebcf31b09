package record

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

// trackFile matches the files of a run's tracks, and captures the track's name.
var trackFile = regexp.MustCompile(`^(primary|node\d+-[rt]x)\.sigmf-(data|meta)$`)

// Owns reports whether path leads to a file that a recording into dir may write. Neither need exist yet.
func Owns(dir, path string) bool {
	name := filepath.Base(outfile.Resolve(path))
	// Metadata is written under a temporary name first.
	return trackFile.MatchString(strings.TrimSuffix(name, iqfile.TempExt)) && outfile.Same(filepath.Join(dir, name), path)
}

// createBeside starts a track's files. If an earlier run's are in the way, all of that
// run's tracks first move into a new directory: nothing is lost, a restart needs no
// clean-up, and tracks of different clocks do not end up side by side.
func (r *Recorder) createBeside(name string, meta iqfile.Metadata) (file, error) {
	// Daemons may share the directory, and none must move a file that another has only
	// just made. Where there are no locks, that is left to chance.
	if dir, err := os.Open(r.opt.Dir); err == nil {
		defer func() { _ = dir.Close() }()
		_ = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX)
	}
	stem := filepath.Join(r.opt.Dir, name)
	f, err := r.create(stem, meta)
	if !errors.Is(err, fs.ErrExist) {
		return f, err
	}
	if err := iqfile.Finished(stem); err != nil {
		return nil, fmt.Errorf("%s is in the way, so record to another directory: %w", stem, err)
	}
	if err := r.setAside(); err != nil {
		return nil, fmt.Errorf("moving the earlier recording aside: %w", err)
	}
	return r.create(stem, meta)
}

// setAside moves the tracks that nobody is recording.
func (r *Recorder) setAside() error {
	entries, err := os.ReadDir(r.opt.Dir)
	if err != nil {
		return err
	}
	var stems []string
	for _, entry := range entries {
		if match := trackFile.FindStringSubmatch(entry.Name()); match != nil {
			stems = append(stems, filepath.Join(r.opt.Dir, match[1]))
		}
	}
	stems = slices.DeleteFunc(slices.Compact(stems), func(stem string) bool { return iqfile.Finished(stem) != nil })
	if len(stems) == 0 {
		return nil
	}
	aside, err := makeNumbered(r.opt.Dir, entries)
	if err != nil {
		return err
	}
	for _, stem := range stems {
		if err := iqfile.Move(stem, aside); err != nil {
			return err
		}
	}
	r.opt.Log.Info("moved the earlier recording aside", "to", aside)
	return nil
}

// makeNumbered makes the directory earlier-N, with an N above all that dir has.
func makeNumbered(dir string, entries []fs.DirEntry) (string, error) {
	const format = "earlier-%d"
	last := 0
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), format, &n); err == nil {
			last = max(last, n)
		}
	}
	path := filepath.Join(dir, fmt.Sprintf(format, last+1))
	return path, os.Mkdir(path, 0o777)
}
