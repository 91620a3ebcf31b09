package remote

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"unsafe"

	"github.com/fdmacd/fdmacd/sensing"
)

const (
	protocolVersion = 1
	// maxMessageBytes bounds the text of a server's error.
	maxMessageBytes = 1024
	// helloStart is the start that the answer to a hello echoes.
	helloStart = -1

	flagTransmitting, flagOccupied = 1 << 0, 1 << 1
)

// Hello is what a server is told of the node that connects.
type Hello struct {
	Protocol        int               `json:"protocol"`
	Node            int               `json:"node"`
	Seed            uint64            `json:"seed"`
	SampleRateHz    float64           `json:"sample_rate_hz"`
	DetectSamples   int64             `json:"detect_samples"`
	MaxBatchSamples int64             `json:"max_batch_samples"`
	Options         map[string]string `json:"options"`
}

// batchHeader and answerHeader are sent as they stand, little-endian and without padding.
type batchHeader struct {
	Start             int64
	Count, Flags      uint32
	Floor, NoiseFloor float64
	DesignSNR         float64
}

type answerHeader struct {
	Start        int64
	Nats         float64
	MessageBytes uint32
}

func newBatchHeader(o *sensing.Observation) batchHeader {
	h := batchHeader{Start: o.Start, Floor: o.Floors.Quiet.Power, NoiseFloor: o.Floors.Quiet.Power, DesignSNR: o.Design}
	if o.Label == sensing.Own {
		h.Flags, h.Floor = flagTransmitting, o.Floors.Own.Power
	}
	if o.Occupied {
		h.Flags |= flagOccupied
	}
	return h
}

func (h *batchHeader) transmitting() bool { return h.Flags&flagTransmitting != 0 }

// wire speaks the protocol on one connection. It leaves no garbage for a batch, since collecting that could delay the samples.
type wire struct {
	net.Conn
	header  [40]byte
	answer  answerHeader
	parts   [2][]byte
	buffers net.Buffers
}

func (w *wire) sendHello(h Hello) error {
	text, err := json.Marshal(h)
	if err == nil {
		_, err = w.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(len(text))), text...))
	}
	return err
}

// sendBatch writes the samples as they lie in memory, which is little-endian on every supported processor.
func (w *wire) sendBatch(b *batch) error {
	if _, err := binary.Encode(w.header[:], binary.LittleEndian, &b.header); err != nil {
		return err
	}
	w.parts = [2][]byte{w.header[:], unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(b.samples))), 8*len(b.samples))}
	w.buffers = w.parts[:]
	_, err := w.buffers.WriteTo(w.Conn)
	return err
}

// readAnswer reads the one to the batch that begins at start.
func (w *wire) readAnswer(start int64) (nats float64, err error) {
	a, raw := &w.answer, w.header[:binary.Size(&w.answer)]
	if _, err := io.ReadFull(w.Conn, raw); err != nil {
		return 0, err
	}
	if _, err := binary.Decode(raw, binary.LittleEndian, a); err != nil {
		return 0, err
	}
	switch {
	case a.Start != start || a.MessageBytes > maxMessageBytes:
		return 0, fmt.Errorf("what it sent is no answer of protocol %d", protocolVersion)
	case a.MessageBytes == 0:
		return a.Nats, nil
	}
	message := make([]byte, a.MessageBytes)
	if _, err := io.ReadFull(w.Conn, message); err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("it reports %q", message)
}
