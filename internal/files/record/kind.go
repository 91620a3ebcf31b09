package record

import (
	"fmt"
	"strings"
)

// Kind says what a track holds. The values are the words of --record-only.
type Kind string

// The kinds of track.
const (
	TX      Kind = "tx"
	RX      Kind = "rx"
	Primary Kind = "primary"
)

var descriptions = map[Kind]string{
	TX:      "what the node sent, with zeros while it was silent",
	RX:      "what the node received",
	Primary: "what the primary user radiated",
}

// ValidateOnly checks a list for Options.Only.
func ValidateOnly(only []string) error {
	for _, word := range only {
		if _, known := descriptions[kindOf(word)]; !known {
			return fmt.Errorf("%q is not a kind of recording: choose from %s, %s and %s", word, TX, RX, Primary)
		}
	}
	return nil
}

func kindOf(word string) Kind { return Kind(strings.ToLower(strings.TrimSpace(word))) }
