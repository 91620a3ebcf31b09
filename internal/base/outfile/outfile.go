// Package outfile writes a command's result to a file, so that a failure or a kill on the
// way leaves an earlier file of that name as it was.
package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/google/renameio/v2"
)

// Check reports why Write would fail, so that a command can refuse before a long run.
func Check(path string) error {
	if ownOutput(path) != nil {
		return nil
	}
	pending, err := begin(path)
	if pending != nil {
		err = pending.Cleanup()
	}
	return explain(path, err)
}

// Write leaves path with either its old contents or all of data. It follows a symbolic
// link. A pipe, a device or the process's own output is written to, not replaced.
func Write(path string, data []byte) error {
	if stream := ownOutput(path); stream != nil {
		_, err := stream.Write(data)
		return explain(path, err)
	}
	pending, err := begin(path)
	switch {
	case err != nil:
	case pending == nil:
		err = os.WriteFile(path, data, 0o644)
	default:
		if _, err = pending.Write(data); err == nil {
			err = pending.CloseAtomicallyReplace()
		}
		_ = pending.Cleanup() // the first error says more
	}
	return explain(path, err)
}

// ownOutput returns standard output or standard error if path leads to it, as /dev/stdout
// does. The shell may have opened that file to append to it.
func ownOutput(path string) *os.File {
	named, err := os.Stat(path)
	if err != nil {
		return nil
	}
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && os.SameFile(info, named) {
			return stream
		}
	}
	return nil
}

// begin returns the file that is to take the place of path, or nil for a pipe or a device.
func begin(path string) (*renameio.PendingFile, error) {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		if target, err := os.Readlink(path); err == nil { // to a file that is still to be made
			if !filepath.IsAbs(target) {
				dir, err := filepath.EvalSymlinks(filepath.Dir(path))
				if err != nil {
					return nil, err
				}
				target = filepath.Join(dir, target)
			}
			return begin(target)
		}
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return nil, errors.New("there is no directory " + filepath.Dir(path))
		}
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a directory")
	case !info.Mode().IsRegular():
		return nil, nil
	default:
		// Renaming alone would get round a file's write protection.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		_ = f.Close() // nothing was written
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	return renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(0o644), renameio.WithExistingPermissions())
}

func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // without the temporary file's name
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// DiskFull reports whether a write failed for lack of room. A daemon that restarts on a disk
// which it has filled must still come up, so that ends a recording and never a run.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

// Same reports whether two paths lead to one regular file, or would once it is written.
// Pipes and devices keep nothing that could be overwritten, so they never count.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, b = Resolve(a), Resolve(b)
	dirA, errA := os.Stat(filepath.Dir(a))
	dirB, errB := os.Stat(filepath.Dir(b))
	return a == b || errA == nil && errB == nil && os.SameFile(dirA, dirB) && filepath.Base(a) == filepath.Base(b)
}

// maxLinks ends a loop of symbolic links where Linux does.
const maxLinks = 40

// Resolve returns the absolute path, free of symbolic links, of the file that writing to path
// would reach. Neither that file nor its directories need exist yet.
func Resolve(path string) string {
	const separator = string(filepath.Separator)
	done := separator
	if !filepath.IsAbs(path) {
		here, err := os.Getwd()
		if err != nil {
			return path
		}
		path = here + separator + path // not Join, which would take "link/.." for "."
	}
	for links := 0; path != ""; {
		var name string
		name, path, _ = strings.Cut(path, separator)
		next := filepath.Join(done, name)
		target, err := os.Readlink(next)
		if err != nil || links == maxLinks {
			done = next
			continue
		}
		if filepath.IsAbs(target) {
			done = separator
		}
		path, links = target+separator+path, links+1
	}
	return done
}
