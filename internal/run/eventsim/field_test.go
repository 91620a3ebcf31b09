package eventsim

import (
	"strings"
	"testing"
	"time"
)

const noStatistics = "profile=field sensing.statistics=none "

func TestNoticesProtectAPrimaryUserThatTheSenderCannotHear(t *testing.T) {
	const hidden = " channel.links=pu>0=off primary.idle_min=150ms primary.active_min=120ms primary.idle_mean=100ms"
	for sets, protected := range map[string]bool{
		"": true, "channel.pairs=3": true, "mac.notices=false": false, "channel.notice_loss=1": false,
	} {
		r := simulate(t, Options{Arrivals: 40, Seed: 1}, noStatistics+sets+hidden)
		if (r.Primary.DeadlineMisses == 0) != protected || r.GoodputBps < 3e6 {
			t.Errorf("%q: %+v at %.0f b/s", sets, r.Primary, r.GoodputBps)
		}
	}
}

func TestCollisionsStartNoHoldOff(t *testing.T) {
	r := simulate(t, Options{Duration: 10 * time.Second, Seed: 1}, noStatistics+"channel.pairs=5 primary.enabled=false")
	if r.MAC.CollisionProbability < 0.2 || r.MAC.Findings.Wideband > 0 {
		t.Errorf("%+v", r.MAC)
	}
}

func TestRefusesStatistics(t *testing.T) {
	if _, err := New(settings(t, "profile=field"), Options{}); err == nil || !strings.Contains(err.Error(), "sensing.statistics=none") {
		t.Error(err)
	}
}
