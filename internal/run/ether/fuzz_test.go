//go:build linux

package ether

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// socketPair returns two ends that never wait. The first takes little, so that its outbox is used.
func socketPair(t *testing.T) (near, far socket) {
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, 0)
	must(t, err)
	must(t, syscall.SetsockoptInt(ends[0], syscall.SOL_SOCKET, syscall.SO_SNDBUF, 4096))
	return socket(ends[0]), socket(ends[1])
}

const (
	rigStep, rigNodes = 64, 3
	rigBurst          = 5 // samples that the good client radiates in each step
)

// rig is a lock-step server that the test turns by hand, with no goroutine and no clock.
// Node 0 is a good client. The rogues do what they are told.
type rig struct {
	*Server
	t      *testing.T
	good   *Client
	rogues [3]*Client
	// radiated counts the good client's samples, and lastRadiated is the end of anyone else's.
	radiated, lastRadiated int64
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t}
	var err error
	r.Server, err = newServer(ServerConfig{
		LockStep: true, Nodes: rigNodes, StallLimit: time.Hour,
		Channel: loopback.Config{
			SampleRateHz: 10e3, StepSamples: rigStep, WriteAheadSamples: 4 * rigStep, Seed: 1,
			NoiseDBFS: noiseDBFS, LinkSNRdB: 70, EvacuationSamples: 100, Primary: loopback.Primary{SNRdB: 20},
			ActivityTap: func(s loopback.Span) { r.lastRadiated = max(r.lastRadiated, s.End) },
		},
		OnRadiated: func(node int, start, end int64) {
			if node == 0 {
				r.radiated += end - start
			} else {
				r.lastRadiated = max(r.lastRadiated, end)
			}
		},
	})
	must(t, err)
	r.file = &socketFile{socket: -1} // which poll passes over
	t.Cleanup(func() {
		for _, p := range r.peers {
			p.socket.close()
		}
	})
	r.good = r.joinAs(join{Node, 0, flagWantsRX | flagHolds})
	return r
}

func (r *rig) connect() *Client {
	near, far := socketPair(r.t)
	r.admit(near)
	c := &Client{socket: far, in: newInbox()}
	r.t.Cleanup(func() { must(r.t, c.Close()) })
	return c
}

func (r *rig) joinAs(j join) *Client {
	c := r.connect()
	must(r.t, c.send(message{kind: kindJoin, payload: encode(j)}.appendTo(hello().appendTo(nil))))
	r.serveAll(time.Time{})
	for _, want := range []kind{kindWelcome, kindJoined} {
		if m, err := c.receive(); err != nil || m.kind != want {
			r.t.Fatalf("%+v got no %v: %v", j, want, err)
		}
	}
	return c
}

func (r *rig) serveAll(now time.Time) {
	must(r.t, r.poll(now, 0))
	if len(r.peers) > 1+len(r.rogues)+rigNodes {
		r.t.Fatalf("%d connections are kept", len(r.peers))
	}
	for _, p := range r.peers {
		if p.out.queued > r.backlogBytes {
			r.t.Fatalf("%d bytes wait for a client, and there is room for %d", p.out.queued, r.backlogBytes)
		}
	}
}

// advance takes a step, after the stall limit if need be, in which the good client must be served.
func (r *rig) advance() {
	now := r.Now()
	burst := encodeSamples(make([]byte, headerBytes+rigBurst*sampleBytes), kindTX, now, carrier(rigBurst))
	must(r.t, r.good.send(appendHeader(burst, kindDone, 0, now)))
	if r.serveAll(time.Now().Add(2 * r.cfg.StallLimit)); r.held() {
		r.t.Fatal("the clock is held past the stall limit")
	}
	must(r.t, r.step())
	m, err := r.good.receive()
	if err != nil || m.kind != kindRX || m.time != now || len(m.payload) != rigStep*sampleBytes {
		r.t.Fatalf("at %d the good client got type %d for %d, with %d bytes: %v", now, m.kind, m.time, len(m.payload), err)
	}
	if want := r.Now() / rigStep * rigBurst; r.radiated != want {
		r.t.Fatalf("node 0 radiated %d samples, and wrote %d", r.radiated, want)
	}
}

