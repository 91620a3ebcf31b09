package capture

import (
	"log/slog"
	"os"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

const fileBatchBytes = 1 << 16

// file is an output that loses nothing until a write fails, and everything from then on.
type file struct {
	f   *os.File // nil if there was no room to create it
	log *slog.Logger

	batch         []byte
	batched, lost uint64 // records
	size          int64  // of the whole records written
	failed        bool
}

func createFile(path string, header []byte, log *slog.Logger) (*file, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil && !outfile.DiskFull(err) {
		return nil, err
	}
	out := &file{f: f, log: log, size: int64(len(header))}
	if err == nil && len(header) > 0 {
		_, err = f.Write(header)
	}
	if err != nil {
		out.fail(err)
	}
	return out, nil
}

func (f *file) add(record []byte) {
	f.batch = append(f.batch, record...)
	f.batched++
	if len(f.batch) >= fileBatchBytes {
		f.flush()
	}
}

func (f *file) flush() {
	if f.batched > 0 && !f.failed {
		if _, err := f.f.Write(f.batch); err != nil {
			f.fail(err)
			_ = f.f.Truncate(f.size) // so as to end on a whole record, which a device cannot
		}
		f.size += int64(len(f.batch))
	}
	if f.failed {
		f.lost += f.batched
	}
	f.batch, f.batched = f.batch[:0], 0
}

func (f *file) fail(cause error) {
	if !f.failed {
		f.log.Error("the capture ends here, and the run goes on", "cause", cause)
	}
	f.failed = true
}

func (f *file) close() uint64 {
	f.flush()
	if err := f.f.Close(); err != nil {
		f.fail(err)
	}
	return f.lost
}
