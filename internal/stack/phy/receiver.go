package phy

import (
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// Handler.Wants sees headBytes of any frame longer than shortFrameBytes, once the
	// decoder is far enough beyond them for its paths to have merged.
	headBytes       = 16
	shortFrameBytes = 128
	headSteps       = 8*(serviceBytes+headBytes) + 96

	fcsBytes = 4
	// flushSamples is how much of a frame's end Flush makes up with silence.
	flushSamples = 16
	// maxSignalDoubt is the largest share of SIGNAL's soft bits, by size, that may
	// contradict the decoded field. It is about 0.02 at 0 dB SNR.
	maxSignalDoubt = 0.09
	// maxTailDoubt is how much better another tail than zeros may fit, about one soft bit.
	// Nothing follows the tail to protect it, so a faded carrier can tip it.
	maxTailDoubt = 0.02

	historySamples = len(recent{})
	never          = math.MaxInt64
)

// Receiver finds and decodes frames in a stream of samples. Everything it does is tied
// to a sample time, so its results do not depend on how the stream is cut into calls.
type Receiver struct {
	handler Handler

	// buffer[:filled] ends at sample time now, and is never shorter than historySamples.
	buffer    *[6 * historySamples]complex64
	filled    int
	now       int64
	streaming bool

	blockDue  int64 // when the detector's next block is complete
	frameDue  int64 // when the frame's next window is complete, or it ends; else never
	lastStart int64 // of the newest frame

	detector detector
	acquirer acquirer
	// A new preamble is tried on the spare, so that a false one harms no frame.
	demodulator, spare *demodulator
	signal, data       viterbi
	motion             int // a score of how much the channel has moved in recent frames

	frame         Frame
	mode          *mode
	symbolsLeft   int
	mustAsk       bool
	vanishedPower float32
	bytes         [serviceBytes + MaxPSDUBytes]byte
}

// NewReceiver returns a receiver that reports to h.
func NewReceiver(h Handler) *Receiver {
	return &Receiver{
		handler:     h,
		buffer:      new([6 * historySamples]complex64),
		frameDue:    never,
		demodulator: newDemodulator(),
		spare:       newDemodulator(),
		signal:      newViterbi(signalBits),
		data:        newViterbi(maxDataBits),
	}
}

// Process takes the samples from time start on. If they do not follow the previous ones,
// it aborts any frame in progress and searches afresh.
func (r *Receiver) Process(start int64, x []complex64) {
	if len(x) > 0 && (!r.streaming || start != r.now) {
		r.restart(start)
	}
	for len(x) > 0 {
		if r.filled == len(r.buffer) {
			r.filled = copy(r.buffer[:], r.buffer[r.filled-historySamples:])
		}
		n := kernel.Copy(r.buffer[r.filled:], x)
		x = x[n:]
		r.filled += n
		r.now += int64(n)
		for min(r.frameDue, r.blockDue) <= r.now {
			if r.frameDue <= r.blockDue {
				r.continueFrame()
			} else {
				r.watchBlock()
			}
		}
	}
}

var silence [flushSamples]complex64

// Flush marks the end of the input. It finishes a frame that ends within 16 samples of
// it and aborts any other. The receiver may then take a new stream.
func (r *Receiver) Flush() {
	end := r.now
	if r.frameDue != never && r.frame.End <= end+flushSamples {
		r.blockDue = never
		for r.frameDue != never {
			r.Process(r.now, silence[:])
		}
	}
	r.abort(end)
	r.streaming = false
}

func (r *Receiver) restart(start int64) {
	r.abort(r.now)
	clear(r.buffer[:historySamples])
	r.filled, r.now, r.streaming = historySamples, start, true
	r.blockDue, r.lastStart = start+blockSamples, math.MinInt64
	r.detector = detector{}
}

// before returns the buffer from n samples before time t on.
func (r *Receiver) before(t int64, n int) []complex64 {
	return r.buffer[r.filled-int(r.now-t)-n:]
}

// watchBlock looks for the loss of the current frame and for the start of a new one.
func (r *Receiver) watchBlock() {
	t := r.blockDue
	r.blockDue += blockSamples
	r.detector.push((*laggedBlock)(r.before(t, len(laggedBlock{}))))
	if r.frameDue != never {
		if quiet := r.detector.quietSamples(r.vanishedPower); quiet > 0 {
			r.abort(t - int64(quiet))
		}
	}
	if r.detector.triggered() && t > r.lastStart+maxAge+shortSamples {
		r.tryPreamble((*recent)(r.before(t, historySamples)), t-int64(historySamples))
	}
}

