package port

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/latency"
	"github.com/fdmacd/fdmacd/mac"
)

// Ledger records what became of the packets that a port had to send. The sender knows each packet's
// latency too, so it needs no clock in common with its peers. The sample path writes a Ledger, and any
// goroutine may read it. Copies share their accounts.
type Ledger struct {
	// Accounts has one for each of a generator's flows, or one for all packets of any other port.
	Accounts []Account
}

// Account is the record of the packets to one address.
type Account struct {
	To mac.Address
	// Packets have been acknowledged, or broadcast. Dropped ones were given up, or found no room.
	Packets, Dropped atomic.Uint64
	// AcknowledgedBytes is the payload of the Packets, less the broadcasts.
	AcknowledgedBytes atomic.Uint64
	// Latency holds the samples from each acknowledged packet coming to this port, to its peer passing it on.
	Latency latency.Of[int64]
}

// Since sets a, which must be zero, to what now has gained over an earlier copy of it. With a nil earlier, it copies now.
func (a *Account) Since(now, earlier *Account) {
	a.To = now.To
	a.Packets.Store(now.Packets.Load())
	a.Dropped.Store(now.Dropped.Load())
	a.AcknowledgedBytes.Store(now.AcknowledgedBytes.Load())
	a.Latency.Merge(&now.Latency)
	if earlier != nil {
		a.Packets.Add(-earlier.Packets.Load())
		a.Dropped.Add(-earlier.Dropped.Load())
		a.AcknowledgedBytes.Add(-earlier.AcknowledgedBytes.Load())
		a.Latency.Remove(&earlier.Latency)
	}
}

// Settled records a packet's outcome in the account of its destination.
func (l Ledger) Settled(o mac.Outcome) {
	a := &l.Accounts[0]
	for i := range l.Accounts {
		if l.Accounts[i].To == o.To {
			a = &l.Accounts[i]
		}
	}
	if o.Dropped {
		a.Dropped.Add(1)
		return
	}
	a.Packets.Add(1)
	if !o.To.IsGroup() {
		a.Latency.Add(o.Arrived - o.Since)
		a.AcknowledgedBytes.Add(uint64(o.PayloadBytes))
	}
}

// AcknowledgedBytes returns that of all accounts.
func (l Ledger) AcknowledgedBytes() (bytes uint64) {
	for i := range l.Accounts {
		bytes += l.Accounts[i].AcknowledgedBytes.Load()
	}
	return bytes
}
