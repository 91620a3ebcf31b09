// Package control is the socket through which a running daemon is steered: HTTP with JSON on a Unix
// socket, and its client. docs/reference/control.md has the routes.
package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/watch/blackbox"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

const (
	maxClients     = 64
	maxHeaderBytes = 8 << 10
	maxBodyBytes   = 64 << 10
	// transferTimeout is for a request to arrive, for an answer to leave, and for a connection that is idle.
	transferTimeout = 5 * time.Second
	closeGrace      = time.Second
)

// Radio is what a Server steers.
type Radio struct {
	Do     func(context.Context, script.Command) (network.Receipt, error)
	State  func() network.Status
	Status func() *status.Status
	Trials func() Trials
	// Load reads the settings as the daemon did at its start.
	Load     func() (*config.Config, error)
	Snapshot func() (blackbox.Saved, error)
}

// State is the answer to GET /settings. S is the type of the settings.
type State[S any] struct {
	TimeS    float64 `json:"time_s"`
	Paused   bool    `json:"paused"`
	Trial    string  `json:"trial"`
	Settings S       `json:"settings"`
}

// Trials is the answer to GET /trials. Its settings are those of the start.
type Trials struct {
	Trials   []summary.Trial `json:"trials"`
	Version  string          `json:"version"`
	Seed     uint64          `json:"seed"`
	Settings json.RawMessage `json:"settings"`
}

// Failure is the answer to a request that fails.
type Failure struct {
	Message  string           `json:"error"`
	Problems []config.Problem `json:"problems,omitempty"`
	// Status is that of HTTP.
	Status int `json:"-"`
}

func (f *Failure) Error() string { return f.Message }

// Serve answers requests on l, which it takes over, until stop is called.
func Serve(l net.Listener, r Radio, log *slog.Logger) (stop func()) {
	server := &http.Server{
		Handler: r.routes(), ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: transferTimeout, IdleTimeout: transferTimeout,
	}
	served := make(chan struct{})
	go func() {
		defer close(served)
		if err := server.Serve(netutil.LimitListener(l, maxClients)); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the control socket has stopped", "cause", err)
		}
	}()
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), closeGrace)
		defer cancel()
		if server.Shutdown(ctx) != nil { // it lets the last answers out
			_ = server.Close() // the listener is closed already
		}
		<-served
	}
}

func (r Radio) routes() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /settings", answer(func(context.Context, []byte) (State[*config.Config], error) {
		s := r.State()
		return State[*config.Config]{s.Seconds(s.Samples), s.Steered.Paused, s.Steered.Trial, s.Steered.Settings}, nil
	}))
	routes.Handle("GET /status", answer(func(context.Context, []byte) (*status.Status, error) { return r.Status(), nil }))
	routes.Handle("GET /trials", answer(func(context.Context, []byte) (Trials, error) { return r.Trials(), nil }))
	routes.Handle("POST /set", r.command(parseSet))
	routes.Handle("POST /mark", r.command(parseMark))
	for _, verb := range []script.Verb{script.Pause, script.Resume, script.Relearn} {
		routes.Handle("POST /"+string(verb), r.command(func([]byte) (script.Command, error) { return script.Command{Do: verb}, nil }))
	}
	routes.Handle("POST /reload", answer(r.reload))
	routes.Handle("POST /snapshot", answer(func(context.Context, []byte) (blackbox.Saved, error) { return r.Snapshot() }))
	return routes
}

func (r Radio) command(parse func(body []byte) (script.Command, error)) http.Handler {
	return answer(func(ctx context.Context, body []byte) (network.Receipt, error) {
		c, err := parse(body)
		if err != nil {
			return network.Receipt{}, &Failure{Message: err.Error(), Status: http.StatusBadRequest}
		}
		return r.Do(ctx, c)
	})
}

func (r Radio) reload(ctx context.Context, _ []byte) (network.Receipt, error) {
	c, err := r.Load()
	if err != nil {
		return network.Receipt{}, err
	}
	s := r.State()
	if sets := s.Steered.Settings.SetsToBecome(c); len(sets) > 0 {
		return r.Do(ctx, script.Command{Sets: sets})
	}
	now := s.Seconds(s.Samples)
	return network.Receipt{AtS: now, AppliedS: now, Changed: []string{}, Warnings: []config.Problem{}}, nil
}

func parseSet(body []byte) (c script.Command, err error) {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(body, &values); err != nil {
		return c, fmt.Errorf(`want an object such as {"phy.rate": 24, "mac.fragment": "8ms"}: %w`, err)
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		text, err := valueText(values[key])
		if err != nil || strings.Contains(key, "=") {
			return c, fmt.Errorf("%.60q: want a key with its dot, and a string, a number, a boolean or null", key)
		}
		c.Sets = append(c.Sets, key+"="+text)
	}
	return c, c.Validate()
}

// valueText returns a setting's value in JSON as --set would take it. Null is empty.
func valueText(value json.RawMessage) (text string, err error) {
	if strings.ContainsRune(`"n[{`, rune(value[0])) {
		err = json.Unmarshal(value, &text)
		return text, err
	}
	return string(value), nil
}

type markRequest struct {
	Name string `json:"name"`
}

func parseMark(body []byte) (script.Command, error) {
	var request markRequest
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if !json.Valid(body) || decoder.Decode(&request) != nil || request.Name == "" {
		return script.Command{}, errors.New(`want the name of the trial, as in {"name": "baseline"}`)
	}
	c := script.Command{Mark: request.Name}
	return c, c.Validate()
}

// answer serves what a function of the request's body returns.
func answer[T any](do func(ctx context.Context, body []byte) (T, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		transfer := http.NewResponseController(w)
		var result T
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
		if err == nil {
			_ = transfer.SetReadDeadline(time.Time{}) // a command may wait for a long reservation
			result, err = do(r.Context(), body)
		}
		_ = transfer.SetWriteDeadline(time.Now().Add(transferTimeout)) // like the writes below, it fails once the client has gone
		w.Header().Set("Content-Type", "application/json")
		if err == nil {
			_ = json.NewEncoder(w).Encode(result)
			return
		}
		f := failureOf(err)
		w.WriteHeader(f.Status)
		_ = json.NewEncoder(w).Encode(f)
	})
}

func failureOf(err error) *Failure {
	if f, ok := errors.AsType[*Failure](err); ok {
		return f
	}
	f := &Failure{Message: err.Error(), Status: http.StatusInternalServerError}
	switch refusal, ofSettings := errors.AsType[*config.Error](err); {
	case ofSettings:
		f.Status, f.Problems = http.StatusUnprocessableEntity, refusal.Problems
	case errors.As(err, new(network.Refusal)):
		f.Status = http.StatusUnprocessableEntity
	case errors.As(err, new(*http.MaxBytesError)):
		f.Status, f.Message = http.StatusRequestEntityTooLarge, "the request is larger than 64 KiB, which is the limit"
	case errors.Is(err, network.ErrEnded):
		f.Status = http.StatusServiceUnavailable
	}
	return f
}
