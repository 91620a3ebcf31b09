version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - wastedassign
  settings:
    depguard:
      # docs/architecture.md gives the order of the groups. Where a rule both allows and denies
      # an import, the longer prefix wins.
      rules:
        base:
          list-mode: lax
          files: ["${base-path}/internal/base/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
          deny: &order
            - pkg: github.com/fdmacd/fdmacd/internal
              desc: a group imports only the groups above it
        stack:
          list-mode: lax
          files: ["${base-path}/internal/stack/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
          deny: *order
        truth:
          list-mode: lax
          files: ["${base-path}/internal/truth/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
          deny: *order
        files:
          list-mode: lax
          files: ["${base-path}/internal/files/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
          deny: *order
        run:
          list-mode: lax
          files: ["${base-path}/internal/run/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
            - github.com/fdmacd/fdmacd/internal/run
          deny: *order
        watch:
          list-mode: lax
          files: ["${base-path}/internal/watch/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
            - github.com/fdmacd/fdmacd/internal/run
            - github.com/fdmacd/fdmacd/internal/watch
          deny: *order
        daemon:
          list-mode: lax
          files: ["${base-path}/internal/daemon/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
            - github.com/fdmacd/fdmacd/internal/run
            - github.com/fdmacd/fdmacd/internal/watch
            - github.com/fdmacd/fdmacd/internal/daemon
          deny: *order
        tools:
          list-mode: lax
          files: ["${base-path}/internal/tools/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
            - github.com/fdmacd/fdmacd/internal/run
            - github.com/fdmacd/fdmacd/internal/watch
            - github.com/fdmacd/fdmacd/internal/daemon
            - github.com/fdmacd/fdmacd/internal/tools
          deny: *order
        cli:
          list-mode: lax
          files: ["${base-path}/internal/cli/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack
            - github.com/fdmacd/fdmacd/internal/truth
            - github.com/fdmacd/fdmacd/internal/files
            - github.com/fdmacd/fdmacd/internal/run
            - github.com/fdmacd/fdmacd/internal/watch
            - github.com/fdmacd/fdmacd/internal/daemon
            - github.com/fdmacd/fdmacd/internal/tools
            - github.com/fdmacd/fdmacd/internal/cli
          deny: *order
        testrig:
          files: ["${base-path}/internal/testrig/**"]
          deny: *order
        top-level:
          list-mode: lax
          files: ["${base-path}/{config,dsp,mac,radio,sensing}/**", "!$test"]
          allow:
            - github.com/fdmacd/fdmacd/internal/base
            - github.com/fdmacd/fdmacd/internal/stack/extension
            - github.com/fdmacd/fdmacd/internal/stack/phy
            - github.com/fdmacd/fdmacd/internal/truth
          deny:
            - pkg: github.com/fdmacd/fdmacd/internal
              desc: the top-level packages lie under the groups
        node:
          list-mode: lax
          files: ["${base-path}/{internal/base,internal/stack,dsp,mac,sensing}/**", "${base-path}/radio/*.go", "!$test"]
          deny:
            - pkg: github.com/fdmacd/fdmacd/config
              desc: a node does not see the settings; run/wiring translates them
            - pkg: github.com/fdmacd/fdmacd/internal/truth
              desc: a node never reads the simulated truth
            - pkg: github.com/fdmacd/fdmacd/radio/
              desc: a node knows a radio only as a radio.Device
        sample-path:
          list-mode: lax
          files:
            - "${base-path}/{internal/base/lockfree,internal/stack,dsp,mac,sensing}/**"
            - "${base-path}/radio/*.go"
            - "!$test"
            # Its two ends, where other threads wait for the radio and for the operating system.
            - "!${base-path}/dsp/ring.go"
            - "!${base-path}/internal/base/lockfree/{wait,sleeper_*}.go"
            - "!${base-path}/internal/stack/pump/**"
            - "!${base-path}/internal/stack/port/{host,tap*,udp}.go"
            # What watches an extension, or talks to its process, from another goroutine.
            - "!${base-path}/internal/stack/extension/supervisor.go"
            - "!${base-path}/internal/stack/remote/client.go"
          deny:
            - pkg: time
              desc: the sample path knows only the sample count
            - pkg: log
              desc: the sample path never waits for a log; count it, and let a watcher tell
    errcheck:
      exclude-functions:
        # Text for people: a closed terminal is no reason to stop a radio.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
