package compat

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// serving starts a daemon, and returns its address once its nodes have exchanged data.
func (p *program) serving() (address string) {
	daemon := p.start("run --seed 1 --set http.listen=127.0.0.1:0")
	address = daemon.HTTP()
	daemon.Await(func() error {
		if !bytes.Contains(testrig.Fetch(p.t, "http://"+address+"/metrics"), []byte(`{node="1",peer=`)) {
			return errors.New("node 1 has no peer")
		}
		return p.command("status", "--set", "http.listen="+address).Run() // which fails until it is healthy
	})
	return address
}

// A server does not list its routes, so a release adds its new ones to routes.txt by hand.
func TestRoutes(t *testing.T) {
	address := newProgram(t).serving()
	for _, route := range released(t, "routes.txt") {
		testrig.Fetch(t, "http://"+address+route)
	}
}

// openLabels are those whose values depend on the run.
var openLabels = []string{"node", "peer", "address", "version", "kernels", "trial"}

func TestMetrics(t *testing.T) {
	p, today := newProgram(t), names{}
	today.addMetrics(t, testrig.Fetch(t, "http://"+p.serving()+"/metrics"))

	// Some metrics appear only in a trial, or once a primary user has been found.
	write(t, filepath.Join(p.dir, "script.yaml"), []byte("- {at: 0s, mark: first}\n"))
	daemon := p.start("run --seed 1 --script script.yaml --set http.listen=127.0.0.1:0" + microphone)
	address := daemon.HTTP()
	daemon.Await(func() error {
		text := testrig.Fetch(t, "http://"+address+"/metrics")
		if !bytes.Contains(text, []byte("fdmacd_sensing_signal_offset_hertz{")) {
			return errors.New("no primary user has been found")
		}
		today.addMetrics(t, text)
		return nil
	})
	today.holdTo(t, "metrics.txt")
}

func (n names) addMetrics(t *testing.T, text []byte) {
	t.Helper()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	for name, family := range families {
		if !strings.HasPrefix(name, "fdmacd_") {
			continue
		}
		n.add(name, strings.ToLower(family.GetType().String()))
		for _, series := range family.GetMetric() {
			for _, label := range series.GetLabel() {
				if slices.Contains(openLabels, label.GetName()) {
					n.add(name, label.GetName()+"=")
				} else {
					n.add(name, label.GetName()+"="+label.GetValue())
				}
			}
		}
	}
}
