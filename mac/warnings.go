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
	until   int64 // the latest of the entries'
}

// add replaces the sender's entry or, failing that, the one that ends first. It shortens neither.
func (w *warnings) add(next warning) {
	entry := &w.entries[0]
	for i := range w.entries {
		if e := &w.entries[i]; e.from == next.from {
			entry = e
			break
		} else if e.until < entry.until {
			entry = e
		}
	}
	if entry.until <= next.until {
		*entry = next
	}
	w.until = max(w.until, next.until)
}

// lift ends a neighbour's notice.
func (w *warnings) lift(from Address) {
	w.until = 0
	for i := range w.entries {
		e := &w.entries[i]
		if e.from == from && !e.binding {
			*e = warning{}
		}
		w.until = max(w.until, e.until)
	}
}

// longest returns the entry that lasts longest, a binding one before any other, or nil if none is in force.
func (w *warnings) longest(now int64) (found *warning) {
	if now >= w.until {
		return nil
	}
	for i := range w.entries {
		e := &w.entries[i]
		if e.until > now && (found == nil || e.binding && !found.binding || e.binding == found.binding && e.until > found.until) {
			found = e
		}
	}
	return found
}
