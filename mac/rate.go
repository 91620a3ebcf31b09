package mac

// Rate is a rate of 802.11a, named by its Mb/s at 20 MS/s.
type Rate uint8

// controlRate carries every frame but unicast data, so that all can hear it.
const controlRate Rate = 6

// About half of a rate's frames are lost at rateMarginDB under the SNR that rates lists for it.
const rateMarginDB = 4

// rates lists each rate with the SNR at which it loses few full-size frames in white
// noise: about 2 dB over where it loses one in ten.
var rates = [...]struct {
	rate  Rate
	snrDB float32
}{{6, 5}, {9, 6.5}, {12, 8}, {18, 10}, {24, 13.5}, {36, 16.5}, {48, 21}, {54, 22.5}}

func (r Rate) valid() bool { return r == controlRate || r > controlRate && (r-1).faster() == r }

// faster returns the next rate up, or 0.
func (r Rate) faster() Rate {
	for _, entry := range rates {
		if entry.rate > r {
			return entry.rate
		}
	}
	return 0
}

// Steps of the rate control, in dB.
const (
	backOffDB   = 2
	recoverDB   = 0.25
	minMarginDB = -10
	maxMarginDB = 70
)

// rateControl picks a peer's rate from the SNR of its CTS. That is measured at the
// wrong end of the link and says nothing of multipath or interference, so a margin
// learnt from the acknowledgements corrects it: quickly down, slowly up. A link that
// fades has a rule of its own.
type rateControl struct {
	marginDB float32
	last     Rate
	spareDB  float32 // by which the last SNR passed what the fastest rate needs
	fading   fadingLink
}

// choose takes the SNR of a CTS, and returns the rate for the reservation.
func (c *rateControl) choose(snrDB float32) Rate {
	c.fading.hear(snrDB)
	c.last, c.spareDB = c.advise(), snrDB-rates[len(rates)-1].snrDB
	return c.last
}

// snrDB returns the SNR of the peer's last reply.
func (c *rateControl) snrDB() float32 { return c.fading.lastDB }

// advise returns the rate that the peer's last reply allows.
func (c *rateControl) advise() Rate {
	if c.fading.fades {
		return c.fading.best()
	}
	rate := controlRate
	for _, entry := range rates {
		if c.snrDB()-c.marginDB >= entry.snrDB {
			rate = entry.rate
		}
	}
	return rate
}

// update takes the number of frames that an acknowledgement judged, and the number
// of them that were lost. The margin stops where it could change nothing.
func (c *rateControl) update(judged, lost int) {
	if judged > 0 {
		c.fading.note(c.last, 1-float32(lost)/float32(judged))
	}
	switch {
	case c.fading.fades:
		c.marginDB = 0
	case lost*5 > judged && c.last != controlRate:
		// SNR to spare is no help against clipping or echoes: give it all up at once.
		c.marginDB = min(max(c.marginDB, c.spareDB-1)+backOffDB, maxMarginDB)
	case judged > 0 && lost == 0 && (c.marginDB > 0 || c.last.faster() != 0):
		c.marginDB = max(c.marginDB-recoverDB, minMarginDB)
	}
}
