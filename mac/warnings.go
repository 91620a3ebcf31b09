package mac

import "github.com/fdmacd/fdmacd/sensing"

// warningEntries is how many neighbours' notices are told apart.
const warningEntries = 16

// warning is a neighbour's notice that is in force.
type warning struct {
	from   Address
	signal sensing.Signal
	until  int64
	// binding marks the non-occupancy after a radar, which its sender cannot call off.
	binding bool
}

// warnings holds the notices that the node has heard. Each neighbour has an entry, so that it can
// call off its own notice and nobody else's.
type warnings struct {
	entries [warningEntries]warning
	// radar is the binding one, which needs no entry of its own for each neighbour.
	radar warning
	until int64 // the latest of the entries'
}

// add replaces the sender's entry or, failing that, the one that ends first.
func (w *warnings) add(next warning) {
	defer w.sumUp()
	if next.binding {
		w.radar = next
		return
	}
	entry := &w.entries[0]
	for i := range w.entries {
		if e := &w.entries[i]; e.from == next.from {
			entry = e
			break
		} else if e.until < entry.until {
			entry = e
		}
	}
	*entry = next
}

// lift ends a neighbour's notice.
func (w *warnings) lift(from Address) {
	for i := range w.entries {
		if e := &w.entries[i]; e.from == from {
			*e = warning{}
		}
	}
	w.sumUp()
}

func (w *warnings) sumUp() {
	w.until = w.radar.until
	for i := range w.entries {
		w.until = max(w.until, w.entries[i].until)
	}
}

// longest returns the entry that lasts longest, a binding one before any other, or nil if none is in force.
func (w *warnings) longest(now int64) (found *warning) {
	if now >= w.until {
		return nil
	}
	if now < w.radar.until {
		return &w.radar
	}
	for i := range w.entries {
		e := &w.entries[i]
		if e.until > now && (found == nil || e.until > found.until) {
			found = e
		}
	}
	return found
}