// tryPreamble starts a frame if x, which begins at time origin, ends with a valid header.
func (r *Receiver) tryPreamble(x *recent, origin int64) {
	if !r.acquirer.acquire(x, r.detector.coarseOffset()) {
		return
	}
	l := &r.acquirer.lock
	r.spare.reset(l, r.motion >= followScore)
	if !r.spare.isShortTraining((*symbol)(x[l.window-shortLead:])) {
		return
	}
	r.spare.weighCarriers(l)
	window := l.window + fftSize + symbolSamples
	window += r.spare.demodulate((*symbol)(x[window:]), signalMode.mod)
	m, length := r.decodeSignal(&r.spare.soft)
	if m == nil {
		return
	}
	start := origin + int64(l.start)
	r.abort(start)
	r.demodulator, r.spare = r.spare, r.demodulator
	r.data.reset()
	r.frame = Frame{
		Header: Header{Start: start, End: start + int64(Airtime(m.rate, length)), Rate: m.rate, Length: length},
		SNRdB:  l.snrdB(),
	}
	r.mode, r.symbolsLeft, r.mustAsk = m, m.symbols(length), length > shortFrameBytes
	r.lastStart, r.vanishedPower = start, l.vanishedPower()
	r.frameDue = origin + int64(window+fftSize)
	r.handler.Header(r.frame.Header)
}

// decodeSignal returns a nil mode unless the likeliest field is valid and fits the soft
// bits well, its tail included.
func (r *Receiver) decodeSignal(soft *softBits) (m *mode, psduBytes int) {
	r.signal.reset()
	r.signal.feed(soft, signalMode)
	var state uint64
	var field uint32
	for step := signalBits - 1; step >= 0; step-- {
		field = field<<1 | uint32(state>>(tailBits-1)&1)
		state = previous(state, r.signal.decisions[step])
	}
	coded := uint64(codeHalf.encodeGroup(field<<tailBits)) |
		uint64(codeHalf.encodeGroup(field>>(groupBits-tailBits)))<<(2*groupBits)
	var doubt, total int
	for i, s := range soft[:2*signalBits] {
		agreement := int(s) * (int(coded>>i&1)*2 - 1)
		doubt += max(-agreement, 0)
		total += max(agreement, -agreement)
	}
	tailDoubt := r.signal.costs[0] - r.signal.costs[r.signal.bestState()]
	if float32(doubt) >= maxSignalDoubt*float32(total) || float32(tailDoubt) > maxTailDoubt*float32(total) {
		return nil, 0
	}
	return parseSignal(field)
}

// continueFrame decodes the next symbol, or ends the frame if none is left.
func (r *Receiver) continueFrame() {
	if r.symbolsLeft == 0 {
		r.finish()
		return
	}
	step := r.demodulator.demodulate((*symbol)(r.before(r.frameDue, fftSize)), r.mode.mod)
	r.data.feed(&r.demodulator.soft, r.mode)
	r.symbolsLeft--
	if r.mustAsk && r.data.steps >= headSteps {
		r.mustAsk = false
		head := r.bytes[:serviceBytes+headBytes]
		r.data.likeliest(head)
		if !r.handler.Wants(r.frame.Header, descramble(head)) {
			r.frame.Status, r.symbolsLeft = Skipped, 0
		}
	}
	if r.symbolsLeft > 0 {
		r.frameDue += int64(step)
	} else {
		r.frameDue = max(r.frameDue, r.frame.End)
	}
}

// descramble works in place on the start of a DATA field, and returns its PSDU bytes.
func descramble(data []byte) []byte {
	subtle.XORBytes(data, data, keystreamFromService(data[0]))
	return data[serviceBytes:]
}

func (r *Receiver) finish() {
	r.motion = r.demodulator.watch.score(r.motion)
	if f := &r.frame; f.Status == Decoded {
		data := r.bytes[:serviceBytes+f.Length]
		r.data.terminated(data)
		f.PSDU = descramble(data)
		body := f.Length - fcsBytes
		f.FCSOK = body > 0 && crc32.ChecksumIEEE(f.PSDU[:body]) == binary.LittleEndian.Uint32(f.PSDU[body:])
	}
	r.report()
}

// abort ends the frame in progress, if there is one, at time t.
func (r *Receiver) abort(t int64) {
	if r.frameDue != never {
		r.frame.Status, r.frame.End = Aborted, min(t, r.frame.End)
		r.report()
	}
}

func (r *Receiver) report() {
	r.frameDue = never
	r.frame.CFOCyclesPerSample = r.demodulator.tracker.cyclesPerSample()
	r.handler.Frame(&r.frame)
}
