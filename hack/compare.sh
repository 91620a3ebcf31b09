#!/usr/bin/env bash
# Fails unless two builds of fdmacd simulate exactly alike: the same result, events and
# frames from the same seeds. It shows that a change meant to keep behaviour has kept it.
# Usage: hack/compare.sh OLD-BINARY NEW-BINARY
set -euo pipefail
old=$(realpath "${1:?name the old binary}") new=$(realpath "${2:?name the new binary}")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
status=0

# simulate BINARY DIR ENGINE FLAG...
simulate() {
	local binary=$1 dir=$2 engine=$3 extra=(--duration 20s)
	shift 3
	mkdir "$dir"
	[ "$engine" = events ] || extra=(--duration 3s --pcap "$dir/frames.pcap")
	"$binary" sim --json --log-level error --engine "$engine" --events "$dir/events.jsonl" "${extra[@]}" \
		--set primary.idle_mean=200ms "$@" | grep -v '"wall_s"' >"$dir/result.json"
}

compare() {
	rm -rf "$work/old" "$work/new"
	simulate "$old" "$work/old" "$@" &
	simulate "$new" "$work/new" "$@"
	wait $!
	if diff -r "$work/old" "$work/new" >"$work/diff"; then
		echo "same       $*"
	else
		echo "DIFFERENT  $*"
		head -n 8 "$work/diff"
		status=1
	fi
}

for engine in samples events; do
	for profile in testbed paper; do
		for pairs in 1 3; do
			for mode in fd hd; do
				compare $engine --seed $pairs --set profile=$profile --set channel.pairs=$pairs --set mac.mode=$mode
			done
		done
	done
	compare $engine --seed 4 -c deploy/examples/rough.yaml
	compare $engine --seed 5 -c deploy/examples/rough.yaml --set channel.pairs=3
	# The adaptive parts: retraining, the fallbacks, a stated floor, drift, light traffic and broadcasts.
	compare $engine --seed 6 --set channel.path_change=1s
	compare $engine --seed 7 --set channel.leakage=80dB
	compare $engine --seed 8 --set channel.leakage=60dB --set sensing.fallback=silent
	compare $engine --seed 9 --set channel.leakage=60dB --set sensing.fallback=none
	compare $engine --seed 10 --set sensing.floor=-62dBFS --set primary.start_active=true --set sensing.listen=300ms
	compare $engine --seed 11 --set channel.gain_drift=2dB --set channel.drift=200 --set primary.active_mean=500ms
	compare $engine --seed 12 --set port.rate=50 --set channel.pairs=2 --set sensing.floor=given
	compare $engine --seed 13 --set port.peer=broadcast
	compare $engine --seed 14 --set sensing.detector=fragment --set channel.pairs=2
done
exit $status
