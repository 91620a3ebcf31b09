// Command watchers loads a daemon on this host as Prometheus and open pages would: twenty
// scrapes a second, and five pages that each ask for news and status ten times a second.
//
//	watchers PORT DURATION
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

var answered, failed atomic.Int64

func get(client *http.Client, url string) []byte {
	response, err := client.Get(url)
	if err != nil {
		failed.Add(1)
		return nil
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		failed.Add(1)
		return nil
	}
	answered.Add(1)
	return body
}

// every calls ask at the period, with a connection of its own, until the context ends.
func every(ctx context.Context, period time.Duration, ask func(*http.Client)) {
	client := &http.Client{Transport: &http.Transport{}, Timeout: 5 * time.Second}
	for tick := time.Tick(period); ctx.Err() == nil; <-tick {
		ask(client)
	}
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: watchers PORT DURATION")
	}
	duration, err := time.ParseDuration(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), duration)
	defer cancel()
	base := "http://127.0.0.1:" + os.Args[1]
	var watchers sync.WaitGroup
	watchers.Go(func() { every(ctx, 50*time.Millisecond, func(c *http.Client) { get(c, base+"/metrics") }) })
	for range 5 {
		watchers.Go(func() {
			var news struct{ Next int }
			every(ctx, 100*time.Millisecond, func(c *http.Client) {
				_ = json.Unmarshal(get(c, fmt.Sprintf("%s/live/news?from=%d", base, news.Next)), &news) // get counts failures
				get(c, base+"/api/status")
			})
		})
	}
	watchers.Wait()
	fmt.Printf("watchers: %d requests answered, %d not\n", answered.Load(), failed.Load())
}
