#!/usr/bin/env bash
# Prints the ARM64 instructions that a sample takes, with NEON and in plain Go. Each benchmark
# runs under QEMU at two lengths, so that the difference leaves out its start and its end.
# Run it as `make instructions`.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

gcc -O2 -Wall -Werror -shared -fPIC -o "$work/counter.so" hack/instructions/counter.c
GOARCH=arm64 go test -vet off -c -o "$work/" ./internal/stack/phy ./internal/stack/statistic

# run KERNELS PACKAGE BENCHMARK ITERATIONS prints the instructions and the samples of one run.
# A benchmark gives its time for an iteration and for a sample, and so the samples in an iteration.
run() {
	local output
	# The collector and preemption would add work that depends on the host's clock.
	if ! output=$(FDMACD_KERNELS=$1 GOMAXPROCS=1 GOGC=off GODEBUG=asyncpreemptoff=1 \
		qemu-aarch64 -cpu cortex-a72 -plugin "$work/counter.so" "$work/$2.test" \
		-test.run '^$' -test.bench "^Benchmark${3/\//\$/^}\$" -test.benchtime "$4x" 2>&1); then
		echo "$output" >&2
		return 1
	fi
	awk '
		$4 == "ns/op" && $6 == "MS/s" { samples = $2 * $3 * $5 / 1000 }
		$4 == "ns/op" && $6 == "ns/sample" { samples = $2 * $3 / $5 }
		$1 == "instructions" { instructions = $2 }
		END {
			if (!samples || !instructions) { print "the benchmark gave no count" >"/dev/stderr"; exit 1 }
			printf "%s %.0f\n", instructions, samples
		}' <<<"$output"
}

# row TITLE PACKAGE BENCHMARK ITERATIONS
row() {
	local kernels short long counts=()
	for kernels in neon go; do
		short=$(run "$kernels" "$2" "$3" "$4")
		long=$(run "$kernels" "$2" "$3" $((3 * $4)))
		counts+=("$(awk '{ print ($3 - $1) / ($4 - $2) }' <<<"$short $long")")
	done
	awk -v title="$1" '{ printf "%-24s %8.1f %9.1f %6.1f\n", title, $1, $2, $2 / $1 }' <<<"${counts[*]}"
}

printf '%-24s %8s %9s %6s\n' 'Instructions a sample' NEON 'plain Go' ratio
row 'receive at rate 6' phy Receive/6 3
row 'receive at rate 54' phy Receive/54 10
row 'idle channel' phy Idle/640 100
row 'transmit at rate 54' phy Transmit/54 200
row 'statistic subband' statistic Weigh/subband 3000
row 'statistic pilot' statistic Weigh/pilot 3000
row 'statistic pulse' statistic Weigh/pulse 20000
