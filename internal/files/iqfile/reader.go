// Package iqfile reads recordings of complex samples, SigMF, WAV or raw, and writes SigMF.
//
// It reads what real recorders write, valid or not, wherever the meaning is certain,
// and its own metadata is valid SigMF 1.2.5.
package iqfile

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// bufferBytes holds at least one sample of maxChannels channels of the widest type.
const bufferBytes = 256 << 10

// Info describes a recording.
type Info struct {
	SampleRateHz float64  // 0 if unknown
	FrequencyHz  float64  // the first capture's; 0 if unknown
	Samples      int64    // at least 1
	Datatype     string   // as SigMF spells it, such as ci16_le
	Warnings     []string // what is odd about the recording, for the user's eyes
	// FileRateHz is the file's own sample rate if Tune has lowered SampleRateHz, or else 0.
	FileRateHz float64
}

// Reader streams the first channel of a recording in constant memory. Integers are
// scaled to a full scale of 1; floats are as stored, NaN and infinity included.
type Reader struct {
	file   *os.File
	layout *layout
	runs   []extent // of whole samples
	buffer []byte
	// silence, unless 0, is the size of I and Q up to which a sample reads as zero.
	silence float32

	run  int   // index of the run being read
	done int64 // bytes read of it
}

// Info describes the recording as it was when it was opened.
func (r *Reader) Info() Info { return r.layout.info }

// Read fills dst, unless the recording ends first, and returns the number of samples.
// After the last one it returns 0 and io.EOF. It does not allocate.
func (r *Reader) Read(dst []complex64) (int, error) {
	if r.run == len(r.runs) {
		return 0, io.EOF
	}
	stride, width := int(r.layout.stride()), r.layout.datatype.sampleBytes()
	total := 0
	for total < len(dst) && r.run < len(r.runs) {
		run := r.runs[r.run]
		n := min(len(dst)-total, int(min(run.size-r.done, bufferBytes))/stride)
		raw := r.buffer[:n*stride]
		if _, err := r.file.ReadAt(raw, run.offset+r.done); errors.Is(err, io.EOF) {
			return total, fmt.Errorf("%s shrank while it was being read", r.file.Name())
		} else if err != nil {
			return total, err
		}
		if stride > width {
			for i := range n {
				copy(raw[i*width:], raw[i*stride:][:width])
			}
		}
		r.layout.datatype.decode(dst[total:total+n], raw)
		total += n
		r.done += int64(len(raw))
		if r.done == run.size {
			r.run, r.done = r.run+1, 0
		}
	}
	if r.silence > 0 {
		for i, v := range dst[:total] {
			if max(real(v), -real(v), imag(v), -imag(v)) <= r.silence {
				dst[i] = 0
			}
		}
	}
	return total, nil
}

// Rewind returns to the first sample.
func (r *Reader) Rewind() { r.run, r.done = 0, 0 }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
