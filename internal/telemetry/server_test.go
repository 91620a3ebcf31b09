package telemetry

import (
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) {
	// net/http lingers for half a second on a connection that it has refused.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("net/http.(*conn).closeWriteAndWait"))
}

func serve(t *testing.T) (address string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := Serve(l, Routes{Metrics: example, Healthy: func() bool { return false }}, slog.New(slog.DiscardHandler))
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return l.Addr().String()
}

func request(t *testing.T, method, url, header string) (status int, body string) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	r.Header.Set("X-Filler", header)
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
	_, body := request(t, "GET", "http://"+serve(t)+"/metrics", "")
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

func TestServerRefusesOtherRequests(t *testing.T) {
	base := "http://" + serve(t)
	for _, c := range []struct {
		method, path string
		headerBytes  int
		want         int
	}{
		{"POST", "/metrics", 0, http.StatusMethodNotAllowed},
		{"GET", "/absent", 0, http.StatusNotFound},
		{"GET", "/metrics", 2 * maxHeaderBytes, http.StatusRequestHeaderFieldsTooLarge},
	} {
		if status, _ := request(t, c.method, base+c.path, strings.Repeat("x", c.headerBytes)); status != c.want {
			t.Errorf("%+v: status %d", c, status)
		}
	}
}

func TestSilentClientsAreDroppedToMakeRoom(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for the read time-out")
	}
	address := serve(t)
	var first net.Conn
	for i := range maxClients {
		c, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = c.Close() })
		if i == 0 {
			first = c
		}
	}
	if status, _ := request(t, "GET", "http://"+address+"/metrics", ""); status != http.StatusOK {
		t.Errorf("status %d", status)
	}
	if _, err := io.ReadAll(first); err != nil {
		t.Errorf("a silent client was not closed in order: %v", err)
	}
}

func TestHealthFailsWithoutSamples(t *testing.T) {
	if status, _ := request(t, "GET", "http://"+serve(t)+"/healthz", ""); status != http.StatusServiceUnavailable {
		t.Errorf("status %d", status)
	}
}
