#!/usr/bin/env bash
# Undoes up.sh, however far that came, and prints the ether's summary.
set -euo pipefail

name=fdmac
if (($# == 2)) && [[ $1 == --name && $2 =~ ^[a-zA-Z][a-zA-Z0-9_-]*$ ]]; then
	name=$2
elif (($#)); then
	echo "Usage: $0 [--name NAME]" >&2
	[[ $1 == -h || $1 == --help ]] && exit
	exit 2
fi

state=/run/fdmacd-loopback/$name
if [[ ! -d $state ]]; then
	echo "down.sh: $name is not up" >&2
	exit
fi
if ((EUID != 0)); then
	echo "down.sh: needs root" >&2
	exit 1
fi

# running PID STARTED: an id that another process has since taken does not count.
running() {
	local stat fields
	stat=$(cat "/proc/$1/stat" 2>/dev/null) || return 1
	read -ra fields <<<"${stat##*) }"
	[[ ${fields[0]} != Z && ${fields[19]} == "$2" ]]
}

# stop PIDFILE: asks, and after ten seconds insists.
stop() {
	local pid started signal tries
	read -r pid started <"$1" || return 0
	for signal in TERM KILL; do
		running "$pid" "$started" || return 0
		{ kill "-$signal" "$pid" && kill -CONT "$pid"; } 2>/dev/null || true
		for ((tries = 0; tries < 200; tries++)); do
			running "$pid" "$started" || return 0
			sleep 0.05
		done
	done
}

shopt -s nullglob
# The daemons go first: to them an ether that vanishes is a failure.
for file in "$state"/node*.pid "$state"/ether*.pid; do
	stop "$file"
done
if [[ -f $state/namespaces ]]; then
	while read -r namespace; do
		[[ ! -e /run/netns/$namespace ]] || ip netns delete "$namespace"
	done <"$state/namespaces"
fi
[[ ! -f $state/ether.out ]] || cat "$state/ether.out"
[[ ! -s $state/build ]] || rm -rf -- "$(<"$state/build")"
rm -rf -- "$state"
