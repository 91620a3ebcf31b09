package compat

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// program is the built fdmacd, which these tests see only as a user's script would.
type program struct {
	t           *testing.T
	binary, dir string
	env         []string
}

func newProgram(t *testing.T) *program {
	t.Helper()
	if testing.Short() {
		t.Skip("runs whole processes")
	}
	t.Parallel()
	return &program{t: t, binary: testrig.Binary(t), dir: t.TempDir(), env: os.Environ()}
}

func (p *program) command(args ...string) *exec.Cmd {
	cmd := exec.Command(p.binary, args...)
	cmd.Dir, cmd.Env = p.dir, p.env
	return cmd
}

func (p *program) start(line string) *testrig.Process {
	return testrig.Start(p.t, p.command(strings.Fields(line)...))
}

// output returns what a command prints. It may fail, as long as it prints something.
func (p *program) output(args ...string) []byte {
	p.t.Helper()
	var stderr bytes.Buffer
	cmd := p.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); len(out) == 0 || err != nil && !exited {
		p.t.Fatalf("fdmacd %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return out
}
