package telemetry

import (
	"bufio"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/internal/run/network"
)

func TestMain(m *testing.M) {
	// net/http lingers for half a second on a connection that it has refused.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("net/http.(*conn).closeWriteAndWait"))
}

func serve(t *testing.T) (address string) {
	return serveRoutes(t, Routes{Metrics: example, Healthy: func() bool { return false }})
}

func serveRoutes(t *testing.T, routes Routes) (address string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := Serve(l, routes, slog.New(slog.DiscardHandler))
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return l.Addr().String()
}

func request(t *testing.T, url string) (status int, body string) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return response.StatusCode, "" // a refusal may end in a reset
	}
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func TestScrapeIsInBaseUnits(t *testing.T) {
	_, body := request(t, "http://"+serve(t)+"/metrics")
	for _, want := range []string{
		`radio_info{driver="loopback"} 1`,
		`node_info{address="02:00:00:00:00:01",node="1"} 1`,
		`sample_clock_seconds_total 2`,
		`delivered_bytes_total{node="1"} 2.5e+06`,
		`packets_dropped_total{node="0",reason="retries"} 5`,
		`mac_state{node="0",state="sending"} 1`,
		`mac_state{node="0",state="idle"} 0`,
		`mac_state{node="1",state="closing"} 0`,
		`mac_state_seconds_total{node="0",state="sending"} 1.5`,
		`phy_rate_bytes_per_second{node="0"} 750000`,
		`sensing_state{node="0",state="clear"} 1`,
		`sensing_verdicts_total{mode="fd",node="0"} 94`,
		`sensing_busy_verdicts_total{mode="fd",node="0"} 4`,
		`sensing_alarms_total{node="0"} 3`,
		`sensing_findings_total{kind="narrowband",node="1"} 2`,
		`sensing_signal{kind="narrowband",node="1"} 1`,
		`sensing_signal_offset_hertz{node="1"} -1.25e+06`,
		`sensing_signal_width_hertz{node="1"} 312500`,
		`sensing_signal_snr_ratio{node="1"} 0.5`,
		`mac_silence{cause="holdoff",node="1"} 1`,
		`mac_silence_seconds_total{cause="holdoff",node="1"} 0.5`,
		`mac_silence_remaining_seconds{node="1"} 0.01`,
		`mac_notices_total{direction="sent",node="1"} 7`,
		`estimated_evacuation_seconds_count{node="0"} 2`,
		`primary_deadline_misses_total 1`,
		`primary_evacuation_seconds_bucket{le="0.005"} 1`,
		`primary_evacuation_seconds_bucket{le="+Inf"} 3`,
		`primary_evacuation_seconds_sum 0.02`,
		`loopback_lag_seconds 0.25`,
	} {
		if !strings.Contains(body, "\n"+prefix+want+"\n") {
			t.Errorf("no line %s", prefix+want)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	odd := func() network.Status {
		s := example()
		s.Driver = "a\"} 1\nforged{b=\"\\\xff"
		return s
	}
	_, body := request(t, "http://"+serveRoutes(t, Routes{Metrics: odd})+"/metrics")
	if want := prefix + `radio_info{driver="a\"} 1\nforged{b=\"\\` + "\uFFFD\"} 1\n"; !strings.Contains(body, want) {
		t.Errorf("no line %s in:\n%s", want, body)
	}
}

// send opens a connection, and writes to it.
func send(t *testing.T, address, text string) net.Conn {
	t.Helper()
	c, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	if _, err := io.WriteString(c, text); err != nil {
		t.Fatal(err)
	}
	return c
}

func statusOn(t *testing.T, c net.Conn) int {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(c), nil)
	if err != nil {
		t.Fatal(err)
	}
	_ = response.Body.Close() // a refusal may end in a reset
	return response.StatusCode
}

const (
	unfinished = "GET /healthz HTTP/1.1\r\nHost: a\r\n"
	finished   = unfinished + "\r\n"
)

func TestServerRefusesOtherRequests(t *testing.T) {
	address := serve(t)
	ofLength := func(n int) string {
		const start, end = "GET /metrics HTTP/1.1\r\nHost: a\r\nFiller: ", "\r\n\r\n"
		return start + strings.Repeat("x", n-len(start+end)) + end
	}
	for text, want := range map[string]int{
		"POST /metrics HTTP/1.1\r\nHost: a\r\n\r\n": http.StatusMethodNotAllowed,
		"GET /absent HTTP/1.1\r\nHost: a\r\n\r\n":   http.StatusNotFound,
		ofLength(maxHeaderBytes):                    http.StatusOK,
		ofLength(maxHeaderBytes + 1):                http.StatusRequestHeaderFieldsTooLarge,
	} {
		if status := statusOn(t, send(t, address, text)); status != want {
			t.Errorf("%.30q, of %d bytes: status %d, want %d", text, len(text), status, want)
		}
	}
}

func TestIdleClientsMakeRoom(t *testing.T) {
	for name, text := range map[string]string{"silent": "", "slow": unfinished, "kept alive": finished} {
		t.Run(name, func(t *testing.T) {
			address := serveRoutes(t, Routes{Metrics: example, Healthy: func() bool { return true }})
			for range 3 * maxClients {
				if c := send(t, address, text); text == finished && statusOn(t, c) != http.StatusOK {
					t.Fatal("a client was refused")
				}
			}
			if status, _ := request(t, "http://"+address+"/metrics"); status != http.StatusOK {
				t.Errorf("status %d", status)
			}
		})
	}
}

func TestAClientTooManyIsRefused(t *testing.T) {
	answering, release := make(chan bool, maxClients+1), make(chan struct{})
	address := serveRoutes(t, Routes{Metrics: example, Healthy: func() bool { answering <- true; <-release; return true }})
	silent := send(t, address, "")
	var busy []net.Conn
	for range maxClients {
		busy = append(busy, send(t, address, finished))
		<-answering
	}
	for name, c := range map[string]net.Conn{"displaced": silent, "new": send(t, address, "")} {
		if status := statusOn(t, c); status != http.StatusServiceUnavailable {
			t.Errorf("the %s client: status %d", name, status)
		}
	}
	close(release)
	for _, c := range busy {
		if status := statusOn(t, c); status != http.StatusOK {
			t.Errorf("a client that was being answered: status %d", status)
		}
	}
}

// pipes is a net.Listener for virtual time.
type pipes chan net.Conn

func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }
func (p pipes) Close() error   { close(p); return nil }

