#!/usr/bin/env bash
# Runs two daemons, each saturating the link to the other, through SoapySDR on a strict
# ether, and prints what each lost and how much of a core it used.
#
#   [WATCH=PORT] [PEER=PROGRAM] [NATIVE=1] hack/loopback/strict.sh [DURATION] [--set key=value ...]
#
# With WATCH, node 0 serves HTTP on that port, and is scraped and watched; node 1 is not.
# With PEER, node 1 is that build of fdmacd, so that two versions are measured in one run.
# With NATIVE, the daemons join the ether without SoapySDR.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
duration=${1:-300s}
work=$(mktemp -d)
ether=
trap '[ -z "$ether" ] || kill "$ether" 2>/dev/null; rm -rf "$work"' EXIT

(cd "$root" && go build -o "$work/" ./cmd/fdmacd ./hack/watchers)
make -s -C "$root/hack/loopback/soapy" OUT="$work"
export FDMACD_SOAPY_MODULE=$work/libfdloop.so
shared=(--set channel.clock=strict --set radio.priority=50 --set http.listen= "${@:2}")

"$work/fdmacd" ether --socket "$work/ether" "${shared[@]}" --set radio.priority=60 >"$work/ether.txt" &
ether=$!
until [ -S "$work/ether" ]; do
	kill -0 "$ether"
	sleep 0.1
done

node() {
	local radio=(--set radio.driver=soapy --set "radio.args=driver=fdloop,ether=$work/ether,node=$2"
		--set radio.frequency=2.4GHz --set radio.tx_gain=30 --set sensing.floor=-63dBFS)
	[ -z "${NATIVE:-}" ] || radio=(--set "radio.ether=$work/ether" --set "radio.node=$2" --set sensing.floor=given)
	TIMEFORMAT="node $2 used %P%% of a core"
	time "$1" run --duration "$duration" "${shared[@]}" "${radio[@]}" \
		--set "mac.address=02:00:00:00:00:0$2" --set "port.peer=02:00:00:00:00:0$3" "${@:4}"
}
node "$work/fdmacd" 0 1 --set "http.listen=${WATCH:+127.0.0.1:$WATCH}" >"$work/0.txt" 2>&1 &
first=$!
node "${PEER:-$work/fdmacd}" 1 0 >"$work/1.txt" 2>&1 & # in a shell of its own, or `time` would count both
second=$!
[ -z "${WATCH:-}" ] || "$work/watchers" "$WATCH" "$duration"
wait "$first" "$second" || true
kill "$ether"
wait "$ether"
ether=
tail -n +1 "$work"/{0,1,ether}.txt
