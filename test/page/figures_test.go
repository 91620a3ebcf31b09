package page

import (
	"github.com/fdmacd/fdmacd/internal/daemon/control"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// frequent is a primary user that comes a few times a second.
const frequent = " primary.idle_min=150ms primary.idle_mean=100ms primary.active_mean=20ms "

// drawn is true once the plots hold data, the primary user and an evacuation; energies and their threshold; and spectra.
const drawn = `["data", "primary", "evacuation"].every(name => painted("timeline", name)) && painted("energy", "data") && painted("energy", "busy") &&
	painted("raw") && painted("clean") && labelled("timeline", /^[\d.]+ ms$/)`

// ordinaryRun has the default sample rate, and gives the picture in the manual.
func ordinaryRun(b *tab) {
	b.open("radio.sample_rate=6.25M" + frequent)
	b.await(`seconds() > 1.5`)
	b.awaitBanner("ok", "^Node 0: It sends in full duplex")
	b.checkSteady()
	b.await("%s", drawn+` && /^[\d.]+ Mb.s$/.test(text("sent")) && number("received") > 1 && number("latency") > 1 && number("leave") > 1`)
	b.check(`painted("scale") && labels("scale").join() === "dBFS,−71,−11,−41"`)
	if *screenshots != "" { // a loaded host would show in the picture
		b.await(`text("caution") === "" && !labelled("raw", /not recorded/) && rows().length > 5`)
	}
	b.inspect()
}

func manyNodes(b *tab) {
	b.open("channel.pairs=5 channel.flows=0>1,4>5,8>9 port.rate=60 primary.enabled=false")
	b.await(`byId("node").length === 10 && text("lanes").startsWith("nodes 0 to 7 of 10") && labelled("timeline", /node 7/)`)
	// The levels move, so the page's is compared with those of the nodes in the very status that it shows.
	b.check(`(window.json = Response.prototype.json, Response.prototype.json = async function () {
		const answer = await json.call(this);
		if (answer.nodes) (window.answers ??= []).push(answer);
		return answer;
	})`)
	b.await(`window.answers?.some(({nodes}) => {
		const senders = [0, 4, 8].map(n => nodes[n]), worst = senders.reduce((a, b) => b.weakest_pu_db > a.weakest_pu_db ? b : a);
		return senders.every(n => n.weakest_pu_db !== null) && worst.node !== 0 && worst.weakest_pu_db > nodes[0].weakest_pu_db + 0.1 &&
			number("weakest") === Number(worst.weakest_pu_db.toFixed(1)) && text("weakest-note").endsWith("node " + worst.node);
	})`)
	b.inspect()
	b.check(`choose(8)`)
	b.await(`text("node-title").startsWith("Node 8") && text("lanes").startsWith("nodes 8 to 9 of 10") && labelled("timeline", /node 9/) &&
		painted("timeline", "data") && painted("energy", "quiet") && painted("raw")`)
}

func lightTraffic(b *tab) {
	b.open("port.rate=3 primary.enabled=false")
	// Three packets of 1500 bytes are 36 kb/s, and the span may hold one more or less.
	b.await(`seconds() > 2 && ["sent", "received"].every(id => text(id).endsWith(" kb/s") && Math.abs(number(id) - 36) < 7 && /last \d s$/.test(text(id + "-note")))`)
}

func loneSender(b *tab) {
	socket := testrig.Socket(b.T)
	start(b.T, "ether --socket "+socket, "primary.snr=-5dB"+frequent).AwaitFile(socket)
	b.open("radio.ether=" + socket + " sensing.floor=given port.peer=broadcast")
	b.await(`number("sent") > 0 && text("sent").endsWith("b/s") && text("received") === "0 b/s" && number("arrivals") > 0 && number("leave") > 0`)
	b.check(`["arrivals", "misses", "leave", "evacuations"].every(id => text(id + "-note").includes("estimated")) && !labelled("timeline", /primary/)`)
	b.await(`labelled("timeline", /^≈ [\d.]+ ms$/) && rows().some(row => row.includes("left after ≈")) && painted("energy", "data")`)
	b.awaitSeconds(1)
	b.inspect()
}

func collisions(b *tab) {
	b.open("channel.pairs=3 primary.enabled=false")
	b.await(`painted("timeline", "alarm") && seconds() > 2`)
	b.check(`!painted("timeline", "evacuation") && !labelled("timeline", / ms$/) && rows().length === 0 && text("leave") === "–"`)
	b.inspect()
}

func halfDuplex(b *tab) {
	b.open("mac.mode=hd port.size=500" + frequent)
	b.await(`painted("timeline", "evacuation") && labelled("timeline", /^[\d.]+ ms$/) && rows().some(row => /node \d left after [\d.]+ ms/.test(row))`)
}

func underPrimary(b *tab) {
	b.open("primary.start_active=true primary.active_min=1h primary.snr=10dB sensing.floor=-63dBFS")
	b.awaitBanner("warning", "a primary user is on")
	// A signal 10 dB over the noise makes 10.4 dB with it.
	b.await(`/, 10\.\d dB over the stated floor of −63.0 dBFS$/.test(text("level")) && painted("energy", "quiet") && labelled("energy", /^10 dB$/)`)
	b.check(`text("arrivals") === "1" && text("arrivals-note").includes("on now") && !labelled("energy", /off the scale/)`)
	b.inspect()
}

func field(b *tab) {
	socket := testrig.Socket(b.T)
	b.open("profile=field primary.waveform=microphone primary.offset=300kHz primary.snr=0dB mac.two_way=true channel.flows=0-1 " +
		"primary.idle_min=500ms primary.idle_mean=1ms primary.active_min=100ms primary.active_mean=1ms control.socket=" + socket)
	b.await(`/^a narrowband signal at \+0\.[23]\d MHz, \d+ kHz wide/.test(text("heard")) && /[1-9]/.test(text("notices")) && number("two-way") > 0`)
	b.await(`["found", "holdoff", "notice"].every(name => painted("timeline", name)) && labelled("clean", /narrowband signal at/) &&
		rows().some(row => row.includes("narrowband"))`)
	// A mark is lost if a loaded host keeps the page from asking meanwhile.
	b.daemon.Await(func() error {
		if _, err := control.Client(socket).Mark(b.Context(), "second"); err != nil {
			return err
		}
		b.awaitSeconds(0.2)
		return b.unless(`labelled("timeline", /^trial second$/) && text("radio").includes("trial second")`)
	})
	b.inspect()
}

func radar(b *tab) {
	b.open("profile=field radio.sample_rate=6.25M port.rate=20 mac.non_occupancy=1h primary.waveform=radar1 primary.snr=20dB primary.idle_min=300ms primary.idle_mean=1ms")
	b.await(`bannerIs("waiting") && /recognised radar.*non-occupancy/.test(text("why")) && /^non-occupancy, \d+ s left$/.test(text("silence")) &&
		painted("timeline", "non_occupancy")`)
	b.inspect()
}

func slowRun(b *tab) {
	b.open("radio.sample_rate=40M channel.pairs=16 snapshot.length=0")
	b.await(`/^Slower than real time: 0\.\d+×$/.test(text("caution"))`)
}