// A move is one thing that a rogue does, or a few steps of the clock. In a script it takes moveBytes.
type move struct {
	action, rogue uint8
	// The time of a message is offset from one of a few that are special.
	anchor uint8
	offset int8
	// What these mean depends on the action.
	a, b uint8
}

const moveBytes = 6

const (
	moveSteps = iota
	moveHello
	moveJoin
	moveTX
	moveDone
	moveLeave
	moveFlood
	moveHeader
	moveBytesAsTheyAre
	moveRead
	moveHangUp
	moveCount
)

func script(moves ...move) (b []byte) {
	for _, m := range moves {
		b = append(b, m.action, m.rogue, m.anchor, byte(m.offset), m.a, m.b)
	}
	return b
}

// play makes a move. rest is the script after it.
func (r *rig) play(m move, rest []byte) {
	if m.action == moveSteps {
		for range 1 + m.a%8 {
			r.advance()
		}
		return
	}
	rogue := &r.rogues[int(m.rogue)%len(r.rogues)]
	if *rogue == nil {
		*rogue = r.connect()
	}
	anchors := []int64{r.Now(), r.Now() + r.channel.Horizon(), 0, math.MinInt64, math.MaxInt64, -1 << 32, 1 << 62}
	at := anchors[int(m.anchor)%len(anchors)] + int64(m.offset)
	var out []byte
	switch m.action {
	case moveHello:
		out = hello().appendTo(nil)
	case moveJoin:
		out = message{kindJoin, at, encode(join{Role(m.a % 4), int32(m.offset), uint32(m.b % 5)})}.appendTo(nil)
	case moveTX: // 0x8080 is all but full scale
		out = message{kindTX, at, bytes.Repeat([]byte{m.b}, 2*sampleBytes*int(m.a))}.appendTo(nil)
	case moveDone:
		out = appendHeader(nil, kindDone, 0, at)
	case moveLeave:
		out = appendHeader(nil, kindLeave, 0, at)
	case moveFlood: // each may be answered with a LATE
		out = bytes.Repeat(message{kindTX, at, []byte{m.b, 0, 0, 0}}.appendTo(nil), 8*int(m.a))
	case moveHeader:
		out = appendHeader(nil, kind(m.a%16), int(m.b)<<(m.a/16*2), at)
	case moveBytesAsTheyAre:
		out = rest[:min(int(m.a), len(rest))]
	case moveRead:
		r.checkStream(*rogue)
	case moveHangUp:
		must(r.t, (*rogue).Close())
		*rogue = nil
	}
	if len(out) > 0 {
		must(r.t, (*rogue).send(out))
	}
	r.serveAll(time.Time{})
}

// checkStream reads what has come for a rogue. Even that is made of whole messages, and
// its samples come in order.
func (r *rig) checkStream(c *Client) {
	n, _ := c.socket.read(c.in.room()) // it may have been dropped
	for c.in.tail += n; ; {
		m, ok, err := c.in.next()
		if must(r.t, err); !ok {
			return
		}
		if m.kind == kindRX {
			if m.time < c.readTo || m.time >= r.Now() {
				r.t.Fatalf("an RX for %d, after %d and at %d", m.time, c.readTo, r.Now())
			}
			c.readTo = m.time + rigStep
		}
	}
}

