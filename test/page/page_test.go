package page

import (
	"context"
	"encoding/json"
	"flag"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

var screenshots = flag.String("screenshots", "", "save pictures of the page in this `directory`")

func startDaemon(t *testing.T, listen string) *testrig.Process {
	t.Helper()
	return testrig.Start(t, exec.Command(testrig.Binary(t), "run", "--seed", "3", "--set", "http.listen="+listen,
		"--set", "primary.idle_mean=200ms", "--set", "primary.active_mean=30ms"))
}

// browser is a tab, with what has gone wrong in it.
type browser struct {
	t   *testing.T
	ctx context.Context

	mu     sync.Mutex
	down   bool // the daemon is, so requests are meant to fail
	faults []string
}

func newBrowser(t *testing.T, origin string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testrig.Program(t, "chromium", "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := &browser{t: t, ctx: ctx}
	err := chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			b.faults = append(b.faults, e.ExceptionDetails.Text+": "+e.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			b.faults = append(b.faults, "console."+string(e.Type))
		case *log.EventEntryAdded:
			if e.Entry.Level == "error" && (!b.down || e.Entry.Source != "network") {
				b.faults = append(b.faults, e.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; !strings.HasPrefix(url, origin) && !strings.HasPrefix(url, "data:") {
				b.faults = append(b.faults, "loads "+url)
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) setDown(down bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.down = down
}

// helpers are for the conditions of await. painted reports whether a canvas has a colour in
// it, or with none any pixel, to the right of its labels.
const helpers = `
const text = id => document.getElementById(id).textContent;
const seconds = () => parseFloat(text("radio").split("·").at(-1));
const painted = (id, ...rgb) => {
	const c = document.getElementById(id), d = c.getContext("2d").getImageData(c.width / 3, 0, c.width / 2, c.height).data;
	for (let i = 0; i < d.length; i += 4) if (d[i + 3] === 255 && rgb.every((v, j) => d[i + j] === v)) return true;
	return false;
};`

func ask[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	answer, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return answer
}

func (b *browser) await(condition string) {
	b.t.Helper()
	for !ask(b, chromedp.Evaluate[bool]("(() => {"+helpers+"return Boolean("+condition+");})()")) {
		time.Sleep(50 * time.Millisecond)
	}
}

func (b *browser) view(name string, width, height int64) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, height))
	b.await(`document.getElementById("energy").width === document.getElementById("energy").clientWidth`)
	if ask(b, chromedp.Evaluate[bool](`document.documentElement.scrollWidth > innerWidth`)) {
		b.t.Errorf("the page is too wide for a %s", name)
	}
	if *screenshots != "" {
		if err := os.WriteFile(filepath.Join(*screenshots, name+".png"), ask(b, chromedp.FullScreenshot(100)), 0o644); err != nil {
			b.t.Error(err)
		}
	}
}

// checkTextStaysText stands in for the daemon, with markup in every text of its status.
func (b *browser) checkTextStaysText(address string) {
	const markup = `<img src=x>"'</p><script>console.log(1)</script>`
	routes := http.NewServeMux()
	routes.HandleFunc("/live/news", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"run":0,"next":0,"items":[]}`)
	})
	routes.HandleFunc(status.Path, func(w http.ResponseWriter, _ *http.Request) {
		node := status.Node{Address: markup, Why: markup, State: markup, Channel: markup, Mode: markup}
		_ = json.NewEncoder(w).Encode(status.Status{Version: markup, Driver: markup, Kernels: markup, Healthy: true, Nodes: []status.Node{node}})
	})
	l, err := net.Listen("tcp", address)
	if err != nil {
		b.t.Fatal(err)
	}
	server := &httptest.Server{Listener: l, Config: &http.Server{Handler: routes}}
	server.Start()
	b.await(`["why", "radio", "version"].every(id => text(id).includes(` + strconv.Quote(markup) + `))`)
	if n := ask(b, chromedp.Evaluate[int](`document.body.querySelectorAll("img, script").length`)); n != 0 {
		b.t.Errorf("the status made %d elements", n)
	}
	server.Close()
	b.await(`text("why").includes("does not answer")`)
}

func TestPage(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	daemon := startDaemon(t, "127.0.0.1:0")
	address := daemon.HTTP()
	b := newBrowser(t, "http://"+address+"/")
	b.do(chromedp.EmulateViewport(1280, 720), chromedp.Navigate("http://"+address+"/"))

	// Data, the primary user and an evacuation on the timeline; energies and their threshold.
	const drawn = `painted("timeline", 61, 155, 233) && painted("timeline", 230, 159, 0) && painted("timeline", 240, 228, 66) &&
		painted("energy", 61, 155, 233) && painted("energy", 255, 107, 94) && painted("raw") && painted("clean")`
	b.await(drawn + ` && seconds() > 5 && parseFloat(text("goodput")) > 1 && text("why").startsWith("Node 0: ")`)

	b.do(chromedp.Click("#pause"))
	paused := ask(b, chromedp.Text("#radio"))
	b.view("laptop", 1280, 720)
	b.view("phone", 390, 844)
	b.do(chromedp.Sleep(500 * time.Millisecond))
	if later := ask(b, chromedp.Text("#radio")); later != paused {
		t.Errorf("paused at %q, but now shows %q", paused, later)
	}
	b.do(chromedp.Click("#pause"))
	b.await(`text("radio") !== ` + "`" + paused + "`")

	b.setDown(true)
	daemon.Kill()
	b.await(`text("why").includes("does not answer")`)
	b.checkTextStaysText(address)
	startDaemon(t, address).HTTP()
	b.await(`text("why").startsWith("Node 0: ")`)
	b.setDown(false)
	b.await(drawn)

	b.mu.Lock()
	defer b.mu.Unlock()
	for _, fault := range b.faults {
		t.Error(fault)
	}
}
