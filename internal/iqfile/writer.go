package iqfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
)

const (
	writtenSampleBytes = 8 // cf32_le

	// MaxAnnotations bounds a Writer's memory and the size of its metadata.
	MaxAnnotations = 1024
)

// Metadata describes a recording to be written. Zero values are left out.
type Metadata struct {
	SampleRateHz float64
	FrequencyHz  float64
	Description  string
	Recorder     string // the program's name and version
	Run          *Run
}

// Run is what it takes to repeat the run that made a recording. It is stored in
// the fdmacd extension namespace.
type Run struct {
	Version string `json:"fdmacd:version,omitempty"`
	// Seed is stored as text, since many JSON readers round integers above 2^53.
	Seed   uint64 `json:"fdmacd:seed,string"`
	Config string `json:"fdmacd:config,omitempty"` // the effective settings, as a file
}

// Annotation marks a span of samples.
type Annotation struct {
	Start   int64  `json:"core:sample_start"`
	Count   int64  `json:"core:sample_count"`
	Label   string `json:"core:label,omitempty"`
	Comment string `json:"core:comment,omitempty"`
}

// Writer writes a SigMF recording of type cf32_le. The recording can be opened at any
// moment, however the program ends. A Writer is for one goroutine at a time.
type Writer struct {
	stem        string
	meta        Metadata
	file        *os.File
	samples     int64
	annotations []Annotation
	omitted     int64 // annotations past MaxAnnotations
	buffer      []byte
}

// Create starts the files stem.sigmf-data and stem.sigmf-meta. If either exists, it
// changes nothing, and the error matches fs.ErrExist.
func Create(stem string, meta Metadata) (*Writer, error) {
	if rate := meta.SampleRateHz; rate != 0 && !(rate >= 1 && rate <= maxHz) || !(math.Abs(meta.FrequencyHz) <= maxHz) {
		return nil, fmt.Errorf("SigMF cannot describe a sample rate of %g Hz at a frequency of %g Hz", rate, meta.FrequencyHz)
	}
	if _, err := os.Lstat(stem + metaExt); err == nil {
		return nil, &fs.PathError{Op: "create", Path: stem + metaExt, Err: fs.ErrExist}
	}
	file, err := os.OpenFile(stem+dataExt, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	w := &Writer{stem: stem, meta: meta, file: file}
	if err := w.SaveMetadata(); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return w, nil
}

// Samples returns the length of the recording.
func (w *Writer) Samples() int64 { return w.samples }

// Write appends samples. After an error the recording ends at its last whole sample.
func (w *Writer) Write(samples []complex64) error {
	const chunk = 8192
	if w.buffer == nil {
		w.buffer = make([]byte, chunk*writtenSampleBytes)
	}
	for part := range slices.Chunk(samples, chunk) {
		raw := w.buffer[:len(part)*writtenSampleBytes]
		for i, x := range part {
			le.PutUint64(raw[i*writtenSampleBytes:], uint64(math.Float32bits(real(x)))|uint64(math.Float32bits(imag(x)))<<32)
		}
		n, err := w.file.WriteAt(raw, w.samples*writtenSampleBytes)
		w.samples += int64(n / writtenSampleBytes)
		if err != nil {
			return errors.Join(err, w.Resize(w.samples))
		}
	}
	return nil
}

// Resize trims the recording, or pads it with zeros, which take no space where the
// file system has sparse files. The next Write follows the new end.
func (w *Writer) Resize(samples int64) error {
	if samples < 0 || samples > math.MaxInt64/writtenSampleBytes {
		return fmt.Errorf("%s cannot hold %d samples", w.file.Name(), samples)
	}
	if err := w.file.Truncate(samples * writtenSampleBytes); err != nil {
		return err
	}
	w.samples = samples
	return nil
}

// Annotate adds an annotation, in any order. One that continues the previous one, with
// the same text, extends it. Those past MaxAnnotations are only counted in the metadata.
func (w *Writer) Annotate(a Annotation) {
	if n := len(w.annotations); n > 0 {
		last := &w.annotations[n-1]
		if last.Start+last.Count == a.Start && last.Label == a.Label && last.Comment == a.Comment {
			last.Count += a.Count
			return
		}
	}
	if len(w.annotations) == MaxAnnotations {
		w.omitted++
		return
	}
	w.annotations = append(w.annotations, a)
}

// Close closes the data file and brings the metadata up to date.
func (w *Writer) Close() error {
	return errors.Join(w.file.Close(), w.SaveMetadata())
}

// Discard closes the recording and removes its files.
func (w *Writer) Discard() error {
	return errors.Join(w.file.Close(), os.Remove(w.stem+dataExt), os.Remove(w.stem+metaExt))
}

// SaveMetadata replaces the metadata file atomically: if it fails, the old one stands.
// Annotations are cut to the samples that the recording holds.
func (w *Writer) SaveMetadata() error {
	text, err := json.MarshalIndent(w.document(), "", "  ")
	if err != nil {
		return err
	}
	temp := w.stem + metaExt + ".tmp"
	if err = os.WriteFile(temp, append(text, '\n'), 0o666); err == nil {
		err = os.Rename(temp, w.stem+metaExt)
	}
	if err != nil {
		_ = os.Remove(temp) // It may never have been made, and err tells the cause.
	}
	return err
}

type document struct {
	Global struct {
		Datatype    string      `json:"core:datatype"`
		Version     string      `json:"core:version"`
		SampleRate  float64     `json:"core:sample_rate,omitempty"`
		Description string      `json:"core:description,omitempty"`
		Recorder    string      `json:"core:recorder,omitempty"`
		Extensions  []extension `json:"core:extensions,omitempty"`
		*Run
		Omitted int64 `json:"fdmacd:annotations_omitted,omitempty"`
	} `json:"global"`
	Captures [1]struct {
		SampleStart int64   `json:"core:sample_start"`
		Frequency   float64 `json:"core:frequency,omitempty"`
	} `json:"captures"`
	Annotations []Annotation `json:"annotations"`
}

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

func (w *Writer) document() document {
	d := document{Annotations: []Annotation{}}
	g := &d.Global
	g.Datatype, g.Version = "cf32_le", "1.2.5"
	g.SampleRate, g.Description, g.Recorder = w.meta.SampleRateHz, w.meta.Description, w.meta.Recorder
	g.Run, g.Omitted = w.meta.Run, w.omitted
	if g.Run != nil || g.Omitted > 0 {
		g.Extensions = []extension{{Name: "fdmacd", Version: "1.0.0", Optional: true}}
	}
	d.Captures[0].Frequency = w.meta.FrequencyHz
	for _, a := range w.annotations {
		start, end := max(a.Start, 0), min(a.Start+a.Count, w.samples)
		if start < end {
			a.Start, a.Count = start, end-start
			d.Annotations = append(d.Annotations, a)
		}
	}
	slices.SortStableFunc(d.Annotations, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return d
}