// FuzzServer has rogues send anything, in any order, beside a good client.
func FuzzServer(f *testing.F) {
	const now, horizon, least, most = 0, 1, 3, 4 // anchors
	joined := func(rogue uint8, role Role, flags uint8) []byte {
		return script(move{action: moveHello, rogue: rogue}, move{action: moveJoin, rogue: rogue, offset: AnyNode, a: uint8(role), b: flags})
	}
	steps := move{action: moveSteps, a: 7}
	f.Add(slices.Concat(joined(0, Node, flagWantsRX|flagHolds), script(
		move{moveTX, 0, now, -9, 20, 0x80}, move{moveTX, 0, now, 5, 20, 0x80}, move{moveTX, 0, least, 0, 255, 1}, move{moveTX, 0, most, 0, 255, 1}, move{moveTX, 0, horizon, -9, 255, 0x7f},
		move{action: moveDone, anchor: most}, move{action: moveLeave}, move{action: moveJoin, offset: 1, b: flagWantsRX | flagHolds}, steps, move{action: moveRead})))
	f.Add(slices.Concat(joined(0, Primary, flagWantsRX), joined(1, Listener, flagWantsRX), joined(2, Node, 0), script(
		move{moveTX, 0, now, 3, 90, 0x80}, move{moveTX, 1, now, 0, 90, 0x80}, move{moveTX, 2, now, 0, 255, 0x80}, move{action: moveHangUp, rogue: 2},
		move{moveFlood, 0, now, 0, 255, 1}, steps, steps, steps, steps, move{action: moveRead}, move{action: moveRead, rogue: 1}, steps, move{action: moveRead, rogue: 1})))
	f.Add(script(move{action: moveHello}, move{moveFlood, 0, now, 0, 255, 1}, move{action: moveJoin, offset: 2}, move{action: moveRead},
		move{moveTX, 1, now, 0, 1, 1}, move{action: moveHello, rogue: 2}, move{moveHeader, 2, now, 0, 0xf0 | uint8(kindTX), 255}, steps))
	f.Add(slices.Concat(joined(0, Node, 0), script(move{moveHeader, 0, now, 0, uint8(kindTX), 8}, move{action: moveBytesAsTheyAre, a: 9}, steps, steps)))

	f.Fuzz(func(t *testing.T, b []byte) {
		const maxMoves = 64
		r := newRig(t)
		for i := 0; i < maxMoves && len(b) >= moveBytes; i, b = i+1, b[moveBytes:] {
			r.play(move{b[0] % moveCount, b[1], b[2], int8(b[3]), b[4], b[5]}, b[moveBytes:])
		}

		// Once the rogues have gone, the air falls silent within the horizon, and their places are free.
		for i := range r.rogues {
			r.play(move{action: moveHangUp, rogue: uint8(i)}, nil)
		}
		if len(r.peers) != 1 {
			t.Fatalf("%d connections are left", len(r.peers))
		}
		silentFrom := r.Now() + r.channel.Horizon()
		for r.Now() < silentFrom+2*rigStep {
			r.advance()
		}
		if r.lastRadiated > silentFrom {
			t.Errorf("a rogue radiated until %d, past %d", r.lastRadiated, silentFrom)
		}
		r.joinAs(join{Primary, 0, 0})
		for node := int32(1); node < rigNodes; node++ {
			r.joinAs(join{Node, node, 0})
		}
	})
}

// answers returns what an ether sends as a client joins, and then the rest.
func answers(w welcome, node uint32, from int64, rest ...message) (stream []byte) {
	for _, m := range append([]message{{kindWelcome, 0, encode(w)}, {kindJoined, from, le.AppendUint32(nil, node)}}, rest...) {
		stream = m.appendTo(stream)
	}
	return stream
}

// dialStream joins an ether that has sent this much, and gone.
func dialStream(t *testing.T, stream []byte, cfg ClientConfig) (*Client, error) {
	near, far := socketPair(t)
	_, err := far.write(stream[:min(len(stream), 1<<16)])
	must(t, err)
	far.close()
	c, err := newClient(near, "air", cfg)
	if err == nil {
		t.Cleanup(func() { must(t, c.Close()) })
	}
	return c, err
}

var goodWelcome = welcome{testRate, 2, flagLockStep, 40, 1e-6, 2e-6}

