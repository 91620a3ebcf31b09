package remote

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const block = 100

// serve answers each batch with what weigh returns, or hangs up if that says so.
func serve(t *testing.T, weigh func(batchHeader, []complex64) (nats float64, goOn bool)) string {
	path := testrig.Socket(t)
	l, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	converse := func(conn net.Conn) {
		defer func() { _ = conn.Close() }()
		var size uint32
		var hello Hello
		if binary.Read(conn, binary.LittleEndian, &size) != nil || json.NewDecoder(io.LimitReader(conn, int64(size))).Decode(&hello) != nil {
			return
		}
		for a, goOn := (answerHeader{Start: helloStart}), true; goOn && binary.Write(conn, binary.LittleEndian, a) == nil; {
			var h batchHeader
			if binary.Read(conn, binary.LittleEndian, &h) != nil {
				return
			}
			x := make([]complex64, h.Count)
			if binary.Read(conn, binary.LittleEndian, x) != nil || int64(h.Count) > hello.MaxBatchSamples {
				return
			}
			a.Start = h.Start
			a.Nats, goOn = weigh(h, x)
		}
	}
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go converse(conn)
		}
	}()
	return path
}

// feeder gives a statistic blocks whose samples hold their times.
type feeder struct {
	*Statistic
	at int64
}

func dial(t *testing.T, path string, waits bool) *feeder {
	s, err := Dial(Config{Pace: Pace{BatchSamples: 3 * block, BlockSamples: block, LagSamples: 8 * block, Waits: waits}, Path: path, Timeout: testrig.Patience, Reconnects: !waits})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return &feeder{Statistic: s}
}

func (f *feeder) feed(label sensing.Label) float64 {
	o := sensing.Observation{Block: sensing.Block{Start: f.at, End: f.at + block, Label: label}, Floors: sensing.Floors{Quiet: sensing.Floor{Power: 1}, Own: sensing.Floor{Power: 2}}}
	for ; f.at < o.End; f.at++ {
		o.IQ = append(o.IQ, complex(float32(f.at), -1))
	}
	return f.Weigh(&o)
}

// settle waits until every batch that has been sent has its answer.
func (f *feeder) settle(t *testing.T) {
	testrig.Eventually(t, func() error {
		if f.answers.Len() < f.starts.Len() {
			return errors.New("no answer comes")
		}
		return nil
	})
}

