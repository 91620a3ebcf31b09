package summary

import (
	"cmp"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

// Floors holds what the nodes had measured when the run ended. Each level is the worst
// among the nodes that had packets to send, or among all if none had, and nil if unknown.
type Floors struct {
	NoiseDBFS *float64 `json:"noise_dbfs"`
	// ResidualDB is the transmitting floor over the quiet one.
	ResidualDB     *float64 `json:"residual_db"`
	CancellationDB *float64 `json:"cancellation_db"`
	WeakestPUDB    *float64 `json:"weakest_pu_db"`
	DesignDB       *float64 `json:"design_db"`
	Trainings      uint64   `json:"trainings"`
}

func newFloors(nodes []Node) Floors {
	var f Floors
	var senders []Node
	for _, n := range nodes {
		f.Trainings += n.MAC.Trainings
		if n.Port.Offered > 0 {
			senders = append(senders, n)
		}
	}
	if len(senders) > 0 {
		nodes = senders
	}
	for _, n := range nodes {
		s := &n.Sensor
		keep(&f.NoiseDBFS, s.Floors.Quiet.Power, math.Max)
		keep(&f.ResidualDB, s.Floors.Own.Power/s.Floors.Quiet.Power, math.Max)
		keep(&f.CancellationDB, n.Cancellation, math.Min)
		keep(&f.WeakestPUDB, s.Weakest(), math.Max)
		keep(&f.DesignDB, s.Design, math.Max)
	}
	return f
}

// keep takes a ratio, if it is known, into the worst level so far.
func keep(level **float64, ratio float64, worse func(a, b float64) float64) {
	db := Finite(dsp.Decibels(ratio))
	if db != nil && *level != nil {
		*db = worse(*db, **level)
	}
	*level = cmp.Or(db, *level)
}

// Finite returns a figure for JSON, which has null in place of NaN and the infinities.
func Finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
