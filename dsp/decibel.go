package dsp

import "math"

// Decibels returns a ratio of powers in dB.
func Decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// PowerRatio returns the ratio of powers that a level in dB stands for.
func PowerRatio(db float64) float64 { return math.Pow(10, db/10) }
