package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

// ErrUsage marks the errors of Open that other Options would cure. Its other
// errors are faults of the file.
var ErrUsage = errors.New("bad options for the recording")

type usageError struct{ error }

func (usageError) Is(target error) bool { return target == ErrUsage }

// Options say what a file does not say itself.
type Options struct {
	// Format is the sample type of a raw file: cf32, ci16, ci8, cu8 or another complex
	// SigMF datatype. It wins over the file's extension or WAV header, but must agree
	// with SigMF metadata.
	Format string
	// SampleRateHz, unless 0, wins over the recording's own rate.
	SampleRateHz float64
	// Sent says that the file holds what a transmitter sent, whose pauses must read as
	// zeros. Unsigned types have no zero, so the samples nearest to it are taken for one.
	Sent bool
}

const formatHint = "--format cf32|ci16|ci8|cu8"

// dataset is an open file, and the place and layout of the samples in it.
type dataset struct {
	file   *os.File
	data   extent
	layout *layout
}

// Open opens a SigMF recording, by the name of either file, their stem or an
// archive; or a WAV or raw file. Its errors name the file.
func Open(path string, opt Options) (*Reader, error) {
	r, err := open(path, opt)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func open(path string, opt Options) (*Reader, error) {
	var format datatype
	if opt.Format != "" {
		var err error
		if format, err = parseDatatype(opt.Format); err != nil {
			return nil, usageError{fmt.Errorf("unknown format %q: give %s", opt.Format, formatHint)}
		}
	}
	if !(opt.SampleRateHz >= 0 && opt.SampleRateHz <= maxHz) {
		return nil, usageError{fmt.Errorf("the sample rate %g Hz is not between 0 and %g Hz", opt.SampleRateHz, maxHz)}
	}
	d, err := locate(path, format)
	if err != nil {
		return nil, err
	}
	l := d.layout
	if format.name != "" && format.name != l.datatype.name {
		err := fmt.Errorf("the metadata says %s, not %s: leave out --format, or correct core:datatype", l.datatype.name, opt.Format)
		return nil, errors.Join(usageError{err}, d.file.Close())
	}
	if own := l.info.SampleRateHz; opt.SampleRateHz != 0 && own != 0 && own != opt.SampleRateHz {
		l.warn("using a sample rate of %.10g Hz in place of the recording's %.10g Hz", opt.SampleRateHz, own)
	}
	l.info.SampleRateHz = cmp.Or(opt.SampleRateHz, l.info.SampleRateHz)
	l.info.Datatype = l.datatype.name
	runs, err := l.place(d.data)
	if err != nil {
		return nil, errors.Join(err, d.file.Close())
	}
	r := &Reader{file: d.file, layout: l, runs: runs, buffer: make([]byte, bufferBytes)}
	if opt.Sent {
		r.silence = l.datatype.component.least
	}
	return r, nil
}

// locate works out what kind of name path is. The format may be the zero value.
func locate(path string, format datatype) (dataset, error) {
	ext := strings.ToLower(filepath.Ext(path))
	stem := path[:len(path)-len(filepath.Ext(path))]
	switch {
	case ext == metaExt:
		return openPair(path)
	case !isFile(path):
		for _, name := range []string{path + metaExt, path + dataExt, path + archiveExt} {
			if isFile(name) {
				return locate(name, format)
			}
		}
		// A shell completes the name of a pair as far as the hyphen.
		if (ext == archiveExt+"-" || ext == dataExt) && isFile(stem+metaExt) {
			return openPair(stem + metaExt)
		}
	case ext == archiveExt:
		return openArchive(path)
	case strings.HasSuffix(strings.ToLower(stem), archiveExt) && (ext == ".gz" || ext == ".xz" || ext == ".zip"):
		return dataset{}, errors.New("the archive is compressed: unpack it first")
	case ext == dataExt && isFile(stem+metaExt):
		return openPair(stem + metaExt)
	default:
		for _, meta := range []string{stem + metaExt, path + metaExt} {
			if m, err := readMetadataFile(meta); err == nil && m.Global.Dataset == filepath.Base(path) {
				return openPair(meta)
			}
		}
	}
	return openPlain(path, ext, format)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// openFile opens a regular file and returns its size. It looks first, because
// opening a pipe would block. Its errors leave naming the file to the caller.
func openFile(path string) (*os.File, int64, error) {
	var file *os.File
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("is a directory: name one recording in it")
	case !info.Mode().IsRegular():
		err = errors.New("is a pipe or a device: save the samples to a file first")
	default:
		if file, err = os.Open(path); err == nil {
			return file, info.Size(), nil
		}
	}
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	return nil, 0, err
}

func readMetadataFile(path string) (*metadata, error) {
	file, _, err := openFile(path)
	if err != nil {
		return nil, err
	}
	m, err := readMetadata(file)
	return m, errors.Join(err, file.Close())
}

func openPair(metaPath string) (dataset, error) {
	m, err := readMetadataFile(metaPath)
	if err != nil {
		return dataset{}, err
	}
	l, err := m.layout()
	if err != nil {
		return dataset{}, err
	}
	name, err := m.datasetName(filepath.Base(metaPath))
	if err != nil {
		return dataset{}, err
	}
	file, size, err := openFile(filepath.Join(filepath.Dir(metaPath), name))
	if errors.Is(err, fs.ErrNotExist) {
		return dataset{}, m.missingDataset(name)
	}
	if err != nil {
		return dataset{}, fmt.Errorf("its data file %q: %w", name, err)
	}
	return dataset{file, extent{0, size}, l}, nil
}

// datasetName returns the name of the data file beside the metadata file metaName.
func (m *metadata) datasetName(metaName string) (string, error) {
	name := m.Global.Dataset
	// The name ends up in the system's errors, which do not quote it.
	if len(name) > maxNameBytes || strings.ContainsAny(name, `/\`) || strings.ContainsFunc(name, unicode.IsControl) {
		return "", fmt.Errorf("core:dataset is %.80q: it must be the bare name of a file beside the metadata", name)
	}
	return cmp.Or(name, strings.TrimSuffix(metaName, filepath.Ext(metaName))+dataExt), nil
}

func (m *metadata) missingDataset(name string) error {
	if m.Global.MetadataOnly {
		return errors.New("it is metadata without samples (core:metadata_only): get the recording that it describes")
	}
	return fmt.Errorf("it has no samples, because its data file %q is missing: put that beside the metadata", name)
}
