package node

import "github.com/fdmacd/fdmacd/mac"

// MaxPeers is how many peers a node reports on one by one. The first that it exchanges
// data with keep their places, so that made-up addresses cannot churn the metrics.
const MaxPeers = 16

// Peer describes the link to one other node.
type Peer struct {
	Address mac.Address
	// ReceivedBytes is the payload that has come from it.
	ReceivedBytes uint64
	// Rate is that of the last reservation for it, or 0.
	Rate mac.Rate
	// SNRdB is that of its last frame, if Heard.
	SNRdB float32
	Heard bool
}

// Peers is a bounded table of peers.
type Peers struct {
	table [MaxPeers]Peer
	count int
	// Others sums up those that have no place.
	Others Peer
}

// List returns the peers that have a place.
func (p *Peers) List() []Peer { return p.table[:p.count] }

func (p *Peers) find(address mac.Address) *Peer {
	for i := range p.count {
		if p.table[i].Address == address {
			return &p.table[i]
		}
	}
	return nil
}

func (p *Peers) admit(address mac.Address) *Peer {
	if peer := p.find(address); peer != nil {
		return peer
	}
	if p.count == MaxPeers {
		return &p.Others
	}
	p.table[p.count] = Peer{Address: address}
	p.count++
	return &p.table[p.count-1]
}
