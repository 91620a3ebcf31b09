package network

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/pump"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
)

// ErrNoArrivals is returned for a limit on arrivals that nothing in this process can count.
var ErrNoArrivals = errors.New("--arrivals needs the built-in loopback; give it to `fdmacd ether` or `fdmacd primary`, or use --duration")

// maxDiskStall gives up a recording before an ether, at 2 s, would give up the daemon.
const maxDiskStall = 1500 * time.Millisecond

// buildSolo makes the one node of a daemon on hardware, or on an ether in another process.
func (n *Network) buildSolo(device radio.Device) error {
	c, opt := n.cfg, n.opt
	if opt.Arrivals > 0 {
		return ErrNoArrivals
	}
	var recording record.Options
	if device.Info().LockStep {
		recording = record.Options{Lossless: true, MaxStall: maxDiskStall}
	}
	if err := n.startRecorder(recording); err != nil {
		return err
	}
	m := &member{address: wiring.DeviceAddress(c, device), device: device}
	known := wiring.Known{Joining: true}
	self := summary.End{Address: m.address}
	client, onEther := device.(*ether.Client)
	if onEther {
		m.number, self.Number = client.Node(), &m.number
		known.Quiet, known.Own = client.Floors()
	}
	if err := n.calibrate(&known, device); err != nil {
		return err
	}
	// Daemons given one seed must still differ, or they would draw the same backoffs.
	seed := wiring.Seed(opt.Seed, int(m.address[3])<<16|int(m.address[4])<<8|int(m.address[5]))
	n.nonce = rand.Uint32()

	n.flows = func(c *config.Config) []wiring.Flow {
		switch peer, named := c.Port.Peer.Get(); {
		case named:
			return []wiring.Flow{{From: self, To: summary.End{Address: mac.Address(peer)}, Rate: c.Port.Rate}}
		case onEther && !c.MAC.Address.IsSet:
			return slices.DeleteFunc(wiring.Flows(c, m.number+1), func(f wiring.Flow) bool { return f.From.Address != m.address })
		}
		return nil
	}
	if !c.Port.Peer.IsSet && (!onEther || c.MAC.Address.IsSet) && c.Port.Kind == config.PortGenerator {
		opt.Log.Info("without port.peer the generator only receives; set it to a peer's address, or to broadcast")
	}
	n.traffic = wiring.NewTraffic(c, n.flows(c))
	return n.join(m, known, seed)
}

// calibrate adds what the calibration file knows of the noise. If the radio that it was made for
// is absent, it does not apply.
func (n *Network) calibrate(known *wiring.Known, device radio.Device) error {
	if n.calibration == nil || n.fellBack {
		return nil
	}
	warnings, err := n.calibration.Check(n.cfg, device.Info())
	for _, w := range warnings {
		n.opt.Log.Warn(w, "calibration", n.cfg.Sensing.Calibration)
	}
	known.Calibrated, known.Shape = n.calibration.NoisePower(), n.calibration.Shape()
	return err
}

func (n *Network) runSolo(ctx context.Context) error {
	m := n.members[0]
	node := &timed{member: m, network: n, left: n.cfg.Samples(n.opt.Duration)}
	pumping, stop := context.WithCancel(ctx)
	defer stop()
	steered := n.steering.runBeside(pumping, stop)
	err := errors.Join(m.pump.Run(pumping, node), steered())
	n.cutShort = node.left > 0 && !node.finished
	if n.cutShort && err == nil && ctx.Err() == nil {
		n.opt.Log.Warn("the channel ended before --duration was up")
	}
	if err == nil {
		m.Publish()
	}
	return err
}

// timed is a node whose run, and recordings, count from its first sample.
type timed struct {
	*member
	network           *Network
	left              int64 // the length of the run, or 0 for no limit
	started, finished bool
	end               int64
}

func (t *timed) Process(start int64, x []complex64) error {
	if !t.started {
		t.started, t.end = true, start+t.left
		t.network.recorder.SetOrigin(start)
	}
	if t.left == 0 || start+int64(len(x)) < t.end {
		return t.member.Process(start, x)
	}
	if start < t.end {
		if err := t.member.Process(start, x[:t.end-start]); err != nil {
			return err
		}
	}
	t.finished = true
	return pump.ErrDone
}
