// Package monitoring checks the Prometheus, Grafana and Compose files of deploy/ against
// a real Prometheus that scrapes running daemons. It holds only tests.
package monitoring
