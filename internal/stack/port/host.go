package port

import (
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/mac"
)

const (
	// ringPackets holds a TCP window that arrives at once, or several acknowledgement
	// windows that the MAC releases at once.
	ringPackets = 1024
	// intakePackets bounds the work of one Offer.
	intakePackets = 32
	// pollInterval is how often the kernel is asked what it has dropped.
	pollInterval = time.Second
)

// errUnfit marks a packet that the link cannot carry. The endpoint stays usable.
var errUnfit = errors.New("the packet cannot be carried")

// endpoint is the operating system's side of a Host. One goroutine reads and another
// writes; Close ends a call of either that waits.
type endpoint interface {
	// read waits for a packet to transmit, which is valid until the next call.
	read() (mac.Packet, error)
	// write passes on a received packet, and reports whether it could.
	write(p mac.Packet) bool
	// kernelDrops returns the kernel's running count of the packets that it dropped before
	// read could take them. The count may wrap, and need not start at 0.
	kernelDrops() (uint32, error)
	// backlogged reports whether the kernel holds a packet that read has yet to take.
	backlogged() bool
	io.Closer
}

// Host is a Port to the programs of this machine. Two goroutines read and write packets,
// and a ring joins each to the sample path. A packet that finds its ring full is
// dropped and counted. A third goroutine counts those that the kernel has dropped.
type Host struct {
	endpoint           endpoint
	outgoing, incoming *lockfree.Queue[stored]
	queue              *fairQueue
	ledger             Ledger

	refused, delivered, deliveredBytes, undelivered atomic.Uint64

	poll        *time.Ticker
	mu          sync.Mutex // guards kernelDrops, and is never taken on the sample path
	kernelDrops uint32     // the endpoint's count when it was last read

	closed  atomic.Bool
	done    chan struct{} // Close closes it
	running sync.WaitGroup
}

func newHost(e endpoint, queue QueueConfig, log *slog.Logger) *Host {
	h := &Host{
		endpoint: e, queue: newFairQueue(queue), ledger: Ledger{Accounts: make([]Account, 1)},
		outgoing: lockfree.NewQueue[stored](ringPackets), incoming: lockfree.NewQueue[stored](ringPackets),
		poll: time.NewTicker(pollInterval), done: make(chan struct{}),
	}
	var err error
	if h.kernelDrops, err = e.kernelDrops(); err != nil {
		log.Warn("packets that the kernel drops before the port reads them will not be counted", "cause", err)
	}
	h.running.Go(h.pollAll)
	h.running.Go(func() { h.readAll(log) })
	h.running.Go(h.writeAll)
	return h
}

// Retune changes all but the size of the queue. It is for the node's goroutine.
func (h *Host) Retune(queue QueueConfig) {
	queue.Packets = h.queue.cfg.Packets
	h.queue.cfg = queue
}

// put copies a packet into a ring, and reports whether there was room.
func put(ring *lockfree.Queue[stored], p mac.Packet) bool {
	s := ring.Reserve()
	if s != nil {
		s.set(p)
		ring.Commit()
	}
	return s != nil
}

func (h *Host) readAll(log *slog.Logger) {
	for {
		switch p, err := h.endpoint.read(); {
		case err == nil && put(h.outgoing, p):
		case err == nil || errors.Is(err, errUnfit):
			h.refused.Add(1)
		default:
			if !h.closed.Load() {
				log.Error("the port has failed, and takes no more packets: restart the daemon", "error", err)
			}
			return
		}
	}
}

func (h *Host) writeAll() {
	for s := h.incoming.Wait(); s != nil; s = h.incoming.Wait() {
		if h.endpoint.write(s.packet) {
			h.deliveredBytes.Add(uint64(len(s.packet.Payload)))
			h.delivered.Add(1)
		} else {
			h.undelivered.Add(1)
		}
		h.incoming.Release()
	}
}

func (h *Host) pollAll() {
	for {
		select {
		case <-h.poll.C:
			h.countKernelDrops()
		case <-h.done:
			return
		}
	}
}

// Settle brings Counters up to date at the end of a run. After a stall, the kernel may hold many
// times what the ring has room for, and that excess is counted only as it is read. So Settle waits
// for the reader to catch up, but no longer than limit. It is not for the sample path.
func (h *Host) Settle(limit time.Duration) {
	for end := time.Now().Add(limit); h.endpoint.backlogged() && time.Now().Before(end); {
		time.Sleep(time.Millisecond)
	}
	h.countKernelDrops()
}

// readable reports whether a read of conn would find something, and takes nothing.
func readable(conn syscall.Conn) bool {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	polled := []unix.PollFd{{Events: unix.POLLIN}}
	_ = raw.Control(func(fd uintptr) { // a closed descriptor has nothing to read
		polled[0].Fd = int32(fd)
		_, err = unix.Poll(polled, 0)
	})
	return errors.Is(err, unix.EINTR) || polled[0].Revents&unix.POLLIN != 0
}

func (h *Host) countKernelDrops() {
	h.mu.Lock()
	defer h.mu.Unlock()
	total, err := h.endpoint.kernelDrops()
	if err != nil {
		return // the next reading makes up for it
	}
	// The count falls when somebody replaces an interface's queueing discipline.
	if more := int32(total - h.kernelDrops); more > 0 {
		h.refused.Add(uint64(more))
	}
	h.kernelDrops = total
}

// Offer implements Port.
func (h *Host) Offer(now int64, q Queue) {
	for range intakePackets {
		s := h.outgoing.Peek()
		if s == nil {
			break
		}
		h.queue.add(now, s.packet)
		h.outgoing.Release()
	}
	h.queue.feed(now, q)
}

// Deliver implements Port.
func (h *Host) Deliver(p mac.Packet) {
	if !put(h.incoming, p) {
		h.undelivered.Add(1)
	}
}

// Ledger implements Port. It counts as dropped only what the MAC gives up: Counters has the rest.
func (h *Host) Ledger() Ledger { return h.ledger }

// Counters implements Port.
func (h *Host) Counters() Counters {
	return Counters{
		Offered: h.queue.offered, Refused: h.queue.dropped + h.refused.Load(),
		Delivered: h.delivered.Load(), DeliveredBytes: h.deliveredBytes.Load(), Undelivered: h.undelivered.Load(),
	}
}

// Close releases the interface or the sockets, and waits for the goroutines. It may be
// called more than once.
func (h *Host) Close() error {
	if h.closed.Swap(true) {
		return nil
	}
	h.incoming.Close()
	close(h.done)
	h.mu.Lock()
	err := h.endpoint.Close()
	h.mu.Unlock()
	h.running.Wait()
	return err
}
