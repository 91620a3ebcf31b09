GOLANGCI_VERSION := 2.15.0
NFPM_VERSION := 2.48.0
GOVULNCHECK_VERSION := 1.10.0
ESLINT_VERSION := 9.39.5
TOOLS := $(CURDIR)/.tools
GOLANGCI := $(TOOLS)/golangci-lint
NFPM := $(TOOLS)/nfpm

# Packages in which goroutines share memory. The race detector slows the sample path
# many times over, so these run their short tests under it. The slowest comes first.
CONCURRENT := ./internal/cli ./dsp ./radio/... \
	$(addprefix ./internal/,base/lockfree stack/port stack/pump stack/remote truth/primary files/record run/ether run/network watch/... daemon/...)
# These share nothing that the others do not. They are slow under it, or count memory, which it makes sync.Pool waste at random.
RACE_SKIP := MemoryOf160Tracks|TsharkDissects|OptimizeSaysWhen|EveryFormOfRecording|SenseFindsThePrimaryUserOfASimulation
# All but test/, which starts a daemon that no build tag reaches.
IN_PROCESS := . ./config ./dsp ./fdmacdtest ./internal/... ./mac ./radio/... ./sensing/...
# The kernels and what runs on them. The commands only repeat that work, and slowly.
ON_KERNELS := . ./dsp ./radio/... ./sensing/... $(addprefix ./internal/,base/... stack/... truth/... run/network)
# make lint runs all of go vet, so the tests need not run part of it for every build.
GO_TEST := go test -vet off
# Packages with assembly, whose plain Go twins must pass the same tests.
ASSEMBLY := ./dsp ./internal/base/kernel ./internal/stack/phy
# A Cortex-A72 refuses any instruction newer than ARMv8.0. Emulation is too slow for the tests
# that draw millions of samples, and for most of the statistics'.
ARM_TEST := GOARCH=arm64 $(GO_TEST) -short -exec 'qemu-aarch64 -cpu cortex-a72'
ARM_SLOW := NoiseTails|NoiseIsUncorrelated|Sensitivity|NoErrorFloor|RayleighMultipath|NoFalseHeader|ClockOffset|EchoAtEveryDelay|Follows
ARM_STATISTICS := BadSample|PilotGivesItsLevel|ATrainIs|OneChirp|MicrophoneThatWasLearnt

# Debian's names. Real SoapySDR drivers may search the network, so every test either names its
# module in FDMACD_SOAPY_MODULE or runs in a network namespace of its own.
TEST_PACKAGES := g++ libsoapysdr-dev soapysdr-tools python3-soapysdr python3-numpy iproute2 iputils-ping iperf3 qemu-user \
	prometheus chromium fonts-dejavu-core tshark systemd liblimesuite-dev soapysdr0.8-module-lms7
LINT_PACKAGES := flake8 mypy python3-numpy shellcheck
BENCH_PACKAGES := libvolk2-dev libliquid-dev libfftw3-dev pkg-config

.PHONY: help run build deb nfpm install-test packages quick test test-arm instructions soak mutants endurance bench protection field testbed lint linter generate release-names fuzz vuln

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## start the daemon on the loopback; pass flags as ARGS='--duration 10s'
	bin/fdmacd run $(ARGS)

build: ## build bin/fdmacd
	go build -o bin/ ./cmd/fdmacd

deb: nfpm ## build the Debian package into dist/; GOARCH=arm64 builds it for ARM
	NFPM="$(NFPM)" deploy/package/build.sh

nfpm:
	@go version -m "$(NFPM)" 2>/dev/null | grep -q 'nfpm/v2.v$(NFPM_VERSION)\b' || \
		GOARCH= GOBIN="$(TOOLS)" go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v$(NFPM_VERSION)

install-test: ## as root: install the last commit's package on this host, run it, and purge it
	@hack/packages.sh systemd man-db
	FDMACD_INSTALL_TEST=1 go test -tags long -count 1 -v -run TestLong ./test/install

packages: ## install, or name, the Debian packages that the tests need
	@hack/packages.sh $(TEST_PACKAGES)

# Some tests wait in real time, so more packages run at once than there may be cores.
quick: ## run the short tests afresh, between commits
	$(GO_TEST) -short -count 1 -p 4 $(IN_PROCESS) ./test/manual

# Go's cache of results does not see the sources of a binary that a test builds, hence -count 1.
test: packages ## run all tests; then the plain Go kernels, the race detector, and ARM under emulation
	$(GO_TEST) -count 1 ./...
	$(GO_TEST) -short -tags purego $(ON_KERNELS)
	$(GO_TEST) -short -race -skip '$(RACE_SKIP)' $(CONCURRENT)
	@if [ -n "$$CI" ] || command -v qemu-aarch64 >/dev/null; then $(MAKE) --no-print-directory test-arm; \
		else echo "skipped the NEON tests: no qemu-aarch64"; fi