func (p pipes) Accept() (net.Conn, error) {
	if c, open := <-p; open {
		return c, nil
	}
	return nil, net.ErrClosed
}

// noticed is a connection that tells when it is closed.
type noticed struct {
	net.Conn
	closed func()
}

func (n noticed) Close() error { n.closed(); return n.Conn.Close() }

func TestTimeOuts(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		status int // of the answer, or 0 not to read any
		open   time.Duration
	}{
		"silent":        {"", 0, 5 * time.Second},
		"slow":          {unfinished, 0, 5 * time.Second},
		"not reading":   {finished, 0, 10 * time.Second},
		"kept alive":    {finished, http.StatusOK, 30 * time.Second},
		"a body":        {unfinished + "Content-Length: 1\r\n\r\n", http.StatusRequestEntityTooLarge, 0},
		"chunks":        {unfinished + "Transfer-Encoding: chunked\r\n\r\n", http.StatusRequestEntityTooLarge, 0},
		"a posted body": {"POST /metrics HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n", http.StatusMethodNotAllowed, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			l := make(pipes)
			s := Serve(l, Routes{Metrics: example, Healthy: func() bool { return true }}, slog.New(slog.DiscardHandler))
			near, far := net.Pipe()
			open, closed := context.WithCancel(t.Context())
			began := time.Now()
			l <- &noticed{far, closed}
			_, err := io.WriteString(near, c.text)
			if c.status != 0 && statusOn(t, near) != c.status {
				t.Errorf("%s: the status is not %d", name, c.status)
			}
			if <-open.Done(); time.Since(began) != c.open {
				t.Errorf("%s: closed after %v, want %v", name, time.Since(began), c.open)
			}
			if err := errors.Join(err, s.Close()); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestHealthFailsWithoutSamples(t *testing.T) {
	if status, _ := request(t, "http://"+serve(t)+"/healthz"); status != http.StatusServiceUnavailable {
		t.Errorf("status %d", status)
	}
}
