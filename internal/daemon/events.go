package daemon

import (
	"context"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/capture"
	"github.com/fdmacd/fdmacd/internal/watch/console"
	"github.com/fdmacd/fdmacd/mac"
)

// SimulateEvents is Simulate on the event engine. Of the observers it serves only the
// events file: the others need samples.
func SimulateEvents(ctx context.Context, c *config.Config, opt network.Options, screen *console.Console) (*network.Result, error) {
	e, err := eventsim.New(c, eventsim.Options{Duration: opt.Duration, Arrivals: opt.Arrivals, Seed: opt.Seed})
	if err != nil {
		return nil, err
	}
	if c.Sensing.Floor.Kind != config.FloorGiven {
		opt.Log.Info("the event engine gives the nodes their floors, whatever sensing.floor says")
	}
	var file *capture.Events
	for _, o := range opt.Observers {
		if o, ok := o.(*capture.Events); ok {
			file = o
		}
	}
	if file != nil {
		err := e.Watch(func(node int) (func(mac.Event), error) {
			return file.Tap(network.Watched{Number: node, LockStep: true}, e.PrimaryActive)
		})
		if err != nil {
			return nil, err
		}
	}
	defer watch(func() network.Status {
		return network.Status{SampleRateHz: float64(c.Radio.SampleRate), Samples: e.Now(), Loopback: &network.LoopbackStatus{Evacuation: e.Evacuation()}}
	}, opt, screen)()
	r := e.Run(ctx)
	if file != nil {
		err = file.End(e.Now())
	}
	return r, err
}
