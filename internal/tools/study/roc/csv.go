package roc

import "strconv"

// Records returns the header, and a row for each SNR and operating point. Each SNR ends with the
// configured point. What was not measured, or has no theory, is an empty cell.
func (r *Result) Records() [][]string {
	header := []string{"snr_db", r.Parameter, "trials", "pf", "pf_low", "pf_high", "pf_theory", "pd", "pd_low", "pd_high", "pd_theory"}
	if r.Sequential {
		header = append(header, "between_false_alarms_s", "between_false_alarms_at_least_s", "between_false_alarms_theory_s",
			"delay_s", "delay_at_least_s", "delay_theory_s")
	}
	records := [][]string{header}
	for _, c := range r.Curves {
		for i, p := range r.Points {
			records = append(records, r.record(c.SNRdB, cell(&p.Value), p, c.Points[i]))
		}
		records = append(records, r.record(c.SNRdB, "configured", r.Configured, c.Configured))
	}
	return records
}

func (r *Result) record(snrDB float64, name string, noise Point, signal Detection) []string {
	row := []string{cell(&snrDB), name, strconv.Itoa(r.Trials)}
	for _, p := range []Probability{noise.Pf, signal.Pd} {
		row = append(row, cell(&p.Measured), cell(&p.Low), cell(&p.High), cell(p.Theory))
	}
	if r.Sequential {
		for _, t := range []*MeanTime{noise.FalseAlarmTime, signal.Delay} {
			row = append(row, cell(t.Measured), cell(t.AtLeast), cell(t.Theory))
		}
	}
	return row
}

func cell(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'g', 8, 64)
}
