package optimize

import "math"

// coarse returns a grid over the whole space, and the configured setting.
func (s *space) coarse() []setting {
	c := s.base
	all := []setting{s.nearest(setting{c.MAC.Fragment, c.MAC.HDSensing, c.MAC.Window, float64(c.Channel.SNR)})}
	// A window far below the number of pairs mostly collides.
	leastWindow := float64(min(c.Channel.Pairs, s.maxWindow))
	for _, fragmentShare := range []float64{1, 0.7, 0.45, 0.25, 0.1} {
		fragment := scale(s.fragment.high, fragmentShare)
		for i := range 4 {
			window := int(math.Round(leastWindow * math.Pow(float64(s.maxWindow)/leastWindow, float64(i)/3)))
			for j, sensingShare := range []float64{0.1, 0.25, 0.5, 0.8} {
				powerDB := s.power.high - float64(j)/3*(s.power.high-s.power.low)
				all = append(all, s.nearest(setting{fragment, scale(fragment, sensingShare), window, powerDB}))
			}
		}
	}
	return all
}

// around returns the neighbours of x along each variable, at a share of the coarse grid's step.
func (s *space) around(x setting, share float64) (all []setting) {
	for _, step := range []float64{share, -share} {
		fragment, hdSensing, window, power := x, x, x, x
		fragment.fragment = scale(x.fragment, math.Pow(1.6, step))
		hdSensing.hdSensing = scale(x.hdSensing, math.Pow(2, step))
		window.window = int(math.Round(float64(x.window) * math.Pow(4, step)))
		power.powerDB += step * (s.power.high - s.power.low) / 3
		all = append(all, s.nearest(fragment), s.nearest(hdSensing), s.nearest(window), s.nearest(power))
	}
	return all
}
