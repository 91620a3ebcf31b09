package decode

import (
	"cmp"
	"fmt"
	"net"
)

// Frame types and subtypes, from IEEE Std 802.11 clause 9.2.4.1.3.
const (
	typeManagement = 0
	typeControl    = 1
	typeData       = 2
	typeExtension  = 3

	subtypeControlWrapper = 7
	subtypeCTS            = 12
	subtypeAck            = 13
)

var typeNames = [4]string{"management", "control", "data", "extension"}

var subtypeNames = [4][16]string{
	typeManagement: {
		0: "Association request", 1: "Association response", 2: "Reassociation request", 3: "Reassociation response",
		4: "Probe request", 5: "Probe response", 8: "Beacon", 9: "ATIM", 10: "Disassociation",
		11: "Authentication", 12: "Deauthentication", 13: "Action", 14: "Action, no ack",
	},
	typeControl: {
		subtypeControlWrapper: "Control wrapper", 8: "Block ack request", 9: "Block ack", 10: "PS-Poll", 11: "RTS",
		subtypeCTS: "CTS", subtypeAck: "Ack", 14: "CF-End", 15: "CF-End + CF-Ack",
	},
	typeData: {0: "Data", 4: "Null", 8: "QoS data", 12: "QoS null"},
}

// describe names an 802.11 frame's type, transmitter and receiver, as far as it has them.
func describe(psdu []byte) (kind, from, to string) {
	const fcsBytes, receiverAt, transmitterAt, addressBytes = 4, 4, 10, 6
	if len(psdu) < transmitterAt+fcsBytes || psdu[0]&3 != 0 {
		return "not 802.11", "", ""
	}
	frameType, subtype := psdu[0]>>2&3, psdu[0]>>4
	kind = cmp.Or(subtypeNames[frameType][subtype], fmt.Sprintf("%s subtype %d", typeNames[frameType], subtype))
	if frameType == typeExtension {
		return kind, "", ""
	}
	anonymous := frameType == typeControl && (subtype == subtypeCTS || subtype == subtypeAck || subtype == subtypeControlWrapper)
	if !anonymous && len(psdu) >= transmitterAt+addressBytes+fcsBytes {
		from = net.HardwareAddr(psdu[transmitterAt:][:addressBytes]).String()
	}
	return kind, from, net.HardwareAddr(psdu[receiverAt:][:addressBytes]).String()
}
