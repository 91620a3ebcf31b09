package decode

import "testing"

func TestDescribe(t *testing.T) {
	const receiver, transmitter = "04:05:06:07:08:09", "0a:0b:0c:0d:0e:0f"
	for _, c := range []struct {
		control        byte
		length         int
		kind, from, to string
	}{
		{0x80, 60, "Beacon", transmitter, receiver},
		{0x88, 60, "QoS data", transmitter, receiver},
		{0xb4, 20, "RTS", transmitter, receiver},
		{0xb4, 19, "RTS", "", receiver},
		{0xc4, 14, "CTS", "", receiver},
		{0xd4, 20, "Ack", "", receiver},
		{0x94, 32, "Block ack", transmitter, receiver},
		{0x18, 60, "data subtype 1", transmitter, receiver},
		{0x0c, 60, "extension subtype 0", "", ""},
		{0x09, 60, "not 802.11", "", ""},
		{0xd4, 13, "not 802.11", "", ""},
	} {
		psdu := make([]byte, c.length)
		for i := range psdu {
			psdu[i] = byte(i)
		}
		psdu[0] = c.control
		if kind, from, to := describe(psdu); kind != c.kind || from != c.from || to != c.to {
			t.Errorf("got %q from %q to %q, want %+v", kind, from, to, c)
		}
	}
}
