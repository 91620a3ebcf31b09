// Package telemetry shows a running network as Prometheus metrics, and serves HTTP.
// It reads snapshots, so no reader can hold up the samples.
package telemetry

import (
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/node"
)

const (
	prefix  = "fdmacd_"
	counter = prometheus.CounterValue
	gauge   = prometheus.GaugeValue
)

// Source returns the present state of a network. Any goroutine may call it.
type Source func() network.Status

// A section is a group of metrics, and a heading of docs/reference/metrics.md.
type section struct {
	title string
	// simulated metrics are absent unless the channel is simulated in this process.
	simulated bool
	metrics   []metric
}

// A metric is one row of the table.
type metric struct {
	name, kind, help string
	labels           []label
	collect          func(*prometheus.Desc, *network.Status, chan<- prometheus.Metric)
}

// A label lists its values, unless the run decides them.
type label struct {
	name   string
	values []string
}

// view is what a series is read from. node is nil in a series of the whole process.
type view struct {
	*network.Status
	node *network.NodeStatus
}

func (v view) seconds(samples uint64) float64 { return v.Seconds(int64(samples)) }

// A part is the series of a metric for one value of its label.
type part struct {
	value string
	read  func(view) float64
}

// whole declares a metric with a single series.
func whole(kind prometheus.ValueType, name, help string, read func(view) float64) metric {
	return metric{name: name, kind: kindName(kind), help: help,
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			out <- prometheus.MustNewConstMetric(desc, kind, read(view{Status: s}))
		}}
}

// perNode declares a metric with a series for each node.
func perNode(kind prometheus.ValueType, name, help string, read func(view) float64) metric {
	return metric{name: name, kind: kindName(kind), help: help, labels: []label{{name: "node"}},
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			for i := range s.Nodes {
				out <- prometheus.MustNewConstMetric(desc, kind, read(view{s, &s.Nodes[i]}), strconv.Itoa(s.Nodes[i].Number))
			}
		}}
}

// perNodeBy declares a metric with a series for each node and part.
func perNodeBy(kind prometheus.ValueType, name, help, by string, parts []part) metric {
	split := label{name: by}
	for _, p := range parts {
		split.values = append(split.values, p.value)
	}
	return metric{name: name, kind: kindName(kind), help: help, labels: []label{{name: "node"}, split},
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			for i := range s.Nodes {
				for _, p := range parts {
					out <- prometheus.MustNewConstMetric(desc, kind, p.read(view{s, &s.Nodes[i]}), strconv.Itoa(s.Nodes[i].Number), p.value)
				}
			}
		}}
}

// enumeration is a type whose named values run from 0.
type enumeration interface {
	~uint8
	String() string
}

// each returns a part for each of so many values.
func each[E enumeration](count E, read func(view, E) float64) []part {
	var parts []part
	for e := range count {
		parts = append(parts, part{e.String(), func(v view) float64 { return read(v, e) }})
	}
	return parts
}

// info declares a gauge that is always 1, and says what it has to say in its labels.
func info(name, help string, labels []label, series func(*network.Status) [][]string) metric {
	return metric{name: name, kind: kindName(gauge), help: help, labels: labels,
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			for _, values := range series(s) {
				for i, v := range values {
					values[i] = strings.ToValidUTF8(v, "\uFFFD") // or the whole scrape would fail
				}
				out <- prometheus.MustNewConstMetric(desc, gauge, 1, values...)
			}
		}}
}

// histogram declares a histogram whose buckets are cumulative counts by upper bound.
func histogram(name, help string, read func(view) (count uint64, sum float64, buckets map[float64]uint64)) metric {
	return metric{name: name, kind: "histogram", help: help,
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			count, sum, buckets := read(view{Status: s})
			out <- prometheus.MustNewConstHistogram(desc, count, sum, buckets)
		}}
}

// nodeHistogram declares a histogram for each node that has one.
func nodeHistogram(name, help string, read func(view) (count uint64, sum float64, buckets map[float64]uint64)) metric {
	return metric{name: name, kind: "histogram", help: help, labels: []label{{name: "node"}},
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			for i := range s.Nodes {
				if count, sum, buckets := read(view{s, &s.Nodes[i]}); buckets != nil {
					out <- prometheus.MustNewConstHistogram(desc, count, sum, buckets, strconv.Itoa(s.Nodes[i].Number))
				}
			}
		}}
}

// perPeer declares a metric with a series for each node and each peer that has a value.
func perPeer(kind prometheus.ValueType, name, help string, read func(view, node.Peer) (value float64, known bool)) metric {
	return metric{name: name, kind: kindName(kind), help: help, labels: []label{{name: "node"}, {name: "peer"}},
		collect: func(desc *prometheus.Desc, s *network.Status, out chan<- prometheus.Metric) {
			for i := range s.Nodes {
				n := &s.Nodes[i]
				emit := func(p node.Peer, name string) {
					if value, known := read(view{s, n}, p); known {
						out <- prometheus.MustNewConstMetric(desc, kind, value, strconv.Itoa(n.Number), name)
					}
				}
				for _, p := range n.Peers.List() {
					emit(p, p.Address.String())
				}
				if len(n.Peers.List()) == node.MaxPeers {
					emit(n.Peers.Others, "other")
				}
			}
		}}
}

func kindName(kind prometheus.ValueType) string {
	if kind == counter {
		return "counter"
	}
	return "gauge"
}

// collector exports the table, from one snapshot for each scrape.
type collector struct {
	source Source
	descs  map[string]*prometheus.Desc
}

func newCollector(source Source) *collector {
	c := &collector{source: source, descs: map[string]*prometheus.Desc{}}
	for _, s := range table {
		for _, m := range s.metrics {
			var names []string
			for _, l := range m.labels {
				names = append(names, l.name)
			}
			c.descs[m.name] = prometheus.NewDesc(prefix+m.name, m.help, names, nil)
		}
	}
	return c
}

func (c *collector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range c.descs {
		out <- desc
	}
}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	status := c.source()
	for _, s := range table {
		if s.simulated && status.Loopback == nil {
			continue
		}
		for _, m := range s.metrics {
			m.collect(c.descs[m.name], &status, out)
		}
	}
}