test-arm: ## test the NEON kernels, the modem and the statistics under emulation
	$(ARM_TEST) -skip '$(ARM_SLOW)' $(ASSEMBLY) ./internal/base/lockfree
	$(ARM_TEST) -run '$(ARM_STATISTICS)' ./internal/stack/statistic

instructions: ## count the ARM64 instructions that a sample takes, with NEON and without
	@hack/packages.sh qemu-user gcc
	hack/instructions/count.sh

soak: ## run the MAC through 100,000 random cases; ARGS=-rapid.seed=N replays one
	go test ./mac -count 1 -timeout 0 -v -run TestRandomTrouble -rapid.checks 100000 $(ARGS)

mutants: ## break the MAC's safeguards and the floor's, one at a time, and see each caught
	hack/mutants.sh

endurance: ## run daemons for 30 minutes, and see memory, goroutines and descriptors stay flat
	go test -tags long -count 1 -timeout 0 -v -run TestLong -parallel 3 ./test/unattended $(ARGS)

bench: ## time the kernels and the PHY beside VOLK, liquid-dsp and FFTW
	@hack/packages.sh $(BENCH_PACKAGES)
	cd hack/bench && go run .

fuzz: ## fuzz each parser in turn, for FUZZTIME (default 5m)
	hack/fuzz.sh

vuln: ## verify the modules, and look for known vulnerabilities; needs vuln.go.dev, or ARGS='-db URL'
	go mod verify
	go run golang.org/x/vuln/cmd/govulncheck@v$(GOVULNCHECK_VERSION) $(ARGS) ./...

protection: ## measure the primary user's protection over long runs
	go test -tags long -timeout 0 -v -run TestLong -skip 'TestLongField|TestLongAFreeChannel' ./internal/run/network ./internal/run/eventsim ./internal/tools/study/sweep

field: ## measure the profile field against real primary users, in about half an hour
	go test -tags long -timeout 0 -v -run TestLong ./internal/tools/study/assess
	go test -tags long -timeout 0 -v -run 'TestLongField|TestLongAFreeChannel' ./internal/run/network

testbed: packages ## as root: measure TCP and ping between two daemons, through SoapySDR
	go test -tags long -v -run TestLong ./test/ip

lint: linter ## check formatting, go.mod, go vet and golangci-lint; flake8 and mypy; shellcheck; eslint
	@files=$$(gofmt -l .) && test -z "$$files" || { echo "gofmt would change: $$files"; exit 1; }
	go mod tidy -diff
	go vet -tags long,manual ./...
	go vet -tags purego $(ASSEMBLY)
	GOARCH=arm64 go vet $(ASSEMBLY)
	CGO_ENABLED=0 go vet ./cmd/... ./radio/...
	"$(GOLANGCI)" run --build-tags long,manual ./...
	"$(GOLANGCI)" run --build-tags purego $(ASSEMBLY)
	@hack/packages.sh $(BENCH_PACKAGES) $(LINT_PACKAGES)
	for module in hack/asm hack/bench examples/backoff examples/cyclic-prefix; do \
		(cd $$module && go mod tidy -diff && go vet ./... && "$(GOLANGCI)" run ./...) || exit 1; done
	/usr/bin/python3 -m flake8 examples/python
	/usr/bin/python3 -m mypy --strict --cache-dir /dev/null examples/python
	shellcheck .ci/run hack/*.sh hack/instructions/*.sh hack/loopback/*.sh deploy/package/build.sh
	@command -v npx >/dev/null || hack/packages.sh nodejs npm
	npx --yes eslint@$(ESLINT_VERSION) --max-warnings 0 internal/watch/live/page

# Without inlining and debug information it builds in two thirds of the time, and lints nearly as fast.
linter:
	@"$(GOLANGCI)" version 2>/dev/null | grep -qF 'version $(GOLANGCI_VERSION) ' || \
		GOBIN="$(TOOLS)" GOGC=400 go install -gcflags 'all=-l -dwarf=false' -ldflags '-s -w' \
		github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION)

generate: ## regenerate the assembly, and the tables of the settings and metrics pages
	cd hack/asm && go generate ./...
	go test ./config ./internal/watch/telemetry -run TestManualIsCurrent -update

release-names: packages ## at a release: add today's names to those that test/compat holds later changes to
	go test ./test/compat -count 1 -record
