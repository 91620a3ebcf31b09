package telemetry

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fdmacd/fdmacd/internal/watch/status"
)

const (
	// maxHeaderBytes includes the request line, and the headerSlack that net/http adds to its limit.
	maxHeaderBytes = 16 << 10
	headerSlack    = 4 << 10

	readTimeout  = 5 * time.Second
	writeTimeout = 10 * time.Second
	idleTimeout  = 30 * time.Second

	// How old a response may be.
	metricsLifetime = 400 * time.Millisecond
	statusLifetime  = 80 * time.Millisecond
)

// Server is the daemon's read-only HTTP server.
type Server struct {
	http    *http.Server
	serving sync.WaitGroup
}

// Routes are what a Server serves.
type Routes struct {
	Metrics Source
	Status  func() *status.Status
	Healthy func() bool
	// Page, unless nil, gets all other paths.
	Page http.Handler
}

// Serve answers requests on l, which it takes over, until Close. A failure of the
// server is logged, and is no reason to stop the radio.
func Serve(l net.Listener, r Routes, log *slog.Logger) *Server {
	errorLog := slog.NewLogLogger(log.Handler(), slog.LevelWarn)
	registry := prometheus.NewRegistry()
	registry.MustRegister(newCollector(r.Metrics), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	routes := http.NewServeMux()
	// Compressing a few kilobytes would cost more processor time than gathering them.
	routes.Handle("GET /metrics", &cache{
		lifetime: metricsLifetime, next: promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorLog: errorLog, DisableCompression: true}),
	})

	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !r.Healthy() {
			http.Error(w, "no samples are being processed", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	routes.Handle("GET "+status.Path, &cache{lifetime: statusLifetime, next: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		_ = json.NewEncoder(w).Encode(r.Status()) // the client has gone
	})})
	if r.Page != nil {
		routes.Handle("GET /", r.Page)
	}

	s := &Server{http: &http.Server{
		Handler: withoutBodies(routes), ErrorLog: errorLog, ConnState: new(clients).track, MaxHeaderBytes: maxHeaderBytes - headerSlack,
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
	}}
	s.serving.Go(func() {
		if err := s.http.Serve(l); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server has stopped", "cause", err)
		}
	})
	return s
}

// withoutBodies answers a request that has a body at once, and never reads that body.
func withoutBodies(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength != 0 {
			w.Header().Set("Connection", "close")
			_ = http.NewResponseController(w).SetReadDeadline(time.Now()) // the client has gone
			if r.Method == http.MethodGet || r.Method == http.MethodHead {
				http.Error(w, "a request cannot have a body", http.StatusRequestEntityTooLarge)
				return
			}
		}
		next.ServeHTTP(w, r) // which refuses every other method
	})
}

// Close drops all clients and frees the address.
func (s *Server) Close() error {
	err := s.http.Close()
	s.serving.Wait()
	return err
}
