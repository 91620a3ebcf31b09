package require

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
)

// keyUnits say what a key measures, by the end of its name or of its section's. The first
// match holds, and the last matches any key. A bare number fits them all.
var keyUnits = []struct {
	key  *regexp.Regexp
	fits []quantity.Dimension
	want string
}{
	{regexp.MustCompile(`_per_hz$`), nil, "is in b/s/Hz: want a bare number"},
	{regexp.MustCompile(`_s(\.|$)`), []quantity.Dimension{quantity.Time}, "is a time: want a value such as 10ms"},
	{regexp.MustCompile(`_bps$`), []quantity.Dimension{quantity.BitRate, quantity.Multiple}, "is a bit rate: want a value such as 11M or 11Mb/s"},
	{regexp.MustCompile(`_hz$`), []quantity.Dimension{quantity.Frequency, quantity.Multiple}, "is a frequency: want a value such as 2MHz"},
	{regexp.MustCompile(`_db$`), []quantity.Dimension{quantity.Ratio}, "is a ratio: want a value such as 3dB"},
	{regexp.MustCompile(`_dbfs$`), []quantity.Dimension{quantity.Level, quantity.Ratio}, "is a level: want a value such as -60dBFS"},
	{regexp.MustCompile(`(^|[._])(share|probability|fairness|pf|pd)$`), []quantity.Dimension{quantity.Percentage}, "runs from 0 to 1: want a value such as 0.05 or 5%"},
	{regexp.MustCompile(``), []quantity.Dimension{quantity.Multiple}, "is a count: want a value such as 100 or 5k"},
}

// checkUnit refuses a number whose unit does not fit the key. Other values pass.
func (r Requirement) checkUnit(p place) error {
	_, dimension, err := quantity.Parse(r.text)
	hasUnit := err == nil && !r.quoted && dimension != quantity.Bare
	if !hasUnit {
		return nil
	}
	for _, u := range keyUnits {
		switch {
		case !u.key.MatchString(p.field):
		case slices.Contains(u.fits, dimension):
			return nil
		default:
			return fmt.Errorf("%s %s", r.key, u.want)
		}
	}
	return nil
}