func TestBatchesAreUnbrokenRunsAndAnswersComeWhenDue(t *testing.T) {
	headers := make(chan batchHeader, 16)
	f := dial(t, serve(t, func(h batchHeader, x []complex64) (float64, bool) {
		if x[0] != complex(float32(h.Start), -1) || real(x[len(x)-1]) != float32(h.Start)+float32(len(x)-1) {
			t.Errorf("%+v holds %v to %v", h, x[0], x[len(x)-1])
		}
		headers <- h
		return -float64(h.Count), true
	}), true)
	var nats []float64
	for _, c := range "qqqqoouqqqqqqq" {
		nats = append(nats, f.feed(map[rune]sensing.Label{'q': sensing.Quiet, 'o': sensing.Own}[c]))
		if f.Pending() > 8*block {
			t.Errorf("%d samples are pending at %d", f.Pending(), f.at)
		}
	}
	if want := []float64{8: -300, 11: -100, 12: -200, 13: 0}; !slices.Equal(nats, want) {
		t.Errorf("got %v, want %v", nats, want)
	}
	for _, want := range []batchHeader{{0, 300, 0, 1, 1, 0}, {300, 100, 0, 1, 1, 0}, {400, 200, flagTransmitting, 2, 1, 0}} {
		if got := <-headers; got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestALateAnswerHasNotSensed(t *testing.T) {
	turns, asked := make(chan float64, 64), make(chan bool, 64)
	f := dial(t, serve(t, func(batchHeader, []complex64) (float64, bool) {
		asked <- true
		nats, open := <-turns
		return nats, open
	}), false)
	defer close(turns)
	for f.at < 200*block { // far more than the queue holds
		if nats := f.feed(sensing.Quiet); math.IsNaN(nats) != (f.at > 8*block) {
			t.Fatalf("%g nats at %d", nats, f.at)
		}
		if f.at == 3*block {
			<-asked
		}
	}
	if cause, fatal := f.Cause(); cause != &errLate || fatal {
		t.Errorf("%v, %v", *cause, fatal)
	}
	// The process catches up. Its answers about the old samples do not count, and those about new ones do.
	for range 32 {
		turns <- -1
	}
	var sum float64
	for i := range 12 {
		f.settle(t)
		if nats := f.feed(sensing.Quiet); math.IsNaN(nats) != (i == 0) {
			t.Fatalf("%g nats in block %d after it", nats, i)
		} else if i > 0 {
			sum += nats
		}
	}
	if sum != -3 {
		t.Errorf("%g nats from three batches", sum)
	}
}

func TestALostProcessIsFatalOrSoughtAgain(t *testing.T) {
	for _, waits := range []bool{true, false} {
		f := dial(t, serve(t, func(h batchHeader, _ []complex64) (float64, bool) { return -1, h.Start != 3*block }), waits)
		for !math.IsNaN(f.feed(sensing.Quiet)) {
			f.settle(t)
		}
		if cause, fatal := f.Cause(); fatal != waits || !strings.HasSuffix((*cause).Error(), "its process has gone") || f.at > 12*block {
			t.Errorf("%v, %v, at %d", *cause, fatal, f.at)
		}
		if !waits {
			testrig.Eventually(t, func() error {
				if f.settle(t); !(f.feed(sensing.Quiet) < 0) {
					return errors.New("it does not reconnect")
				}
				return nil
			})
		}
	}
}

func TestALockStepClockWaitsOnlyUpToTheTimeOut(t *testing.T) {
	stuck := make(chan struct{})
	defer close(stuck)
	f := dial(t, serve(t, func(batchHeader, []complex64) (float64, bool) { <-stuck; return 0, false }), true)
	f.client.Timeout = time.Millisecond
	for nats := 0.0; !math.IsNaN(nats); {
		nats = f.feed(sensing.Quiet)
	}
	if cause, fatal := f.Cause(); !fatal || !strings.Contains((*cause).Error(), "sensing.socket_timeout") {
		t.Errorf("%v, %v", *cause, fatal)
	}
}

func TestEvidenceOfAnIdleChannelCancelsNoAlarm(t *testing.T) {
	for _, answers := range [][]float64{{-50, 20}, {20, -50}} {
		f := dial(t, serve(t, func(h batchHeader, _ []complex64) (float64, bool) { return answers[h.Start/300%2], true }), true)
		for _, c := range "qqqqqquuuuuuuuuuuu" {
			f.feed(map[rune]sensing.Label{'q': sensing.Quiet}[c])
		}
		if nats := f.feed(sensing.Quiet); nats != 20 {
			t.Errorf("%v gives %g nats", answers, nats)
		}
	}
}

type replay struct {
	net.Conn
	io.Reader
}

func (r replay) Read(b []byte) (int, error) { return r.Reader.Read(b) }

func FuzzAnswers(f *testing.F) {
	for _, a := range []answerHeader{{7, -1.5, 0}, {7, 0, 4}, {8, 1, 0}, {7, 1, 1 << 31}} {
		raw, _ := binary.Append(nil, binary.LittleEndian, a)
		f.Add(append(raw, "\x1b[2J"...))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		w := wire{Conn: replay{Reader: bytes.NewReader(raw)}}
		nats, err := w.readAnswer(7)
		valid := len(raw) >= 20 && binary.LittleEndian.Uint64(raw) == 7 && binary.LittleEndian.Uint32(raw[16:]) == 0
		switch {
		case valid != (err == nil):
			t.Errorf("%v", err)
		case valid && math.Float64bits(nats) != binary.LittleEndian.Uint64(raw[8:]):
			t.Errorf("%g nats", nats)
		case !valid && (len(err.Error()) > 5*maxMessageBytes || strings.ContainsAny(err.Error(), "\x1b\n")):
			t.Errorf("the error is not fit for a log: %q", err)
		}
	})
}
