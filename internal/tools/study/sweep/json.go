package sweep

import (
	"encoding/json"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

type jsonEstimate struct {
	Mean *float64 `json:"mean"`
	CI95 *float64 `json:"ci95"`
	N    int      `json:"n"`
}

func (e Estimate) json() jsonEstimate {
	return jsonEstimate{summary.Finite(e.Mean), summary.Finite(e.CI95), e.N}
}

type jsonChange struct {
	Saved            jsonEstimate `json:"saved"`
	Difference       *float64     `json:"difference"`
	ExceedsIntervals *bool        `json:"exceeds_intervals"`
}

type jsonRow struct {
	Settings map[string]string       `json:"settings"`
	Results  map[string]jsonEstimate `json:"results"`
	Changes  map[string]jsonChange   `json:"changes,omitempty"`
	Passed   *bool                   `json:"passed,omitempty"`
	Unmet    []string                `json:"unmet,omitempty"`
	Error    string                  `json:"error,omitempty"`
	Warnings []config.Problem        `json:"warnings,omitempty"`
}

func (t *Table) jsonRow(r Row) jsonRow {
	out := jsonRow{
		Settings: map[string]string{}, Results: map[string]jsonEstimate{}, Changes: map[string]jsonChange{},
		Unmet: r.Unmet, Error: r.Error, Warnings: r.Warnings,
	}
	for i, a := range t.Axes {
		out.Settings[a.Key] = r.Values[i]
	}
	for k, key := range t.Results {
		out.Results[key] = r.Estimates[k].json()
		if t.Saved != nil {
			c := t.change(r, k)
			out.Changes[key] = jsonChange{c.saved.json(), summary.Finite(c.difference), c.exceeds}
		}
	}
	if len(t.Requirements) > 0 {
		out.Passed = new(r.passed())
	}
	return out
}

// MarshalJSON implements json.Marshaler. docs/reference/sweep.md describes the object.
func (t *Table) MarshalJSON() ([]byte, error) {
	out := struct {
		Seeds        int       `json:"seeds"`
		Points       int       `json:"points"`
		Complete     bool      `json:"complete"`
		Passed       *bool     `json:"passed,omitempty"`
		Command      string    `json:"command"`
		ComparedWith string    `json:"compared_with,omitempty"`
		Rows         []jsonRow `json:"rows"`
	}{Seeds: t.Seeds, Points: t.Points, Complete: len(t.Rows) == t.Points, Command: t.Command, Rows: []jsonRow{}}
	if len(t.Requirements) > 0 {
		out.Passed = new(t.Verdict() == nil)
	}
	if t.Saved != nil {
		out.ComparedWith = t.Saved.Path
	}
	for _, r := range t.Rows {
		out.Rows = append(out.Rows, t.jsonRow(r))
	}
	return json.Marshal(out)
}
