package calibration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

// maxBytes is far more than the largest table of gains takes.
const maxBytes = 1 << 20

// Save writes f so that path holds either its old contents or all of the new.
func (f *File) Save(path string) error {
	data, err := json.MarshalIndent(f, "", "  ")
	if err = cmp.Or(f.validate(), err, Writable(path)); err == nil {
		err = outfile.Write(path, append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("saving the calibration: %w", err)
	}
	return nil
}

// Writable reports why Save could not replace path, and leaves it as it is.
func Writable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	return outfile.Check(path)
}

// Load reads a calibration. An error names the path.
func Load(path string) (*File, error) {
	data, err := plaintext.ReadFile(path, maxBytes)
	if err != nil {
		return nil, err
	}
	f, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}
