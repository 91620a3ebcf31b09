#!/usr/bin/env bash
# Runs every fuzz target for FUZZTIME (default 5m), and fails if any did. Arguments go to
# `go test`, as in: FUZZTIME=15s hack/fuzz.sh -parallel 1
set -euo pipefail
cd "$(dirname "$0")/.."

targets=$(grep -rEo --include='*_test.go' --exclude-dir='.?*' '^func Fuzz[[:alnum:]_]*' . | sort)
failed=()
while IFS=: read -r file declaration; do
	package=$(dirname "$file") target=${declaration#func }
	echo "== $package $target"
	# Left to itself, the fuzzer spends most of its time shrinking inputs that did not fail.
	go test "$package" -run '^$' -fuzz "^$target\$" -fuzztime "${FUZZTIME:-5m}" -fuzzminimizetime 20x "$@" </dev/null ||
		failed+=("$package:$target")
done <<<"$targets"

if [ ${#failed[@]} -gt 0 ]; then
	echo "Failed: ${failed[*]}" >&2
	exit 1
fi
