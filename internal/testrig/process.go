package testrig

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"
)

// Patience is the limit of every wait; a healthy run needs a small part of it.
const Patience = 90 * time.Second

// Eventually polls until check passes, and fails with its last error.
func Eventually(tb testing.TB, check func() error) {
	tb.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			tb.Fatal(err)
		}
		time.Sleep(pause)
	}
}

// Process is a program that runs until the end of a test, at the latest.
type Process struct {
	*os.Process
	tb      testing.TB
	logPath string
	stdout  bytes.Buffer
	exited  chan struct{}
	outcome error
}

// Start runs a program. If the test fails, its log is shown.
func Start(tb testing.TB, program string, args ...string) *Process {
	tb.Helper()
	p := &Process{tb: tb, logPath: filepath.Join(tb.TempDir(), "log"), exited: make(chan struct{})}
	log, err := os.Create(p.logPath)
	if err != nil {
		tb.Fatal(err)
	}
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = &p.stdout, log
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		tb.Fatal(err)
	}
	p.Process = cmd.Process
	go func() {
		defer close(p.exited)
		p.outcome = cmd.Wait()
	}()
	tb.Cleanup(func() {
		if p.Kill(); tb.Failed() {
			tb.Logf("%s\n%s%.4000s", cmd, p.Log(), &p.stdout)
		}
	})
	return p
}

// Log returns what the program has written to standard error so far.
func (p *Process) Log() string {
	p.tb.Helper()
	text, err := os.ReadFile(p.logPath)
	if err != nil {
		p.tb.Fatal(err)
	}
	return string(text)
}

// AwaitLog waits for the log to match a pattern, and returns the match and its groups.
func (p *Process) AwaitLog(pattern string) (match []string) {
	p.tb.Helper()
	Eventually(p.tb, func() error {
		if match = regexp.MustCompile(pattern).FindStringSubmatch(p.Log()); match == nil {
			return fmt.Errorf("the log has no %q", pattern)
		}
		return nil
	})
	return match
}

// HTTP returns the host and port at which a daemon serves.
func (p *Process) HTTP() string {
	p.tb.Helper()
	return p.AwaitLog(`metrics=http://(\S+)/metrics`)[1]
}

// Kill is kill -9, and returns once the program has gone.
func (p *Process) Kill() {
	_ = p.Process.Kill() // it may have exited
	<-p.exited
}

// Output waits for the program to succeed, and returns its standard output.
func (p *Process) Output() []byte {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.tb.Fatal("the program does not exit")
	}
	if p.outcome != nil {
		p.tb.Fatal(p.outcome)
	}
	return p.stdout.Bytes()
}
