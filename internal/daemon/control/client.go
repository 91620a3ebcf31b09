package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/sockfile"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/watch/blackbox"
)

const (
	answerTimeout  = time.Minute
	maxAnswerBytes = 1 << 30
)

// Client is the path of a daemon's socket. What the daemon refuses comes back as a *Failure.
type Client string

// Sections holds the settings as JSON has them: the profile, and an object for each section.
type Sections map[string]json.RawMessage

// Texts returns each key with its dot, and its value as --set would take it.
func (s Sections) Texts() (map[string]string, error) {
	texts := map[string]string{}
	for name, value := range s {
		keys, prefix := map[string]json.RawMessage{name: value}, ""
		if value[0] == '{' {
			keys, prefix = nil, name+"."
			if err := json.Unmarshal(value, &keys); err != nil {
				return nil, err
			}
		}
		for key, value := range keys {
			text, err := valueText(value)
			if err != nil {
				return nil, err
			}
			texts[prefix+key] = text
		}
	}
	return texts, nil
}

// State returns the settings in force.
func (c Client) State(ctx context.Context) (State[Sections], error) {
	return ask[State[Sections]](ctx, c, http.MethodGet, "settings", nil)
}

// Trials returns the results of the trials so far.
func (c Client) Trials(ctx context.Context) (Trials, error) {
	return ask[Trials](ctx, c, http.MethodGet, "trials", nil)
}

// Set changes settings, each given as key=value.
func (c Client) Set(ctx context.Context, sets []string) (network.Receipt, error) {
	values := map[string]string{}
	for _, set := range sets {
		key, text, _ := strings.Cut(set, "=")
		values[key] = text
	}
	return ask[network.Receipt](ctx, c, http.MethodPost, "set", values)
}

// Mark starts a trial.
func (c Client) Mark(ctx context.Context, name string) (network.Receipt, error) {
	return ask[network.Receipt](ctx, c, http.MethodPost, "mark", map[string]string{"name": name})
}

// Do pauses, resumes or relearns.
func (c Client) Do(ctx context.Context, verb script.Verb) (network.Receipt, error) {
	return ask[network.Receipt](ctx, c, http.MethodPost, string(verb), nil)
}

// Reload makes the daemon read its settings again.
func (c Client) Reload(ctx context.Context) (network.Receipt, error) {
	return ask[network.Receipt](ctx, c, http.MethodPost, "reload", nil)
}

// Snapshot saves the recent samples.
func (c Client) Snapshot(ctx context.Context) (blackbox.Saved, error) {
	return ask[blackbox.Saved](ctx, c, http.MethodPost, "snapshot", nil)
}

func ask[T any](ctx context.Context, c Client, method, route string, values map[string]string) (result T, err error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	var body []byte
	if values != nil {
		if body, err = json.Marshal(values); err != nil {
			return result, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, "http://fdmacd/"+route, bytes.NewReader(body))
	if err != nil {
		return result, err
	}
	transport := http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", sockfile.Name(string(c)))
	}}
	response, err := transport.RoundTrip(request)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return result, fmt.Errorf("only the daemon's own user and root may use %s: %w", c, err)
	case errors.Is(err, context.DeadlineExceeded):
		return result, fmt.Errorf("the daemon at %s has not answered in %v; the command may still take effect", c, answerTimeout)
	case err != nil:
		return result, fmt.Errorf("no daemon answers at %s; is `fdmacd run` running as this user, with that control.socket? %w", c, err)
	}
	defer func() { err = errors.Join(err, response.Body.Close()) }()
	decoder, failure := json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)), &Failure{Status: response.StatusCode}
	switch {
	case response.StatusCode == http.StatusOK && decoder.Decode(&result) == nil:
		return result, nil
	case response.StatusCode != http.StatusOK && decoder.Decode(failure) == nil && failure.Message != "":
		return result, failure
	}
	return result, fmt.Errorf("what answers at %s is not the control socket of fdmacd (status %d)", c, response.StatusCode)
}
