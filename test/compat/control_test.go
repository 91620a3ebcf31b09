package compat

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// A server does not list its routes, so a release adds its new ones to control-routes.txt by hand, each with its body.
func TestJSONOfControl(t *testing.T) {
	c, socket := newCollector(t), testrig.Socket(t)
	daemon := c.start("run --seed 1 --set http.listen=127.0.0.1:0 --set snapshot.dir=. " + microphone + "--set control.socket=" + socket)
	address, to := daemon.HTTP(), " --socket "+socket
	daemon.AwaitFile(socket)
	c.run("ctl mark", "first"+to)
	daemon.Await(func() error {
		status := testrig.Fetch(t, "http://"+address+"/api/status")
		if !strings.Contains(string(status), `"remaining_s"`) || !strings.Contains(string(status), `"rate_mbps"`) {
			return errors.New("no node that has a peer is silent for the primary user")
		}
		c.take("GET /api/status", status)
		return nil
	})
	c.run("ctl get", "phy.rate"+to)
	c.run("ctl set", "phy.rate=24"+to)
	for _, command := range []string{"trials", "snapshot", "pause", "resume", "relearn", "reload"} {
		c.run("ctl "+command, to)
	}

	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}}}
	for _, line := range released(t, "control-routes.txt") {
		words := append(strings.SplitN(line, " ", 3), "")
		request, err := http.NewRequestWithContext(t.Context(), words[0], "http://fdmacd"+words[1], strings.NewReader(words[2]))
		if err != nil {
			t.Fatal(err)
		}
		response, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(response.Body)
		if err := errors.Join(err, response.Body.Close()); err != nil || response.StatusCode != http.StatusOK {
			t.Errorf("%s: status %d, %v: %s", line, response.StatusCode, err, body)
		}
		if words[0] == http.MethodPost { // ctl and the status have shown the others' keys
			c.take(words[0]+" "+words[1], body)
		}
	}
	c.today.holdTo(t, "json-control.txt")
}