func TestABadEtherIsNamed(t *testing.T) {
	with := func(change func(*welcome)) []byte {
		w := goodWelcome
		change(&w)
		return answers(w, 1, 0)
	}
	for want, stream := range map[string][]byte{
		"a sample rate of NaN":                with(func(w *welcome) { w.SampleRateHz = math.NaN() }),
		"steps of 0 samples":                  with(func(w *welcome) { w.StepSamples = 0 }),
		"steps of 4294967295 samples":         with(func(w *welcome) { w.StepSamples = math.MaxUint32 }),
		"a horizon of -1":                     with(func(w *welcome) { w.Horizon = -1 }),
		"floors of +Inf and":                  with(func(w *welcome) { w.Quiet = math.Inf(1) }),
		"floors of 1e-06 and -1":              with(func(w *welcome) { w.Transmitting = -1 }),
		"gave node 2":                         answers(goodWelcome, 2, 0),
		"JOINED for sample -1":                answers(goodWelcome, 1, -1),
		"RX for sample 9223372036854775807":   answers(goodWelcome, 1, 0, message{kindRX, math.MaxInt64, make([]byte, 8)}),
		"RX for sample 3":                     answers(goodWelcome, 1, 4, message{kindRX, 3, make([]byte, 8)}),
		"RX for sample 4":                     answers(goodWelcome, 1, 4, message{kind: kindRX, time: 4}),
		`refused: "\x1b[2J\xff\nsecond line"`: answers(goodWelcome, 1, 0, message{kindRefuse, 0, []byte("\x1b[2J\xff\nsecond line")}),
	} {
		c, err := dialStream(t, stream, ClientConfig{Node: 1})
		for err == nil {
			_, _, err = c.Read(make([]complex64, 8))
		}
		wantError(t, err, want)
	}
}

// FuzzClient has an ether send anything. The client keeps radio.Device's contract until it fails.
func FuzzClient(f *testing.F) {
	rx := []byte{0xff, 0x7f, 0x00, 0x80, 1, 2, 3, 4}
	f.Add(answers(goodWelcome, 3, 10, message{kindRX, 10, rx}, message{kind: kindLate}, message{kindRX, 20, rx}, message{kind: kindBye}), uint8(Node))
	f.Add(answers(goodWelcome, 0, 0, message{kindRX, math.MaxInt64, rx}), uint8(Listener))
	f.Add(answers(goodWelcome, 0, 0, message{kindRefuse, 0, bytes.Repeat([]byte("\x1b\n"), 900)}), uint8(Primary))
	f.Add(answers(goodWelcome, math.MaxUint32, 0), uint8(Node))
	f.Add(answers(welcome{math.NaN(), math.MaxUint32, 0, -1, math.Inf(1), -1}, 0, math.MinInt64), uint8(Node))
	f.Fuzz(func(t *testing.T, stream []byte, role uint8) {
		c, err := dialStream(t, stream, ClientConfig{Role: Role(role % 3), Node: AnyNode})
		if err == nil {
			err = checkDevice(t, c, len(stream)/sampleBytes)
		}
		if text := err.Error(); len(text) > 4096 || bytes.ContainsAny([]byte(text), "\x1b\r\n") {
			t.Errorf("the error is no short line: %q", text)
		}
	})
}

// checkDevice uses c up to its first error, which must come within the given number of reads.
func checkDevice(t *testing.T, c *Client, reads int) error {
	info := c.Info()
	quiet, transmitting := c.Floors()
	if !(info.SampleRateHz > 0 && quiet > 0 && transmitting >= 0) || math.IsInf(max(info.SampleRateHz, quiet, transmitting), 0) ||
		info.ReadSamples < 1 || info.ReadSamples > MaxStepSamples || c.Node() > math.MaxUint16 {
		t.Fatalf("joined as node %d of %+v, with floors of %g and %g", c.Node(), info, quiet, transmitting)
	}
	buf := make([]complex64, 3)
	var readTo int64
	for range reads {
		start, n, err := c.Read(buf)
		if err != nil {
			if _, _, again := c.Read(buf); !errors.Is(again, err) {
				t.Errorf("%v, and then %v", err, again)
			}
			return err
		}
		end := start + int64(n)
		if start < readTo || end <= start || !(dsp.Peak(buf[:n]) <= 1) {
			t.Fatalf("after %d, read %v at %d", readTo, buf[:n], start)
		}
		must(t, c.Write(start, buf[:n], false))
		readTo = end
	}
	t.Fatal("the client read more than was sent")
	return nil
}
