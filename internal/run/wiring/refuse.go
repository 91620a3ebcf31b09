package wiring

import "github.com/fdmacd/fdmacd/config"

// Refuse returns the error for a setting that turns out to be unusable.
func Refuse(key, value, cause, fix string) error {
	return &config.Error{Problems: []config.Problem{{Key: key, Value: value, Cause: cause, Fix: fix}}}
}
