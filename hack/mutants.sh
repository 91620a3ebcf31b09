#!/usr/bin/env bash
# Breaks one safeguard at a time, in an overlay that leaves the tree alone, and fails
# unless the random tests object for the right reason.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
status=0

# check PACKAGE TEST FLAGS... runs a test, which later mutants must make fail.
check() {
	test=("$@")
	if ! property; then
		cat "$work/log"
		echo "the test fails without a mutant" >&2
		exit 1
	fi
}

property() { go test "$@" -vet off -count 1 "${test[0]}" -run "${test[@]:1}" >"$work/log" 2>&1; }

# mutant NAME COMPLAINT [FILE OLD NEW]...
mutant() {
	local name=$1 complaint=$2 source replace=""
	shift 2
	while (($#)); do
		source=$(<"$1")
		if [[ $source != *"$2"* ]]; then
			echo "$name: $1 no longer contains: $2" >&2
			exit 1
		fi
		printf '%s\n' "${source%%"$2"*}$3${source#*"$2"}" >"$work/mutant$#.go"
		replace+="${replace:+, }\"$1\": \"$work/mutant$#.go\""
		shift 3
	done
	printf '{"Replace": {%s}}\n' "$replace" >"$work/overlay.json"
	if ! property -overlay "$work/overlay.json" && grep -qE "$complaint" "$work/log"; then
		echo "caught $name: $(grep -m 1 -oE "($complaint).*" "$work/log")"
	else
		echo "MISSED $name"
		head -n 20 "$work/log"
		status=1
	fi
}

check ./mac '^TestRandomTrouble$' -rapid.shrinktime 0s -rapid.checks 10000
failed='failed after [0-9]+ tests: .*'
mutant "the gate" "${failed}radiated past the write-ahead" radio/gate.go 'upTo + g.writeAhead' 'upTo + g.writeAhead + 1'
mutant "clearance to start" "${failed}while not clear" mac/contend.go 'm.sensing.Clearance == Clear' 'm.sensing.Clearance != Busy'
mutant "clearance to go on" "$failed(radiated without clearance|while not clear)" \
	mac/sense.go 'return m.sensing.Clearance != Clear' 'return m.sensing.Clearance == Busy'
mutant "the hold-off" "${failed}during a hold-off" mac/holdoff.go 'e.left = m.cfg.HoldOff' 'e.left = m.cfg.HoldOff / 2'
mutant "the non-occupancy" "${failed}(during a hold-off|all-clear while)" mac/holdoff.go 'e.left == 0 && m.now >= e.radarUntil' 'e.left == 0'
mutant "obeying a notice" "${failed}against a neighbour's notice" mac/holdoff.go ' || m.now < m.warnings.until' ''
mutant "the time-out of a notice" "${failed}silent past the time-out" mac/notice.go 'until: r.End + m.cfg.NoticeTimeout' 'until: r.End + 2*m.cfg.NoticeTimeout'
mutant "the gap" "${failed}burst without a gap" mac/burst.go 'from+m.cfg.Burst' 'from+2*m.cfg.Burst'
mutant "the pause" "${failed}frame while paused" mac/receive.go 'm.paused() || ' ''
mutant "the check of a policy's plan" "${failed}nonsense from the policy" mac/policy.go ' || plan.Fragments > m.cfg.Fragments' ''
mutant "the end of a holder's blindness" "$failed(radiated without clearance|while not clear)" \
	mac/twoway.go 'r.blindUntil = next + r.sections.stage' 'r.blindUntil = next + r.sections.period + r.sections.stage'
mutant "a guest's watch on its holder" "${failed}without its holder" mac/guest.go 'v.heardAt > v.sections.begin(m.now)' 'v.heardAt >= 0'
mutant "clearance to start at once" "${failed}(while not clear|over a carrier)" mac/latency.go 'case free && ' 'case '
twice="${failed}delivered twice"
mutant "the duplicate check, unicast" "$twice" mac/inbox.go 'case ahead >= seqCount/2:' 'case false:'
mutant "the duplicate check, broadcast" "$twice" mac/inbox.go 'f.Retry && ahead >= seqCount-windowFrames' 'false'
mutant "the duplicate check, after a restart" "$twice" mac/inbox.go 'if inDoubt {' 'if inDoubt && false {'

check ./internal/run/network '^TestLongRandomScenes' -tags long -timeout 0 -failfast
unexcused='[0-9]+ misses have no excuse'
floor=internal/stack/sensor/floor
mutant "the guard against faint neighbours" "$unexcused, with idle periods of 45ms" \
	$floor/learn.go 'phase == tracking && t.cfg.Guarded' 'false' \
	internal/stack/sensor/training.go 'f.rises < riseTrainings' 'false'
mutant "the watch for pauses" "$unexcused, with idle periods of 0s" internal/stack/sensor/sensor.go 'if s.cfg.WatchPauses {' 'if false {'
exit $status
