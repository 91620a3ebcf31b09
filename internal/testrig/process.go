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

// Patience ends a wait that would otherwise hang. It is no measure of speed.
const Patience = 5 * time.Minute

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
	cmd     *exec.Cmd
	logPath string
	stdout  bytes.Buffer
	exited  chan struct{}
	outcome error
}

// Start runs a command. If the test fails, its log is shown.
func Start(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{tb: tb, cmd: cmd, logPath: filepath.Join(tb.TempDir(), "log"), exited: make(chan struct{})}
	log, err := os.Create(p.logPath)
	if err != nil {
		tb.Fatal(err)
	}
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

// Exited reports whether the program has gone.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Await is Eventually, but gives up once the program has gone.
func (p *Process) Await(check func() error) {
	p.tb.Helper()
	Eventually(p.tb, func() error {
		exited := p.Exited() // first, so that check sees all that the program did
		err := check()
		if err != nil && exited {
			p.tb.Fatalf("the program has ended (%v): %v", p.outcome, err)
		}
		return err
	})
}

// AwaitLog waits for the log to match a pattern, and returns the match and its groups.
func (p *Process) AwaitLog(pattern string) (match []string) {
	p.tb.Helper()
	p.Await(func() error {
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

// AwaitFile waits for the program to create a file.
func (p *Process) AwaitFile(path string) {
	p.tb.Helper()
	p.Await(func() error { _, err := os.Stat(path); return err })
}

// Kill is kill -9, and returns once the program has gone.
func (p *Process) Kill() {
	_ = p.Process.Kill() // it may have exited
	<-p.exited
}

// ExitCode waits for the program to exit, and returns its status, or -1 if a signal ended it.
func (p *Process) ExitCode() int {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.tb.Fatal("the program does not exit")
	}
	return p.cmd.ProcessState.ExitCode()
}

// Output waits for the program to succeed, and returns its standard output.
func (p *Process) Output() []byte {
	p.tb.Helper()
	if p.ExitCode() != 0 || p.outcome != nil {
		p.tb.Fatal(p.outcome)
	}
	return p.stdout.Bytes()
}
