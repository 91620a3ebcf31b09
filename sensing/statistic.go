package sensing

// Observation is a Block with all that a Statistic may weigh it by. It is valid only during a call.
type Observation struct {
	Block
	// IQ holds the samples of a Quiet or Own block, with the node's own signal and the
	// receiver's DC offset taken out. They must not be changed.
	IQ []complex64
	// Floors and Design are the detector's. A floor that is not yet known has a Power of 0.
	Floors Floors
	Design float64
	// Occupied says that a primary user has been found and has not yet gone, so nothing may be
	// learnt of the noise.
	Occupied bool
}

// Statistic turns received samples into evidence of a primary user. It runs on the sample path, so it must
// neither allocate nor wait.
type Statistic interface {
	// Weigh takes the next block, and returns what it adds to the evidence: a log-likelihood
	// ratio in nats, which is negative on average where there is only noise. It may return 0
	// until it has gathered enough samples. NaN or an infinity means that it could not sense,
	// and the node then sends nothing at all until there is evidence again.
	// The result counts only for Quiet and Own blocks.
	Weigh(o *Observation) (nats float64)
}

// Describer is a Statistic that can say what its latest evidence points to.
type Describer interface {
	Signal() Signal
}

// Trainee is a Statistic that must learn what the canceller leaves of the node's own signal
// before it can sense through that.
type Trainee interface {
	// Train takes an Own block that is not sensed.
	Train(o *Observation)
	// Trained reports whether it can weigh Own blocks.
	Trained() bool
	// Retrain forgets what was learnt, because the canceller has changed.
	Retrain()
}
