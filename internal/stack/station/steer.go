package station

import (
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/mac"
)

// SetLimit holds the node back, as mac.MAC.SetLimit does.
func (s *Station) SetLimit(now int64, l mac.Limit) {
	s.asked = l
	s.enforceLimit(now)
}

// enforceLimit also pauses a node with a statistic that cannot sense. Being unsure would still let it reply.
func (s *Station) enforceLimit(now int64) {
	limit := s.asked
	if s.sensor.Failed() != "" {
		limit = mac.Paused
	}
	if limit != s.limit {
		s.limit = limit
		s.mac.SetLimit(now, limit)
	}
}

// Pending returns how many of the observed samples a statistic has yet to weigh.
func (s *Station) Pending() int64 { return s.sensor.Pending() }

// Reconfigure changes the protocol's settings, as mac.MAC.Reconfigure does.
func (s *Station) Reconfigure(cfg *mac.Config) error {
	err := s.mac.Reconfigure(*cfg)
	if err == nil {
		s.twoWay = cfg.TwoWay
	}
	return err
}

// Retune changes the sensor's settings.
func (s *Station) Retune(t *sensor.Tuning) { s.sensor.Retune(t) }

// GainChanged tells the sensor that the leakage is no longer what it has learnt.
func (s *Station) GainChanged() { s.sensor.GainChanged() }

// Relearn puts a new sensor in place of the old. The MAC keeps its hold-off, its non-occupancy and the notices that it has heard.
func (s *Station) Relearn(fresh *sensor.Sensor) {
	fresh.Succeed(s.sensor)
	s.sensor = fresh
}
