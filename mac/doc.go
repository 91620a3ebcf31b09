// Package mac is the full-duplex cognitive MAC protocol: its frames, and a state
// machine that does no I/O and knows no clock but the sample count it is given.
//
// A node contends with 802.11 backoff and RTS/CTS. The winner holds the channel for
// a number of fragments, sends while its detector finds the channel clear, listens
// otherwise, and closes with a block acknowledgement.
//
// Its roles, with what moves it from one to the next:
//
//	contending ──RTS────────────► awaitingCTS ──CTS──► holding ──BlockAckReq──► awaitingAck
//	     ├───────CTS to itself──► announcing ──SIFS───────┤
//	     ├───────a short burst────────────────────────────┘
//	     ├───────training frame─► training
//	     └───────a peer's two-way reservation─► guest ──BlockAckReq──► awaitingAck
//
// Every role ends in contending: when it is complete, when a reply does not come, when the
// detector forbids the data, or on an Interrupt. Within holding the phases are:
//
//	listening ──idle verdict──► sending ──no more data, or no room──► closing ──► closed
//	    ▲                          │                                     │
//	    └───────────cut────────────┴─────────────────cut─────────────────┘
//
// Full duplex starts in sending. Half duplex starts in listening, and also returns there at
// the end of each fragment. State reports the roles and phases in fewer, public names.
//
// Once a primary user has been found, by the node or by a neighbour, the node is busy whatever its
// detector says, and sends nothing but notices. holdoff.go and notice.go have the rules.
// A Policy chooses the backoff, the peer, the rate and the length of a reservation, within those rules.
//
// The caller reports what it observes with Sense, Carrier, Receive and Interrupt,
// and then calls Advance. It does so at least once a Step, or else whenever there is
// something to report and at the time that Wake names. The MAC acts through a Host.
// After New, nothing allocates. A MAC is not safe for concurrent use.
package mac
