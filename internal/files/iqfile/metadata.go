package iqfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/plaintext"
)

const (
	metaExt    = ".sigmf-meta"
	dataExt    = ".sigmf-data"
	archiveExt = ".sigmf"

	maxMetadataBytes = 16 << 20
	maxCaptures      = 500_000
	maxChannels      = 4096
	maxNameBytes     = 255  // of a file
	maxHz            = 1e12 // SigMF's bound on rates and frequencies
)

// metadata is the part of a SigMF file that says where the samples are and what
// they mean. Everything else is ignored, valid or not.
type metadata struct {
	Global struct {
		Datatype      string `json:"core:datatype"`
		SampleRate    number `json:"core:sample_rate"`
		Channels      number `json:"core:num_channels"`
		Offset        number `json:"core:offset"`
		TrailingBytes number `json:"core:trailing_bytes"`
		Dataset       string `json:"core:dataset"`
		MetadataOnly  bool   `json:"core:metadata_only"`
	} `json:"global"`
	Captures []struct {
		SampleStart number `json:"core:sample_start"`
		GlobalIndex number `json:"core:global_index"`
		HeaderBytes number `json:"core:header_bytes"`
		Frequency   number `json:"core:frequency"`
	} `json:"captures"`
}

// number is the text of a JSON value, empty if it is absent or null. Recorders
// write integers as 2.497536E+6, and some put numbers in quotes.
type number string

func (n *number) UnmarshalJSON(text []byte) error {
	if string(text) != "null" {
		*n = number(strings.TrimSpace(strings.Trim(string(text), `"`)))
	}
	return nil
}

// numbers converts the fields of one file, and keeps the first error.
type numbers struct{ err error }

func (p *numbers) refuse(key string, n number, want string) {
	if p.err == nil {
		p.err = fmt.Errorf("%s is %.40q: it must be %s", key, string(n), want)
	}
}

// count returns a non-negative integer, or absent.
func (p *numbers) count(key string, n number, absent int64) int64 {
	if n == "" {
		return absent
	}
	if v, err := strconv.ParseInt(string(n), 10, 64); err == nil && v >= 0 {
		return v
	}
	if v, err := strconv.ParseFloat(string(n), 64); err == nil && v >= 0 && v < 1<<63 && v == math.Trunc(v) {
		return int64(v)
	}
	p.refuse(key, n, "a whole number, 0 or more")
	return absent
}

// hertz returns a value from lowest to maxHz, or 0 if it is absent.
func (p *numbers) hertz(key string, n number, lowest float64) float64 {
	if n == "" {
		return 0
	}
	if v, err := strconv.ParseFloat(string(n), 64); err == nil && v >= lowest && v <= maxHz {
		return v
	}
	p.refuse(key, n, fmt.Sprintf("a plain number of hertz from %g to %g", lowest, maxHz))
	return 0
}

// readMetadata accepts UTF-8, and UTF-16 with a byte-order mark.
func readMetadata(r io.Reader) (*metadata, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxMetadataBytes+1))
	if err != nil {
		return nil, fmt.Errorf("reading the metadata: %w", err)
	}
	if len(text) > maxMetadataBytes {
		return nil, fmt.Errorf("the metadata is over the limit of %d MiB: remove annotations from it", maxMetadataBytes>>20)
	}
	text = plaintext.Decode(text)
	// Captures take far more room in memory than in a file, so they are counted first.
	var count struct{ Captures []struct{} }
	_ = json.Unmarshal(text, &count) // the second reading meets any error again
	if len(count.Captures) > maxCaptures {
		return nil, fmt.Errorf("the metadata has %d captures, and the limit is %d", len(count.Captures), maxCaptures)
	}
	var m metadata
	if err := json.Unmarshal(text, &m); err != nil {
		return nil, explainJSON(text, err)
	}
	if m.Global.Datatype == "" {
		return nil, errors.New(`the metadata does not give the sample type: add "core:datatype" to its "global" object`)
	}
	return &m, nil
}

func explainJSON(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: the metadata is not valid JSON: %w", line(syntax.Offset), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if wrong.Field == "" {
			return fmt.Errorf("the metadata is a JSON %s, and SigMF needs an object", wrong.Value)
		}
		return fmt.Errorf("line %d: SigMF does not allow a JSON %s for %s", line(wrong.Offset), wrong.Value, wrong.Field)
	}
	return err
}
