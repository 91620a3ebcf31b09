package phy

// sensitivitiesDB holds, by rate, the figures that docs/concepts/phy.md gives.
var sensitivitiesDB = [...]float64{6: -0.1, 9: 2.4, 12: 2.9, 18: 5.5, 24: 8.5, 36: 11.8, 48: 15.9, 54: 17.4}

// SensitivityDB returns the SNR at which this receiver loses one in ten 1000-byte frames in
// white noise. A decibel or two either way it loses all or none. The rate must be Valid.
func (r Rate) SensitivityDB() float64 { return sensitivitiesDB[r] }
