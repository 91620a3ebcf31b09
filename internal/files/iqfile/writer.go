package iqfile

import (
	"bytes"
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
	// TempExt marks metadata that is still being written.
	TempExt = ".tmp"
)

// Metadata describes a recording to be written. Zero values are left out.
type Metadata struct {
	SampleRateHz float64
	FrequencyHz  float64
	Description  string
	Recorder     string // the program's name and version
	Run          *Run
	Excerpt      *Excerpt
}

// Excerpt places a recording that holds only a part of its run.
type Excerpt struct {
	Cause string `json:"fdmacd:cause"`
	// FirstSample is the index, in the run, of the recording's sample 0.
	FirstSample int64 `json:"fdmacd:first_sample"`
}

// Run is what it takes to repeat the run that made a recording. It is stored in
// the fdmacd extension namespace.
type Run struct {
	Version string `json:"fdmacd:version,omitempty"`
	// Seed is stored as text, since many JSON readers round integers above 2^53.
	Seed   uint64 `json:"fdmacd:seed,string"`
	Config string `json:"fdmacd:config,omitempty"` // the effective settings, as a file
}

// Writer writes a SigMF recording of type cf32_le. The recording can be opened at any
// moment, however the program ends. A Writer is for one goroutine at a time.
type Writer struct {
	stem        string
	meta        Metadata
	file        *os.File
	samples     int64
	annotations annotations
	buffer      [64 << 10]byte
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
	if err := cmp.Or(claim(file), w.SaveMetadata()); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return w, nil
}

// Samples returns the length of the recording.
func (w *Writer) Samples() int64 { return w.samples }

// Write appends samples. After an error the recording ends at its last whole sample.
func (w *Writer) Write(samples []complex64) error {
	for part := range slices.Chunk(samples, len(w.buffer)/writtenSampleBytes) {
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

// Annotate adds an annotation, in any order. A Fault that continues the previous one, with
// the same text, extends it. Past MaxAnnotations the last of the least important rank is
// left out, and counted in the metadata.
func (w *Writer) Annotate(a Annotation) { w.annotations.add(a) }

// Omit counts annotations that were lost before they reached the Writer.
func (w *Writer) Omit(count int64) { w.annotations.omitted += count }

// Close brings the metadata up to date, and only then gives up the recording.
func (w *Writer) Close() error {
	return errors.Join(w.save(Detail), w.file.Close())
}

// Discard closes the recording and removes its files.
func (w *Writer) Discard() error {
	return errors.Join(w.file.Close(), os.Remove(w.stem+dataExt), os.Remove(w.stem+metaExt))
}

// SaveMetadata replaces the metadata file atomically: if it fails, the old one stands.
// Of the annotations it writes only the faults: the rest can take megabytes, and wait
// for Close.
func (w *Writer) SaveMetadata() error { return w.save(Fault) }

func (w *Writer) save(least Rank) error {
	text, err := w.document().encode(w.annotations.within(w.samples, least))
	if err != nil {
		return err
	}
	temp := w.stem + metaExt + TempExt
	if err = os.WriteFile(temp, text, 0o666); err == nil {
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
		*Excerpt
		Omitted int64 `json:"fdmacd:annotations_omitted,omitempty"`
	} `json:"global"`
	Captures [1]struct {
		SampleStart int64   `json:"core:sample_start"`
		Frequency   float64 `json:"core:frequency,omitempty"`
	} `json:"captures"`
	Annotations []Annotation `json:"annotations"`
}

// encode returns the document with annotations, a line each: indented like the rest they
// would take a quarter more room.
func (d document) encode(list []Annotation) ([]byte, error) {
	head, err := json.MarshalIndent(d, "", "  ")
	if err != nil {
		return nil, err
	}
	text := head[:bytes.LastIndexByte(head, '[')+1] // The document ends with its empty list.
	for i, a := range list {
		line, err := json.Marshal(a)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(text, '\n'), line...)
	}
	return append(text, "]\n}\n"...), nil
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
	g.Run, g.Excerpt, g.Omitted = w.meta.Run, w.meta.Excerpt, w.annotations.omitted
	if g.Run != nil || g.Excerpt != nil || g.Omitted > 0 {
		g.Extensions = []extension{{Name: "fdmacd", Version: "1.0.0", Optional: true}}
	}
	d.Captures[0].Frequency = w.meta.FrequencyHz
	return d
}
