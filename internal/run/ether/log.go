package ether

import (
	"context"
	"log/slog"
)

const logEntries = 256

// logQueue keeps a slow log from holding up the clock. The mixing goroutine fills and
// closes it; an entry that finds it full is counted and dropped.
type logQueue struct {
	entries chan logEntry
	dropped int
}

type logEntry struct {
	level slog.Level
	text  string
	args  []any
}

func (q *logQueue) info(text string, args ...any) { q.add(logEntry{slog.LevelInfo, text, args}) }
func (q *logQueue) warn(text string, args ...any) { q.add(logEntry{slog.LevelWarn, text, args}) }

func (q *logQueue) add(e logEntry) {
	select {
	case q.entries <- e:
	default:
		q.dropped++
	}
}

// drain writes entries until the queue is closed.
func (q *logQueue) drain(ctx context.Context, log *slog.Logger) {
	for e := range q.entries {
		log.Log(ctx, e.level, e.text, e.args...)
	}
	if q.dropped > 0 {
		log.Warn("the log was too slow for some joins and leaves", "dropped", q.dropped)
	}
}
