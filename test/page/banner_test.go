package page

import (
	"os/exec"
	"strings"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// checkSteady sees the banner and the layout stay as they are for two seconds of the run.
func (b *tab) checkSteady() {
	b.Helper()
	b.check(`!watchForJumps() && byId("banner").role === "status"`)
	b.awaitSeconds(2)
	b.check(`jumps.announcements === 0 && jumps.layouts.size === 1`)
}

// awaitBanner waits for a severity in its colour, and a sentence that the status has too.
func (b *tab) awaitBanner(severity, pattern string) {
	b.Helper()
	b.await(`bannerIs(%q) && text("severity").toLowerCase() === %[1]q && /%s/.test(text("why"))`, severity, pattern)
	s := b.status()
	b.check(`%q === %q && text("why") === "Node %d: " + %q`, s.Severity, severity, s.WorstNode, s.WorstWhy)
}

func steadySentence(b *tab) {
	b.open("channel.leakage=80dB")
	b.awaitBanner("warning", "^Node 0: It has fallen back to half duplex, because its own signal clips")
	b.checkSteady()
	text := testrig.Start(b.T, exec.Command(testrig.Binary(b.T), "status", "--set", "http.listen="+b.address)).Output()
	if why := value[string](b, `text("node-why")`); !strings.Contains(string(text), "(warning): "+why+"\n") {
		b.Errorf("the page says %q, and status:\n%s", why, text)
	}
	b.inspect()
}

func transmittedOver(b *tab) {
	b.open("primary.snr=-25dB primary.idle_mean=100ms primary.active_min=1h")
	b.awaitBanner("fault", "has been transmitted over")
	b.check(`text("misses") === "1" && byId("misses").className === "bad" && byId("leave").className === "bad"`)
	b.await(`document.querySelector("#evacuations button.bad")?.textContent.includes("still sending after")`)
}

func silentFallback(b *tab) {
	b.open("channel.leakage=80dB sensing.fallback=silent primary.enabled=false")
	b.awaitBanner("fault", "sensing.fallback leaves it silent")
	b.inspect()
}

func deadLink(b *tab) {
	b.open("channel.pairs=3 channel.links=4-5=off primary.enabled=false port.rate=10")
	b.awaitBanner("fault", "^Node 4: Its peer .* does not answer")
	b.check(`byId("node").options[4].text === "Node 4: fault" && text("node-title").startsWith("Node 0")`)
}
