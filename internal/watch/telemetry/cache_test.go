package telemetry

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"
)

func TestCache(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var builds int
		c := &cache{lifetime: time.Second, next: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			builds++
			fmt.Fprint(w, builds)
		})}
		for _, step := range []struct {
			wait         time.Duration
			accept, want string
		}{{0, "", "1"}, {900 * time.Millisecond, "", "1"}, {100 * time.Millisecond, "", "2"}, {0, "another/format", "3"}} {
			time.Sleep(step.wait)
			w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/", nil)
			r.Header.Set("Accept", step.accept)
			if c.ServeHTTP(w, r); w.Body.String() != step.want {
				t.Errorf("%+v: got %q", step, w.Body)
			}
		}
	})
}
