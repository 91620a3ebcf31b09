package player

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	sceneSeed = 1

	frameRate phy.Rate = 6
	// The scripted node's data frames, and the gaps between them.
	frameBytes, gapSamples = 400, ms / 2
	// noticeBytes make a lone control frame of 1,440 samples.
	noticeBytes = 36
)

// reaction is what the scripted node does after an arrival, in samples from its start.
type reaction struct {
	// stop is when its data are cut off. notice, unless 0, is when it sends one short frame.
	stop, notice int64
}

// scene is an ether with the player's radio and a scripted node, which sends the modem's frames.
// The ether measures the evacuation from what both radiate.
type scene struct {
	radio.Device
	t     *testing.T
	c     *config.Config
	ether *loopback.Ether

	react    func(arrival int) reaction
	schedule primary.Schedule
	period   cursor
	arrival  int
	// next is the earliest start of the node's next frame.
	next    int64
	modem   *phy.Transmitter
	random  *rand.ChaCha8
	samples []complex64
}

// newScene takes settings that are separated by spaces.
func newScene(t *testing.T, sets string) *scene {
	t.Helper()
	if testing.Short() {
		t.Skip("plays many arrivals")
	}
	c, err := config.Load("", strings.Fields("primary.idle_min=30ms primary.active_min=62ms "+sets))
	if err != nil {
		t.Fatal(err)
	}
	c.Primary.IdleMean, c.Primary.ActiveMean = 0, 0
	cfg, err := wiring.Ether(c, loopback.Virtual, sceneSeed, quietLog)
	if err != nil {
		t.Fatal(err)
	}
	cfg.Primary, cfg.WriteAheadSamples = loopback.Primary{Radio: true}, c.Timing().WriteAhead+10*ms
	ether, err := loopback.New(cfg, 2)
	if err != nil {
		t.Fatal(err)
	}
	s := &scene{
		Device: ether.Radio(1), t: t, c: c, ether: ether,
		next: c.Samples(c.Primary.IdleMin), modem: phy.NewTransmitter(burst.Power), random: rand.NewChaCha8([32]byte{sceneSeed}),
		samples: make([]complex64, phy.Airtime(frameRate, frameBytes)),
	}
	s.plan(wiring.Periods(c))
	return s
}

// plan sets the periods of both the player and the node.
func (s *scene) plan(periods primary.Periods) {
	schedule, err := primary.NewSchedule(periods, 0, false)
	if err != nil {
		s.t.Fatal(err)
	}
	s.schedule, s.period = *schedule, cursor{schedule: *schedule, origin: s.c.Timing().WriteAhead}
	s.period.next()
}

func (s *scene) Read(buf []complex64) (int64, int, error) {
	start, n, err := s.Device.Read(buf)
	if n == 0 {
		for s.next < s.ether.Now()+s.c.Timing().WriteAhead {
			s.act()
		}
		s.ether.Step()
	}
	return start, n, err
}

// act sends the node's next frame, or moves on to the time of it.
func (s *scene) act() {
	r := s.react(s.arrival)
	switch stop, notice := s.period.Start+r.stop, s.period.Start+r.notice; {
	case s.next < stop:
		s.next = min(s.send(s.next, frameBytes, stop)+gapSamples, stop)
	case r.notice > 0 && s.next < notice:
		s.next = notice
	case r.notice > 0 && s.next == notice:
		s.next = s.send(notice, noticeBytes, primary.Never)
	default:
		s.next = s.period.End + 10*ms
		s.period.next()
		s.arrival++
	}
}

// send writes a frame that is cut off at stop, and returns its end.
func (s *scene) send(at int64, bytes int, stop int64) int64 {
	psdu := make([]byte, bytes)
	_, _ = s.random.Read(psdu) // it cannot fail
	s.modem.Load(frameRate, psdu, 1)
	n := min(int64(s.modem.Read(s.samples)), stop-at)
	if err := s.ether.Radio(0).Write(at, s.samples[:n], true); err != nil {
		s.t.Error(err)
	}
	return at + n
}

// play runs the monitor until so many arrivals are measured, or it gives up.
func (s *scene) play(arrivals uint64) (*Result, error) {
	s.t.Helper()
	p, err := New(s.c, Options{Monitor: true, Arrivals: arrivals, Seed: sceneSeed, Log: quietLog})
	if err != nil {
		s.t.Fatal(err)
	}
	p.writing.schedule = s.schedule
	return p.Run(s.t.Context(), s)
}

// measure also returns the errors of the delays, over the ether's, that are furthest under and over 0.
func (s *scene) measure(arrivals uint64) (r *Result, underS, overS float64) {
	s.t.Helper()
	r, err := s.play(arrivals)
	if err != nil || len(r.Monitor.Arrivals) != int(arrivals) || s.ether.Radio(0).Faults().LateWrites > 0 {
		s.t.Fatalf("%v; %+v; the node had %+v", err, r.Monitor, s.ether.Radio(0).Faults())
	}
	for s.ether.Arrivals() < arrivals+r.Monitor.UntrainedArrivals {
		s.ether.Step()
	}
	truth := s.ether.Delays()
	for _, a := range r.Monitor.Arrivals {
		errorS := a.EvacuationS - s.c.Seconds(truth[a.Number])
		underS, overS = math.Min(underS, errorS), math.Max(overS, errorS)
	}
	return r, underS, overS
}
