package page

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

var screenshots = flag.String("screenshots", "", "save pictures of the page in this `directory`")

// patience ends a wait that would otherwise hang. It is no measure of speed.
var patience = flag.Duration("patience", testrig.Patience, "how long to wait for the page to show something")

//go:embed testdata/helpers.js
var helpers string

func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testrig.Program(t, "chromium", "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx, chromedp.Navigate("about:blank")); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// start runs a command of the program, at a low sample rate unless the settings give another.
func start(t *testing.T, command, sets string) *testrig.Process {
	t.Helper()
	args := append(strings.Fields(command), "--seed", "3")
	for _, set := range strings.Fields("http.listen=127.0.0.1:0 radio.sample_rate=2M " + sets) {
		args = append(args, "--set", set)
	}
	return testrig.Start(t, exec.Command(testrig.Binary(t), args...))
}

// tab is a window of the browser on a daemon's page, with what has gone wrong in it.
type tab struct {
	*testing.T
	ctx     context.Context
	daemon  *testrig.Process
	address string

	mu     sync.Mutex
	down   bool // the daemon has been, so requests may fail
	faults []string
}

func newTab(browser context.Context, t *testing.T) *tab {
	// A tab behind another would be hidden, and ask for nothing.
	ctx, cancel := chromedp.NewContext(browser, chromedp.WithNewWindow(true))
	t.Cleanup(cancel)
	b := &tab{T: t, ctx: ctx}
	if err := chromedp.Listen(ctx, b.listen); err != nil {
		t.Fatal(err)
	}
	b.do(chromedp.EmulateViewport(1280, 720))
	return b
}

func (b *tab) listen(event any) {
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
		if url := e.Request.URL; e.Request.Method != "GET" || !strings.HasPrefix(url, "http://"+b.address+"/") && !strings.HasPrefix(url, "data:") {
			b.faults = append(b.faults, e.Request.Method+" "+url)
		}
	}
}

func (b *tab) reportFaults() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, fault := range b.faults {
		b.Error(fault)
	}
}

// open starts a daemon, and shows its page.
func (b *tab) open(sets string) {
	b.Helper()
	b.daemon = start(b.T, "run", sets)
	address := b.daemon.HTTP()
	b.mu.Lock()
	b.address = address
	b.mu.Unlock()
	b.do(chromedp.Navigate("http://" + address + "/"))
	ask(b, chromedp.Evaluate[bool](helpers+";true"))
	b.await(`text("view").startsWith("Live") && labels("timeline").length > 0`)
}

func (b *tab) setDown(down bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.down = down
}

func (b *tab) status() *status.Status {
	b.Helper()
	s, err := status.Fetch(b.Context(), b.address)
	if err != nil {
		b.Fatal(err)
	}
	return s
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ask(b, chromedp.Steps(actions...))
}

func ask[T any](b *tab, action chromedp.Action[T]) T {
	b.Helper()
	answer, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.Fatal(err)
	}
	return answer
}

// value returns that of an expression in JavaScript, which may use the helpers.
func value[T any](b *tab, format string, args ...any) T {
	b.Helper()
	return ask(b, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
}

func (b *tab) await(format string, args ...any) {
	b.Helper()
	condition := fmt.Sprintf(format, args...)
	for deadline := time.Now().Add(*patience); !value[bool](b, "Boolean(%s)", condition); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("never: %s\n%s", condition, value[string](b, "describe()"))
		}
	}
}

func (b *tab) check(format string, args ...any) {
	b.Helper()
	if condition := fmt.Sprintf(format, args...); !value[bool](b, "Boolean(%s)", condition) {
		b.Errorf("not so: %s\n%s", condition, value[string](b, "describe()"))
	}
}

// awaitSeconds waits for the run to go on for so long, by its own clock.
func (b *tab) awaitSeconds(seconds float64) {
	b.Helper()
	b.await(`seconds() > %g`, value[float64](b, "seconds()")+seconds)
}

func (b *tab) resize(width, height int64, options ...chromedp.EmulateViewportOption) {
	b.Helper()
	b.do(chromedp.EmulateViewport(width, height, options...))
	b.await(`innerWidth === %d && byId("energy").width === byId("energy").clientWidth`, width)
}

// inspect checks the layout on a laptop and on a phone.
func (b *tab) inspect() {
	b.Helper()
	for _, screen := range []struct {
		name          string
		width, height int64
	}{{"laptop", 1280, 720}, {"phone", 390, 844}} {
		b.resize(screen.width, screen.height)
		if flaws := value[[]string](b, "flaws()"); len(flaws) > 0 {
			b.Errorf("on a %s: %q", screen.name, flaws)
		}
		if *screenshots != "" {
			name := filepath.Base(b.Name()) + "-" + screen.name + ".png"
			if err := os.WriteFile(filepath.Join(*screenshots, name), ask(b, chromedp.FullScreenshot(100)), 0o644); err != nil {
				b.Error(err)
			}
		}
	}
	b.resize(1280, 720)
}

func (b *tab) mouse(event input.DispatchMouseEventParams) {
	b.Helper()
	if _, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, event); err != nil {
		b.Fatal(err)
	}
}

// swipe puts a finger on each of some places at one height, and moves them to others.
func (b *tab) swipe(y float64, from, to []float64) {
	b.Helper()
	const steps = 4
	for step := range steps + 2 {
		event := input.DispatchTouchEventParams{Type: input.DispatchTouchEventTypeTouchEnd, TouchPoints: []*input.TouchPoint{}}
		for i := 0; i < len(from) && step <= steps; i++ {
			event.Type = input.DispatchTouchEventTypeTouchMove
			event.TouchPoints = append(event.TouchPoints, &input.TouchPoint{X: from[i] + (to[i]-from[i])*float64(step)/steps, Y: y, ID: new(float64(i))})
		}
		if step == 0 {
			event.Type = input.DispatchTouchEventTypeTouchStart
		}
		if _, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, event); err != nil {
			b.Fatal(err)
		}
	}
}

// unless returns an error if a condition does not hold.
func (b *tab) unless(condition string) error {
	b.Helper()
	if !value[bool](b, "Boolean(%s)", condition) {
		return fmt.Errorf("not so: %s", condition)
	}
	return nil
}
