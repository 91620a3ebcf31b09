package compat

import (
	"bytes"
	"errors"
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
var openLabels = []string{"node", "peer", "address", "version", "kernels"}

func TestMetrics(t *testing.T) {
	address, parser := newProgram(t).serving(), expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(bytes.NewReader(testrig.Fetch(t, "http://"+address+"/metrics")))
	if err != nil {
		t.Fatal(err)
	}
	today := names{}
	for name, family := range families {
		if !strings.HasPrefix(name, "fdmacd_") {
			continue
		}
		today.add(name, strings.ToLower(family.GetType().String()))
		for _, series := range family.GetMetric() {
			for _, label := range series.GetLabel() {
				if slices.Contains(openLabels, label.GetName()) {
					today.add(name, label.GetName()+"=")
				} else {
					today.add(name, label.GetName()+"="+label.GetValue())
				}
			}
		}
	}
	today.holdTo(t, "metrics.txt")
}
