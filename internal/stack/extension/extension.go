// Package extension runs statistics and policies that the node cannot trust. Each call goes through a guard,
// which turns a panic or nonsense into an answer that keeps the radio silent. A call that hangs needs no
// such answer, since the gate shuts by itself. A Supervisor watches the guards from another goroutine, and
// says which one is at fault.
package extension

import (
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Set holds, by name, the constructors of statistics and policies.
type Set struct {
	Statistics map[string]func(Setup) (sensing.Statistic, error)
	Policies   map[string]func(Setup) (mac.Policy, error)
}

// Setup is what a constructor is told. The root package's type of that name describes the fields.
type Setup struct {
	SampleRateHz  float64
	DetectSamples int64
	Node          int
	Seed          uint64
	Options       map[string]string
}
