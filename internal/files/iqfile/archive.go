package iqfile

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"
)

// openArchive reads the one recording of a SigMF archive, which is a tar file, in place.
func openArchive(name string) (dataset, error) {
	file, size, err := openFile(name)
	if err != nil {
		return dataset{}, err
	}
	d, err := findInArchive(file, size)
	if err != nil {
		return dataset{}, errors.Join(err, file.Close())
	}
	return d, nil
}

func findInArchive(file *os.File, size int64) (dataset, error) {
	// Some archivers on macOS add a "._" twin of every file, for its attributes.
	metas, err := members(file, size, func(name string) bool {
		return path.Ext(name) == metaExt && !strings.HasPrefix(path.Base(name), "._")
	})
	switch {
	case err != nil:
		return dataset{}, err
	case len(metas) == 0:
		return dataset{}, fmt.Errorf("the archive holds no %s file: it is cut short, or it is not SigMF", metaExt)
	case len(metas) > 1:
		return dataset{}, fmt.Errorf("the archive holds several recordings (%.200q, %.200q): unpack it with tar and name one", metas[0].name, metas[1].name)
	}
	meta := metas[0]
	m, err := readMetadata(io.NewSectionReader(file, meta.offset, meta.size))
	if err != nil {
		return dataset{}, err
	}
	l, err := m.layout()
	if err != nil {
		return dataset{}, err
	}
	name, err := m.datasetName(path.Base(meta.name))
	if err != nil {
		return dataset{}, err
	}
	dataName := path.Join(path.Dir(meta.name), name)
	data, err := members(file, size, func(name string) bool { return name == dataName })
	if err != nil {
		return dataset{}, err
	}
	if len(data) == 0 {
		return dataset{}, m.missingDataset(name)
	}
	if data[0].cutShort {
		l.warn("the archive is cut short: reading the samples that are there")
	}
	return dataset{file, data[0].extent, l}, nil
}

// member is a file in an archive.
type member struct {
	extent
	name     string
	cutShort bool
}

// members returns the first two files whose names are wanted.
func members(file *os.File, size int64, wanted func(name string) bool) ([]member, error) {
	var found []member
	whole := io.NewSectionReader(file, 0, size)
	archive := tar.NewReader(whole)
	for first := true; len(found) < 2; first = false {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) && !first {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("it is not a SigMF archive, which is an uncompressed tar file: %w", err)
		}
		name := path.Clean(h.Name)
		if !wanted(name) {
			continue
		}
		if h.Typeflag != tar.TypeReg || h.PAXRecords["GNU.sparse.major"]+h.PAXRecords["GNU.sparse.size"] != "" {
			return nil, fmt.Errorf("%.200q is stored as a link or a sparse file: unpack the archive with tar first", name)
		}
		// The tar reader does not read ahead, so it stands at the member's first byte.
		offset, err := whole.Seek(0, io.SeekCurrent)
		if err != nil {
			return nil, err
		}
		found = append(found, member{extent{offset, min(h.Size, size-offset)}, name, h.Size > size-offset})
	}
	return found, nil
}
