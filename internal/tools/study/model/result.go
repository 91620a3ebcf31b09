package model

import (
	"fmt"
	"io"
)

// Result is the whole analysis of one setting. FD is the detector of a node that is
// transmitting, HD that of a silent one, and Baseline that of the half-duplex baseline.
// Pf and Pd are probabilities of a busy verdict; their digits give the primary user's state
// at the window's start and end, and a switch comes a quarter of the way in.
type Result struct {
	SelfInterference float64 `json:"self_interference_linear"`
	PSuccess         float64 `json:"p_success"`
	OverheadMinS     float64 `json:"overhead_min_s"`

	FDThreshold   float64 `json:"fd_threshold_linear"`
	FDPf00        float64 `json:"fd_pf00"`
	FDPd11        float64 `json:"fd_pd11"`
	FDPf10Quarter float64 `json:"fd_pf10_quarter"`
	FDPd01Quarter float64 `json:"fd_pd01_quarter"`

	HDThreshold   float64 `json:"hd_threshold_linear"`
	HDPf00        float64 `json:"hd_pf00"`
	HDPd11        float64 `json:"hd_pd11"`
	HDPf10Quarter float64 `json:"hd_pf10_quarter"`
	HDPd01Quarter float64 `json:"hd_pd01_quarter"`

	BaselineThreshold   float64 `json:"baseline_threshold_linear"`
	BaselinePf00        float64 `json:"baseline_pf00"`
	BaselinePd11        float64 `json:"baseline_pd11"`
	BaselinePf10Quarter float64 `json:"baseline_pf10_quarter"`
	BaselinePd01Quarter float64 `json:"baseline_pd01_quarter"`

	NTFD       float64 `json:"nt_fd_bps_per_hz"`
	NTBaseline float64 `json:"nt_baseline_bps_per_hz"`

	params Params
}

// Evaluate analyses both protocols.
func Evaluate(p Params) Result {
	fd, hd, baseline := p.fdDetector(), p.hdDetector(), p.baselineDetector()
	r := Result{
		SelfInterference: p.selfInterference(),
		PSuccess:         p.contention(func(int) float64 { return 1 }).At(p.Window),
		OverheadMinS:     p.overheadS(0),
		NTFD:             p.curve(p.fullDuplex(fd, hd)).At(p.Window),
		NTBaseline:       p.curve(p.baseline(baseline)).At(p.Window),
		params:           p,
	}
	r.FDThreshold, r.FDPf00, r.FDPd11, r.FDPf10Quarter, r.FDPd01Quarter = fd.figures()
	r.HDThreshold, r.HDPf00, r.HDPd11, r.HDPf10Quarter, r.HDPd01Quarter = hd.figures()
	r.BaselineThreshold, r.BaselinePf00, r.BaselinePd11, r.BaselinePf10Quarter, r.BaselinePd01Quarter = baseline.figures()
	return r
}

func (d detector) figures() (threshold, pf00, pd11, pf10Quarter, pd01Quarter float64) {
	return d.threshold, d.busy(0), d.busy(1), d.busy(0.25), d.busy(0.75)
}

// WriteText writes the result for people.
func (r Result) WriteText(w io.Writer) {
	p := r.params
	fmt.Fprintf(w, "Setting            T = %.6g ms, K = %d, W = %d, n = %d, Ps = %.6g dB, primary user at %.6g dB\n",
		1e3*p.FragmentS, p.Fragments, p.Window, p.Pairs, p.TxPowerDB, p.PrimarySNRDB)
	fmt.Fprintf(w, "Full duplex        %.5f bit/s/Hz\n", r.NTFD)
	fmt.Fprintf(w, "Baseline           %.5f bit/s/Hz in half duplex, sensing for %.6g ms\n", r.NTBaseline, 1e3*p.HDSensingS)
	fmt.Fprintf(w, "Self-interference  %.6g times the noise\n", r.SelfInterference)
	fmt.Fprintf(w, "Contention         one winner in %.2f%% of cycles, after at least %.6g us\n\n", 100*r.PSuccess, 1e6*r.OverheadMinS)
	fmt.Fprintln(w, "                               Probability of busy when the primary user")
	fmt.Fprintln(w, "Detector           Threshold   is idle   is active   leaves at 1/4   arrives at 1/4")
	const row = "%-18s %-11.7g %-9.5f %-11.5f %-15.5f %.5f\n"
	fmt.Fprintf(w, row, "transmitting", r.FDThreshold, r.FDPf00, r.FDPd11, r.FDPf10Quarter, r.FDPd01Quarter)
	fmt.Fprintf(w, row, "silent", r.HDThreshold, r.HDPf00, r.HDPd11, r.HDPf10Quarter, r.HDPd01Quarter)
	fmt.Fprintf(w, row, "baseline", r.BaselineThreshold, r.BaselinePf00, r.BaselinePd11, r.BaselinePf10Quarter, r.BaselinePd01Quarter)
}
