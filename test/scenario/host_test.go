package scenario

import (
	"os"
	"strings"
	"testing"
)

func Test22ReceivePackets(t *testing.T) {
	t.Parallel()
	for personality, want := range map[string]int64{"b200": 625, "usrp2": 363} {
		t.Run(personality, func(t *testing.T) {
			d := paced(t, "fault=packets,personality="+personality, "sensing.floor=-63dBFS", "radio.turnaround=2ms")
			d.wantEvacuation()
			faults, journal := d.stop()
			if _, split := journal["split_packet"]; split || journal["rx_packet"].value != want || faults.LateWrites > 0 {
				t.Errorf("%d late writes; want none, and reads of whole packets of %d samples", faults.LateWrites, want)
			}
		})
	}
}

func Test23Console(t *testing.T) {
	d := paced(t, "fault=console")
	d.await("tx_active")
	d.must(d.Signal(os.Interrupt))
	d.result()
	// The first comes from discovery, which reaches only the console.
	for _, text := range []string{"an image is missing", "SoapySDR: opened", "SoapySDR: the link is slow"} {
		if n := strings.Count(d.Log(), text); n != 1 {
			t.Errorf("%q shows %d times", text, n)
		}
	}
	if n := strings.Count(d.Log(), "[fdloop]"); n != 1 {
		t.Errorf("%d messages went to the console; want only that of discovery", n)
	}
}

func TestDriverThreadsGetThePriority(t *testing.T) {
	d := paced(t, "", "radio.priority=1")
	d.waitTo(d.await("tx_active") + d.samples(10*ms))
	raised := d.journal()["thread_priority"].value == 1
	if refused := strings.Contains(d.Log(), "CAP_SYS_NICE"); raised == refused {
		t.Errorf("the driver's thread is raised: %v; the log names the privilege: %v", raised, refused)
	}
}
