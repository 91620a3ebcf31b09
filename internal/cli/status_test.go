package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/watch/status"
)

func TestStatusOfALiveDaemon(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	log, stderr := io.Pipe()
	done := make(chan int, 1)
	go func() {
		done <- Execute(ctx, plain, strings.Fields("run --set http.listen=127.0.0.1:0 --set port.kind=none --set primary.enabled=false"), io.Discard, stderr)
		_ = stderr.Close()
	}()
	opening, _ := bufio.NewReader(log).ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, log) }()
	match := regexp.MustCompile(`page=http://(\S+)/`).FindStringSubmatch(opening)
	if match == nil {
		stop()
		t.Fatalf("the log opens with %q", opening)
	}
	ask := []string{"status", "--json", "--set", "http.listen=" + match[1]}

	for s := new(status.Status); !s.Healthy || s.Why != "It has nothing to send."; time.Sleep(10 * time.Millisecond) {
		code, stdout, stderr := invoke(t, ask...)
		if err := json.Unmarshal([]byte(stdout), s); err != nil || (code == 0) != s.Healthy || s.DurationS > 30 {
			t.Fatalf("status %d, %v: %s%s", code, err, stdout, stderr)
		}
	}
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + match[1] + "/healthz")
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
		t.Errorf("/healthz: %v, %v", response, err)
	}

	stop()
	<-done
	if code, _, stderr := invoke(t, ask...); code != 1 || !strings.Contains(stderr, "no daemon answers") {
		t.Errorf("after the daemon has gone: status %d, %s", code, stderr)
	}
}
