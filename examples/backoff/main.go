// Command backoff is fdmacd with one more policy, p-persistent access: a node that has packets takes each
// idle slot with the probability p, however often it has collided.
//
//	go run . sim --set 'mac.policy=persistent(p=0.1)' --set channel.pairs=5
//
// With n nodes that all have packets, a p of about 1/n wastes the least time.
package main

import (
	"math"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/mac"
)

func main() {
	fdmacd.Main(fdmacd.Extensions{Policies: map[string]fdmacd.NewPolicy{"persistent": newPersistent}})
}

// persistent leaves the peer, the rate and the fragments to the standard policy.
type persistent struct {
	mac.StandardPolicy
	p float64
}

func newPersistent(s *fdmacd.Setup) (mac.Policy, error) {
	return persistent{p: s.Number("p", 0.2, 1e-4, 1)}, nil
}

// Backoff draws the number of slots that pass before the first is taken, which is geometric.
func (policy persistent) Backoff(c mac.Contention) int64 {
	return int64(c.Random.ExpFloat64() / -math.Log1p(-policy.p))
}
