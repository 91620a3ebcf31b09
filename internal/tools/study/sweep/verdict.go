package sweep

import (
	"errors"
	"fmt"
	"strings"
)

// unmet describes the requirements that some of a point's runs did not meet. Each run is
// judged by itself, because a mean would hide one seed's missed deadline.
func (p Plan) unmet(runs []outcome) (list []string) {
	for k := range p.Requirements {
		var failed []int
		for i, o := range runs {
			if o.unmet[k] != nil {
				failed = append(failed, i)
			}
		}
		if len(failed) == 0 {
			continue
		}
		text := runs[failed[0]].unmet[k].Error()
		if len(runs) > 1 {
			text += fmt.Sprintf(" with seed %d; %d of %d seeds fail", p.FirstSeed+uint64(failed[0]), len(failed), len(runs))
		}
		list = append(list, text)
	}
	return list
}

func (r Row) passed() bool { return r.Error == "" && len(r.Unmet) == 0 }

// mostCauses is how many causes a verdict lists.
const mostCauses = 10

// Verdict returns nil if there are no requirements, or every run of every point met them
// all. A point that failed, or was not reached, does not pass.
func (t *Table) Verdict() error {
	if len(t.Requirements) == 0 {
		return nil
	}
	var causes []error
	failed := t.Points - len(t.Rows)
	for _, r := range t.Rows {
		if !r.passed() {
			failed++
		}
		if r.Error != "" {
			causes = append(causes, fmt.Errorf("at %s: no result: %s", t.place(r), r.Error))
		}
		for _, text := range r.Unmet {
			causes = append(causes, fmt.Errorf("at %s: %s", t.place(r), text))
		}
	}
	if failed == 0 {
		return nil
	}
	total := fmt.Errorf("%d of %d points did not pass --require", failed, t.Points)
	return errors.Join(errors.Join(causes[:min(len(causes), mostCauses)]...), total)
}

// place returns a row's settings, as key=value.
func (t *Table) place(r Row) string {
	var sets []string
	for i, a := range t.Axes {
		sets = append(sets, a.Key+"="+r.Values[i])
	}
	return strings.Join(sets, " ")
}
