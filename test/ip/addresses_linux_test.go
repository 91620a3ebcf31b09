package ip

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/watch/status"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
)

// broadcastAsMany joins an ether, and sends each frame from an address of its own.
func broadcastAsMany(t *testing.T, socket string, frames uint32) {
	const rate, gapSamples = 24, 400
	c, err := ether.Dial(socket, ether.ClientConfig{Node: ether.AnyNode})
	check(t, err)
	defer func() { check(t, c.Close()) }()
	frame := mac.Frame{Kind: mac.Data, To: mac.Broadcast(), From: mac.Address{6}, EtherType: 0x0800, Payload: make([]byte, 40)}
	modulator := phy.NewTransmitter(float32(dsp.PowerRatio(radio.TxLevelDBFS)))
	heard, burst := make([]complex64, c.Info().ReadSamples), make([]complex64, phy.Airtime(rate, frame.Len()))
	for at, sent := int64(0), uint32(0); sent < frames; {
		start, n, err := c.Read(heard)
		check(t, err)
		now := start + int64(n)
		for at = max(at, now); n > 0 && sent < frames && at < now+int64(len(heard)); at += int64(len(burst)) + gapSamples {
			sent++
			binary.BigEndian.PutUint32(frame.From[2:], sent)
			frame.Session = sent
			modulator.Load(rate, frame.Append(nil), 1)
			modulator.Read(burst)
			check(t, c.Write(at, burst, true))
		}
	}
}

func TestMadeUpAddressesGrowNeitherMetricsNorStatus(t *testing.T) {
	const frames = 3000
	air, socket := startEther(t, "primary.enabled=false")
	daemon := startNode0(t, socket, "port.kind=generator mac.address=02:fd:00:00:00:01 http.listen=127.0.0.1:0")
	page := daemon.HTTP()
	broadcastAsMany(t, socket, frames)

	var s status.Status
	daemon.Await(func() error {
		check(t, json.Unmarshal(testrig.Fetch(t, "http://"+page+status.Path), &s))
		if got := s.Nodes[0].Packets.Delivered; got <= frames*9/10 {
			return fmt.Errorf("%d of %d frames have arrived", got, frames)
		}
		return nil
	})
	if got := len(s.Nodes[0].Peers); got != node.MaxPeers {
		t.Errorf("the status lists %d peers, want %d", got, node.MaxPeers)
	}
	metrics := string(testrig.Fetch(t, "http://"+page+"/metrics"))
	// A peer that has sent one frame has only its bytes, and so have the others together.
	if got, want := strings.Count(metrics, `"06:00:`)+strings.Count(metrics, `peer="other"`), node.MaxPeers+1; got != want {
		t.Errorf("%d series name a peer, want %d:\n%s", got, want, metrics)
	}
	daemon.stop()
	air.stop()
}
