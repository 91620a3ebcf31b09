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

var kindNames = map[prometheus.ValueType]string{counter: "counter", gauge: "gauge"}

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
	collect          func(view, sink)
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

// A sink takes the series of one metric.
type sink struct {
	desc *prometheus.Desc
	node []string // the value of the label node, if the metric has it
	out  chan<- prometheus.Metric
}

func (s sink) add(kind prometheus.ValueType, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(s.desc, kind, value, append(s.node, labels...)...)
}

// forEachNode repeats a metric for each node, which becomes its first label.
func forEachNode(m metric) metric {
	return metric{name: m.name, kind: m.kind, help: m.help, labels: append([]label{{name: "node"}}, m.labels...),
		collect: func(v view, to sink) {
			for i := range v.Nodes {
				v.node, to.node = &v.Nodes[i], append(to.node[:0], strconv.Itoa(v.Nodes[i].Number))
				m.collect(v, to)
			}
		}}
}

// whole declares a metric with a single series.
func whole(kind prometheus.ValueType, name, help string, read func(view) float64) metric {
	return metric{name: name, kind: kindNames[kind], help: help,
		collect: func(v view, to sink) { to.add(kind, read(v)) }}
}

// perNode declares a metric with a series for each node.
func perNode(kind prometheus.ValueType, name, help string, read func(view) float64) metric {
	return forEachNode(whole(kind, name, help, read))
}

// perNodeBy declares a metric with a series for each node and part.
func perNodeBy(kind prometheus.ValueType, name, help, by string, parts []part) metric {
	split := label{name: by}
	for _, p := range parts {
		split.values = append(split.values, p.value)
	}
	return forEachNode(metric{name: name, kind: kindNames[kind], help: help, labels: []label{split},
		collect: func(v view, to sink) {
			for _, p := range parts {
				to.add(kind, p.read(v), p.value)
			}
		}})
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
func info(name, help string, labels []label, read func(view) []string) metric {
	return metric{name: name, kind: kindNames[gauge], help: help, labels: labels,
		collect: func(v view, to sink) {
			values := read(v)
			for i, text := range values {
				values[i] = strings.ToValidUTF8(text, "\uFFFD") // or the whole scrape would fail
			}
			to.add(gauge, 1, values...)
		}}
}

// histogram declares a histogram whose buckets are cumulative counts by upper bound. It is
// absent where they are nil.
func histogram(name, help string, read func(view) (count uint64, sum float64, buckets map[float64]uint64)) metric {
	return metric{name: name, kind: "histogram", help: help,
		collect: func(v view, to sink) {
			if count, sum, buckets := read(v); buckets != nil {
				to.out <- prometheus.MustNewConstHistogram(to.desc, count, sum, buckets, to.node...)
			}
		}}
}

// perPeer declares a metric with a series for each node and each peer that has a value.
func perPeer(kind prometheus.ValueType, name, help string, read func(view, node.Peer) (value float64, known bool)) metric {
	return forEachNode(metric{name: name, kind: kindNames[kind], help: help, labels: []label{{name: "peer"}},
		collect: func(v view, to sink) {
			emit := func(p node.Peer, name string) {
				if value, known := read(v, p); known {
					to.add(kind, value, name)
				}
			}
			for _, p := range v.node.Peers.List() {
				emit(p, p.Address.String())
			}
			if len(v.node.Peers.List()) == node.MaxPeers {
				emit(v.node.Peers.Others, "other")
			}
		}})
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
	room := make([]string, 0, 2) // for the labels of each series in turn, which spares garbage
	for _, s := range table {
		if s.simulated && status.Loopback == nil {
			continue
		}
		for _, m := range s.metrics {
			m.collect(view{Status: &status}, sink{c.descs[m.name], room, out})
		}
	}
}
