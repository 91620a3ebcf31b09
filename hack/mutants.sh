#!/usr/bin/env bash
# Breaks one safeguard at a time, in an overlay that leaves the tree alone, and fails
# unless the MAC's property test objects for the right reason.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
status=0

property() { go test "$@" -vet off -count 1 ./mac -run '^TestRandomTrouble$' -rapid.shrinktime 0s >"$work/log" 2>&1; }

# mutant NAME FILE OLD NEW COMPLAINT
mutant() {
	local name=$1 file=$2 old=$3 new=$4 complaint=$5 source
	source=$(<"$file")
	if [[ $source != *"$old"* ]]; then
		echo "$name: $file no longer contains: $old" >&2
		exit 1
	fi
	printf '%s\n' "${source%%"$old"*}$new${source#*"$old"}" >"$work/mutant.go"
	printf '{"Replace": {"%s": "%s"}}\n' "$file" "$work/mutant.go" >"$work/overlay.json"
	if ! property -overlay "$work/overlay.json" && grep -qE "failed after [0-9]+ tests: .*($complaint)" "$work/log"; then
		echo "caught $name: $(grep -m 1 -o 'failed after.*' "$work/log")"
	else
		echo "MISSED $name"
		head -n 20 "$work/log"
		status=1
	fi
}

if ! property; then
	cat "$work/log"
	echo "the test fails without a mutant" >&2
	exit 1
fi
mutant "the gate" radio/gate.go 'upTo + g.writeAhead' 'upTo + g.writeAhead + 1' 'radiated past the write-ahead'
mutant "clearance to start" mac/contend.go 'm.sensing.Clearance == Clear' 'm.sensing.Clearance != Busy' 'while not clear'
mutant "clearance to go on" mac/mac.go 'return m.sensing.Clearance != Clear' 'return m.sensing.Clearance == Busy' \
	'radiated without clearance|while not clear'
mutant "the duplicate check, unicast" mac/inbox.go 'case ahead >= seqCount/2:' 'case false:' 'delivered twice'
mutant "the duplicate check, broadcast" mac/inbox.go 'f.Retry && ahead >= seqCount-windowFrames' 'false' 'delivered twice'
mutant "the duplicate check, after a restart" mac/inbox.go 'if inDoubt {' 'if inDoubt && false {' 'delivered twice'
exit $status
