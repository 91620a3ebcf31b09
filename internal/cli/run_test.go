package cli

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
)

func scrape(url string) (string, error) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

func TestScrapeOfALiveDaemon(t *testing.T) {
	// The time-out only turns a hang into a failure.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	log, stderr := io.Pipe()
	var stdout strings.Builder
	status := make(chan int, 1)
	go func() {
		status <- Execute(ctx, plain, strings.Fields("run --seed 5 --set http.listen=127.0.0.1:0"), &stdout, stderr)
		_ = stderr.Close()
	}()
	opening, _ := bufio.NewReader(log).ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, log) }()
	match := regexp.MustCompile(`radio=loopback nodes=2 address=02:fd:00:00:00:00 sample_rate=6.25MHz kernels=\w+ seed=5 metrics=(http://127.0.0.1:[1-9]\d*/metrics)`).FindStringSubmatch(opening)
	if match == nil {
		t.Fatalf("the log opens with %q", opening)
	}

	delivered := regexp.MustCompile(`(?m)^fdmacd_packets_delivered_total\{node="1"\} [1-9]`)
	for {
		body, err := scrape(match[1])
		if err != nil {
			t.Fatal(err)
		}
		if delivered.MatchString(body) {
			break
		}
		time.Sleep(20 * time.Millisecond)
	}
	cancel()
	if got := <-status; got != 0 || !strings.Contains(stdout.String(), "none corrupt") {
		t.Errorf("status %d\n%s", got, &stdout)
	}
}

func TestTakenAddressStopsTheDaemonFromStarting(t *testing.T) {
	other, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = other.Close() }()
	setting, dir := "http.listen="+other.Addr().String(), t.TempDir()
	status, stdout, stderr := invoke(t, "run", "--duration", "1ms", "--set", setting, "--record", dir)
	if status != 1 || stdout != "" || !strings.Contains(stderr, "http.listen = "+other.Addr().String()) {
		t.Errorf("run: status %d\n%s%s", status, stdout, stderr)
	}
	if recordings, err := os.ReadDir(dir); err != nil || len(recordings) > 0 {
		t.Errorf("recordings %v, %v", recordings, err)
	}
	if status, _, stderr := invoke(t, "sim", "--duration", "1ms", "--set", setting); status != 0 {
		t.Errorf("sim, which serves no HTTP: status %d, %s", status, stderr)
	}
}

func TestRunLogsAFreshSeed(t *testing.T) {
	seed := func() string {
		_, _, stderr := invoke(t, "run", "--duration", "1ms", "--set", "http.listen=")
		return regexp.MustCompile(`seed=\d+`).FindString(stderr)
	}
	if first, second := seed(), seed(); first == second {
		t.Errorf("two runs logged %q and %q", first, second)
	}
}
