package wiring

import (
	"errors"
	"fmt"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/remote"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// batchTime is long enough that a call of numpy is worth its overhead, and short beside the write-ahead.
const batchTime = time.Millisecond

// Seat is where a statistic or a policy is to run.
type Seat struct {
	Supervisor *extension.Supervisor
	Node       int
	Seed       uint64
	// WallClock says that the samples wait for nobody. Daemon says that the run should outlast the loss of a detector's process.
	WallClock, Daemon bool
	// dry says that the extensions are built only to check their options, so no process is dialled.
	dry bool
}

func (s Seat) setup(c *config.Config, options map[string]string) extension.Setup {
	t := c.Timing()
	return extension.Setup{SampleRateHz: float64(c.Radio.SampleRate), DetectSamples: t.Evacuation - t.WriteAhead, Node: s.Node, Seed: s.Seed, Options: options}
}

// plain makes the constructor of something that takes no options.
func plain[T any](build func() T) func(extension.Setup) (T, error) {
	return func(s extension.Setup) (built T, err error) {
		if len(s.Options) > 0 {
			return built, errors.New("it takes no options")
		}
		return build(), nil
	}
}

// ownSet returns the statistics and the policy that every program has.
func ownSet(c *config.Config, known Known, seat Seat) extension.Set {
	rate := float64(c.Radio.SampleRate)
	return extension.Set{
		Statistics: map[string]func(extension.Setup) (sensing.Statistic, error){
			string(config.StatisticSubband): plain(func() sensing.Statistic { return Subband(c, known) }),
			string(config.StatisticPilot):   plain(func() sensing.Statistic { return statistic.NewPilot(float64(c.Sensing.PilotOffset), rate) }),
			string(config.StatisticPulse):   plain(func() sensing.Statistic { return statistic.NewPulse(rate) }),
			string(config.StatisticSocket):  func(s extension.Setup) (sensing.Statistic, error) { return dialStatistic(c, seat, s) },
		},
		Policies: map[string]func(extension.Setup) (mac.Policy, error){
			config.PolicyStandard: plain(func() mac.Policy { return mac.StandardPolicy{} }),
		},
	}
}

// CheckExtensions refuses a name that a built-in statistic or policy has.
func CheckExtensions(added extension.Set) error {
	own := ownSet(new(config.Config), Known{}, Seat{})
	for name := range added.Statistics {
		if own.Statistics[name] != nil || name == "none" {
			return fmt.Errorf("the name of the statistic %s is taken", name)
		}
	}
	if added.Policies[config.PolicyStandard] != nil {
		return fmt.Errorf("the name of the policy %s is taken", config.PolicyStandard)
	}
	return nil
}

// build calls the constructor of a name, which is built in or added, and reports which.
func build[T any](name string, own, added map[string]func(extension.Setup) (T, error), s extension.Setup) (built T, isOwn bool, err error) {
	construct, isOwn := own[name]
	if !isOwn {
		construct = added[name]
	}
	if construct == nil {
		return built, false, fmt.Errorf("this program has no %s", name)
	}
	if built, err = construct(s); err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return built, isOwn, err
}

// Statistics returns new ones behind their guards, in the order of config.Config.Statistics. The seat's supervisor releases them.
func Statistics(c *config.Config, known Known, seat Seat) (guarded []sensing.Statistic, err error) {
	own := ownSet(c, known, seat).Statistics
	for _, name := range c.Statistics() {
		s, isOwn, err := build(string(name), own, c.Extensions.Statistics, seat.setup(c, c.Sensing.Statistics.Options(name)))
		if err != nil {
			seat.Supervisor.Release(guarded)
			if errors.As(err, new(unreachable)) {
				return nil, fmt.Errorf("the statistic %w", err)
			}
			return nil, Refuse("sensing.statistics", string(c.Sensing.Statistics), err.Error(), "")
		}
		guarded = append(guarded, seat.Supervisor.Statistic(string(name), s, isOwn, c.Timing().Block, c.Samples(time.Second)))
	}
	return guarded, nil
}

// Extend gives a station its statistics and its policy.
func Extend(cfg *station.Config, c *config.Config, known Known, seat Seat) (err error) {
	chosen := c.MAC.Policy
	policy, isOwn, err := build(chosen.Name(), ownSet(c, known, seat).Policies, c.Extensions.Policies, seat.setup(c, chosen.Options()))
	if err != nil {
		return Refuse("mac.policy", string(chosen), err.Error(), "")
	}
	guarded := seat.Supervisor.Policy(chosen.Name(), policy, isOwn)
	cfg.MAC.Policy, cfg.PolicyFailed = guarded, guarded.Fail
	cfg.Sensor.Statistics, err = Statistics(c, known, seat)
	return err
}

// TryExtensions builds those that the settings name once, to find bad options. It connects to no process.
func TryExtensions(c *config.Config) error {
	seat := Seat{Supervisor: extension.NewSupervisor(nil, false), dry: true}
	return Extend(new(station.Config), c, Known{}, seat)
}

// dialStatistic connects to the detector in another process. The node writes no further than the
// write-ahead past a sample that awaits its answer, so an answer may take what is left of that time.
func dialStatistic(c *config.Config, seat Seat, s extension.Setup) (sensing.Statistic, error) {
	t := c.Timing()
	lag := max(t.WriteAhead-t.Turnaround-frontend.SettleLag-t.Block-t.Step, 0)
	if seat.WallClock && lag < 4*t.Block {
		need := time.Duration(c.Seconds(t.Turnaround+frontend.SettleLag+5*t.Block+t.Step)*1e6+1) * time.Microsecond
		return nil, fmt.Errorf("radio.write_ahead (%v) leaves no time for an answer; it takes at least %v", c.Radio.WriteAhead, need)
	}
	if seat.dry {
		return new(sensing.Energy), nil
	}
	r, err := remote.Dial(remote.Config{
		Pace: remote.Pace{BatchSamples: max(min(c.Samples(batchTime), lag/2), 1), BlockSamples: t.Block, LagSamples: lag, Waits: !seat.WallClock},
		Path: c.Sensing.Socket, Timeout: c.Sensing.SocketTimeout, Reconnects: seat.Daemon,
		Hello: remote.Hello{Node: s.Node, Seed: s.Seed, SampleRateHz: s.SampleRateHz, DetectSamples: s.DetectSamples, Options: s.Options},
	})
	if err != nil {
		return nil, unreachable{err}
	}
	return r, nil
}

// unreachable marks the error of a detector's process, which is no fault of the settings, so a service may try again.
type unreachable struct{ error }
