package page

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fdmacd/fdmacd/internal/watch/status"
)

// moves does something to a paused view, and waits for a condition on that and on the edges that it had, a and b.
func (b *tab) moves(condition string, do func()) {
	b.Helper()
	edges := value[[]float64](b, "edges()")
	do()
	b.await("((a, b) => %s)(%g, %g)", condition, edges[0], edges[1])
}

func panAndZoom(b *tab) {
	const earlier, later = "edges()[1] < b - 0.1 * (b - a)", "edges()[1] > b + 0.1 * (b - a)"
	const narrower, wider = "span() < 0.8 * (b - a)", "span() > 1.2 * (b - a)"
	key := func(name string) func() { return func() { b.do(chromedp.KeyEvent(name)) } }

	b.open(frequent)
	b.await(`rows().length > 4 && rows().slice(2, -1).some(row => row.includes("left after"))`)
	b.do(chromedp.Click("#pause"))
	b.await(`text("view").startsWith("Paused")`)
	b.moves("edges()[0] === a && edges()[1] === b", func() { b.awaitSeconds(0.3) })
	b.moves(narrower, func() { b.do(chromedp.Click("#zoom-in")) })
	b.moves(narrower, key("+"))
	b.moves(earlier, key(kb.ArrowLeft))
	b.moves(later, key(kb.ArrowRight))
	b.moves(wider, key("-"))

	y := value[float64](b, `byId("timeline").getBoundingClientRect().top + 40`)
	b.moves(narrower, func() {
		b.mouse(input.DispatchMouseEventParams{Type: input.DispatchMouseEventTypeMouseWheel, X: 400, Y: y, DeltaX: 1, DeltaY: -240})
	})
	b.moves(earlier, func() {
		drag := input.DispatchMouseEventParams{Type: input.DispatchMouseEventTypeMousePressed, X: 300, Y: y, Button: input.MouseButtonLeft, Buttons: 1, ClickCount: 1}
		b.mouse(drag)
		drag.Type, drag.X = input.DispatchMouseEventTypeMouseMoved, 500
		b.mouse(drag)
		drag.Type, drag.Buttons = input.DispatchMouseEventTypeMouseReleased, 0
		b.mouse(drag)
	})

	b.resize(390, 844, chromedp.EmulateTouch)
	y = value[float64](b, `(byId("timeline").scrollIntoView({block: "center"}), byId("timeline").getBoundingClientRect().top + 40)`)
	b.moves(later, func() { b.swipe(y, []float64{300}, []float64{200}) })
	b.moves(narrower, func() { b.swipe(y, []float64{180, 240}, []float64{100, 320}) })

	// An evacuation that is out of view is a tap away, and shows its delay.
	row := value[int](b, `rows().findLastIndex((row, i, all) => i < all.length - 1 && row.includes("left after"))`)
	at := value[[]float64](b, `(e => (e.scrollIntoView({block: "center"}), [e.getBoundingClientRect().left + 40, e.getBoundingClientRect().top + 20]))(byId("evacuations").children[%d])`, row)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
	b.await(`(row => edges()[0] < parseFloat(row) && parseFloat(row) < edges()[1] && labels("timeline").includes(row.match(/after (.* ms)/)[1]))(rows()[%d])`, row)
	b.check(`painted("timeline", "evacuation")`)
	b.inspect()
}

func holeAndRestart(b *tab) {
	const hatched = `["timeline", "energy", "raw", "clean"].every(id => labelled(id, /^not recorded$/))`
	b.open(frequent)
	b.await(`seconds() > 1 && painted("timeline", "data")`)
	b.do(chromedp.KeyEvent("--p"))
	b.await(`text("view").startsWith("Paused") && span() > 3.9`)
	pausedAt := value[float64](b, "edges()[1]")
	time.Sleep(1500 * time.Millisecond) // at least: the daemon goes on recording for a second of the wall clock
	b.await(`seconds() > %g`, pausedAt+2.5)
	b.do(chromedp.Click("#pause"))
	b.await(`text("view").startsWith("Live") && labels("timeline").some(words => /^[\d.]+ s$/.test(words) && parseFloat(words) > %g)`, pausedAt+1.5)
	b.do(chromedp.KeyEvent("p"))
	b.await(`text("view").startsWith("Paused")`)
	for value[float64](b, "edges()[0]") > pausedAt-0.2 { // a loaded host may have let it scroll away
		b.moves("edges()[1] < b", func() { b.do(chromedp.KeyEvent(kb.ArrowLeft)) })
	}
	b.check(hatched+` && byId("raw").written.some(({words, left}) => words === "not recorded" && edges()[0] + span() * (left - 62) / (byId("raw").width - 62) > %g)`, pausedAt)
	b.inspect()
	b.do(chromedp.KeyEvent("p++"))

	const dimmed = `["tiles", "timeline"].every(id => getComputedStyle(byId(id)).opacity < 0.5)`
	b.check("!(%s)", dimmed)
	b.setDown(true)
	b.daemon.Kill()
	b.await(`text("why").includes("does not answer") && bannerIs("fault") && text("caution").startsWith("Stale") && ` + dimmed)
	b.checkTextStaysText()
	start(b.T, "run", frequent+"http.listen="+b.address).HTTP()
	b.await(`text("why").startsWith("Node 0: It") && !(` + dimmed + `)`)
	b.setDown(false)
	b.await("%s", drawn)
}

// checkTextStaysText stands in for the daemon, with markup in every text of its status.
func (b *tab) checkTextStaysText() {
	const markup = `<img src=x>"'</p><script>console.log(1)</script>`
	routes := http.NewServeMux()
	routes.HandleFunc("/live/news", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"run":0,"next":0,"lanes":[0],"items":[]}`)
	})
	routes.HandleFunc(status.Path, func(w http.ResponseWriter, _ *http.Request) {
		verdict := status.Verdict{Condition: markup, Severity: markup, Why: markup}
		node := status.Node{Address: markup, Verdict: verdict, State: markup, Channel: markup, Mode: markup, Heard: &status.Heard{Words: markup}}
		_ = json.NewEncoder(w).Encode(status.Status{
			Version: markup, Driver: markup, Kernels: markup, Trial: markup, Verdict: verdict, WorstWhy: markup, Healthy: true, Nodes: []status.Node{node},
		})
	})
	l, err := net.Listen("tcp", b.address)
	if err != nil {
		b.Fatal(err)
	}
	server := &httptest.Server{Listener: l, Config: &http.Server{Handler: routes}}
	server.Start()
	defer server.Close()
	b.await(`["why", "radio", "version", "node-title", "node-why", "heard"].every(id => text(id).includes(%q))`, markup)
	b.check(`document.body.querySelectorAll("img, script").length === 0`)
	server.Close()
	b.await(`text("why").includes("does not answer")`)
}
