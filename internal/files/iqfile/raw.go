package iqfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

var formatOfExtension = map[string]string{
	".cfile": "cf32", ".cf32": "cf32", ".fc32": "cf32",
	".cs16": "ci16", ".sc16": "ci16", ".ci16": "ci16",
	".cs8": "ci8", ".sc8": "ci8", ".ci8": "ci8",
	".cu8": "cu8",
	// Universal Radio Hacker counts the bits of I and Q together.
	".complex":    "cf32",
	".complex16s": "ci8", ".complex16u": "cu8",
	".complex32s": "ci16", ".complex32u": "cu16",
}

// gqrxName matches what GQRX calls a recording: date, time, frequency and sample rate,
// the last two in hertz, and "fc" for complex floats.
var gqrxName = regexp.MustCompile(`gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_fc`)

// openPlain opens a file without SigMF metadata: WAV, or raw samples.
func openPlain(path, ext string, format datatype) (dataset, error) {
	file, size, err := openFile(path)
	if err != nil {
		return dataset{}, err
	}
	d := dataset{file: file, data: extent{0, size}}
	if isWAV(file) {
		d, err = openWAV(file, size, format)
	} else {
		d.layout, err = rawLayout(filepath.Base(path), ext, format)
	}
	if err != nil {
		return dataset{}, errors.Join(err, file.Close())
	}
	return d, nil
}

// openWAV lets a format, unless it is the zero value, win over the header.
func openWAV(file *os.File, size int64, format datatype) (dataset, error) {
	l, data, err := readWAV(file, size)
	switch {
	case format.name == "":
	case err != nil:
		l, data = &layout{datatype: format, channels: 1}, extent{0, size}
		l.warn("reading the whole file as %s, header included, although %v", format.name, err)
		err = nil
	case format.name != l.datatype.name:
		l.warn("reading the samples as %s, although the WAV header says %s", format.name, l.datatype.name)
		l.datatype = format
	}
	return dataset{file, data, l}, err
}

// rawLayout takes what it can from the name of a raw file.
func rawLayout(name, ext string, format datatype) (*layout, error) {
	l := &layout{datatype: format, channels: 1}
	implied := formatOfExtension[ext]
	if match := gqrxName.FindStringSubmatch(name); match != nil {
		// The pattern admits only digits, which always parse.
		l.info.FrequencyHz, _ = strconv.ParseFloat(match[1], 64)
		l.info.SampleRateHz, _ = strconv.ParseFloat(match[2], 64)
		if ext == ".raw" {
			implied = "cf32"
		}
	}
	var err error
	switch {
	case format.name != "":
	case implied != "":
		l.datatype, err = parseDatatype(implied)
	case ext == dataExt:
		err = usageError{fmt.Errorf("its %s file is missing: put that beside it, or give %s", metaExt, formatHint)}
	case ext == ".wav":
		err = usageError{fmt.Errorf("it does not start with a WAV header: if it holds raw samples, give %s", formatHint)}
	default:
		err = usageError{fmt.Errorf("it has no SigMF metadata, and its name does not tell the sample type: end the name in .cf32, .cs16, .cs8 or .cu8, or give %s", formatHint)}
	}
	return l, err
}
