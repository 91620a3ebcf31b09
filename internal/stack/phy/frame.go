package phy

// Header is what the preamble and the SIGNAL field say of a frame.
type Header struct {
	Start  int64 // first sample of the short training field
	End    int64 // Start plus Airtime: the first sample after the frame
	Rate   Rate
	Length int // of the PSDU in bytes, FCS included
}

// Status says how the reception of a frame ended.
type Status uint8

const (
	// Decoded frames were received to their end, with a good FCS or not.
	Decoded Status = iota
	// Skipped frames lasted to their end, but Handler.Wants declined them.
	Skipped
	// Aborted frames stopped early: the signal vanished, a new preamble took over, or
	// the input had a gap or ended. End is where they stopped.
	Aborted
)

// Frame is the outcome of a Header.
type Frame struct {
	Header
	PSDU   []byte // nil unless Decoded; valid only during the callback
	FCSOK  bool
	Status Status
	// SNRdB is mean sample power over noise power, measured on the preamble.
	SNRdB              float32
	CFOCyclesPerSample float32
}

// Handler takes a Receiver's results. Its methods run inside Process and Flush, and must
// not call either.
type Handler interface {
	// Header reports a valid SIGNAL field, by sample Start+448.
	Header(h Header)
	// Wants is asked once about a frame longer than 128 bytes, with its first 16 bytes,
	// which no checksum has verified. False skips the rest of the decoding.
	Wants(h Header, head []byte) bool
	// Frame is called exactly once for every Header, by sample End+16 unless Aborted.
	// f is valid only during the call.
	Frame(f *Frame)
}
