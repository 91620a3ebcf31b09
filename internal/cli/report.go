package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

// origin describes the running command: the settings that it has loaded, and its --seed.
func (a *app) origin() summary.Origin {
	var seed *uint64
	if value, err := a.command.Flags().GetUint64("seed"); err == nil {
		seed = &value
	}
	return summary.NewOrigin(a.settings, seed)
}

// page returns one for a plot, with the origin at its foot.
func (a *app) page() chart.Page { return chart.Page{Footer: a.origin().String()} }

// report prints something that the command has measured or computed, with its origin.
func (a *app) report(r result) error { return a.print(a.stamp(r)) }

func (a *app) stamp(r result) stamped { return stamped{r, a.origin()} }

// stamped is a result that says what it rests on.
type stamped struct {
	result result
	origin summary.Origin
}

func (s stamped) WriteText(w io.Writer) {
	s.result.WriteText(w)
	fmt.Fprintf(w, "\n%v\n", s.origin)
}

// MarshalJSON adds the origin's keys to the result's object. A key that the result has keeps its meaning.
func (s stamped) MarshalJSON() ([]byte, error) {
	own, ownKeys, err := encodeObject(s.result)
	if err != nil {
		return nil, err
	}
	_, added, err := encodeObject(s.origin)
	if err != nil {
		return nil, err
	}
	for key := range ownKeys {
		delete(added, key)
	}
	if len(added) == 0 {
		return own, nil
	}
	more, _, err := encodeObject(added)
	return slices.Concat(own[:len(own)-1], []byte(","), more[1:]), err
}

// encodeObject returns a JSON object that has keys, both whole and by key.
func encodeObject[T any](v T) (whole []byte, byKey map[string]json.RawMessage, err error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return nil, nil, err
	}
	err = json.Unmarshal(text.Bytes(), &byKey)
	return bytes.TrimSpace(text.Bytes()), byKey, err
}
