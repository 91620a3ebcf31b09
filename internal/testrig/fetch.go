package testrig

import (
	"errors"
	"io"
	"net/http"
	"testing"
)

// Each request takes a new connection, so that none is left to hold a server's place.
var client = http.Client{Timeout: Patience, Transport: &http.Transport{DisableKeepAlives: true}}

// Fetch returns the body at a URL. Any status but 200 ends the test.
func Fetch(tb testing.TB, url string) []byte {
	tb.Helper()
	response, err := client.Get(url)
	if err != nil {
		tb.Fatal(err)
	}
	body, err := io.ReadAll(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		tb.Fatal(err)
	}
	if response.StatusCode != http.StatusOK {
		tb.Fatalf("%s: %s: %s", url, response.Status, body)
	}
	return body
}
