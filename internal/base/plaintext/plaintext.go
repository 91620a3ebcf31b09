// Package plaintext turns the bytes of a file into text.
package plaintext

import (
	"cmp"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns a file's contents as UTF-8, without the byte-order mark. The file is UTF-16
// if its mark says so. Otherwise its bytes pass unchanged, even those that are not UTF-8.
func Decode(data []byte) []byte {
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), data) // bad UTF-16 becomes U+FFFD, never an error
	return text
}

// ReadFile returns the bytes of a file, but no more than one over the limit. That is enough to
// refuse a file that is too long, even one that has no end.
func ReadFile(path string, limitBytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, limitBytes+1))
	return data, cmp.Or(err, f.Close())
}
