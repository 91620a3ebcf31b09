// Package monitoring checks the Prometheus, Grafana and Compose files of deploy/ against
// a real Prometheus that scrapes a running daemon. It holds only tests.
package monitoring
