#!/usr/bin/env bash
# Starts a simulated testbed that carries IP. down.sh undoes it. See docs/guides/separate-daemons.md.
set -euo pipefail

usage() {
	cat <<EOF
Usage: $0 [-n N] [--soapy] [--name NAME] [--json] [--set key=value ...]

Starts an ether and N daemons. Daemon i runs in the network namespace NAMEi, with the
TAP fdmac0 at 10.77.0.i/24. Needs root.

  -n N             daemons, 1 to 64 (default 2)
  --soapy          reach the ether through SoapySDR and the fdloop module
  --name NAME      tells testbeds apart (default fdmac)
  --json           down.sh prints the ether's summary as JSON
  --set key=value  a setting for the ether and every daemon; repeatable

FDMACD and FDMACD_SOAPY_MODULE name a program and a module to use instead of building them.
EOF
}

die() {
	echo "up.sh: $1" >&2
	exit "${2:-1}"
}

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
nodes=2 soapy=false name=fdmac sets=() format=()
while (($#)); do
	case $1 in
	-n | --name | --set)
		(($# > 1)) || die "$1 needs a value" 2
		case $1 in
		-n) nodes=$2 ;;
		--name) name=$2 ;;
		--set) sets+=(--set "$2") ;;
		esac
		shift
		;;
	--soapy) soapy=true ;;
	--json) format=(--json) ;;
	-h | --help) usage && exit ;;
	*) die "unknown argument $1; try --help" 2 ;;
	esac
	shift
done
[[ $nodes =~ ^[1-9][0-9]?$ && $nodes -le 64 ]] || die "-n $nodes: want 1 to 64" 2
# A final digit would make the namespace of one testbed that of another.
[[ $name =~ ^[a-zA-Z]([a-zA-Z0-9_-]{0,30}[a-zA-Z_-])?$ ]] ||
	die "--name $name: want up to 32 letters, digits, _ and -, with a letter first and no digit last" 2
((EUID == 0)) || die "network namespaces need root: try sudo env PATH=\"\$PATH\" $0"
command -v ip >/dev/null || die "ip is missing: install iproute2"

down=("$here/down.sh")
[[ $name == fdmac ]] || down+=(--name "$name")
state=/run/fdmacd-loopback/$name
mkdir -p "${state%/*}"
mkdir "$state" 2>/dev/null || die "$name is up already: run ${down[*]}, or choose another --name"
trap '"${down[@]}" >/dev/null' EXIT
trap 'exit 1' HUP INT TERM

if [[ -z ${FDMACD:-} ]] || { $soapy && [[ -z ${FDMACD_SOAPY_MODULE:-} ]]; }; then
	build=$(mktemp -d) # /run may forbid programs
	echo "$build" >"$state/build"
fi
if [[ -z ${FDMACD:-} ]]; then
	command -v go >/dev/null || die "go is not on the PATH: run \`make build\`, and set FDMACD=bin/fdmacd"
	echo "building fdmacd" >&2
	FDMACD=$build/fdmacd
	go -C "$here/../.." build -buildvcs=false -o "$FDMACD" ./cmd/fdmacd
fi
if $soapy && [[ -z ${FDMACD_SOAPY_MODULE:-} ]]; then
	echo "building the SoapySDR module" >&2
	export FDMACD_SOAPY_MODULE=$build/libfdloop.so
	make -s -C "$here/soapy" OUT="$build" >&2 || die "the module needs make, g++ and libsoapysdr-dev"
fi

# start ROLE COMMAND...: the process id is kept with its start time, which tells down.sh
# whether the id still means this process.
declare -A pids
start() {
	local role=$1 stat
	shift
	setsid "$@" </dev/null >"$state/$role.out" 2>"$state/$role.log" &
	pids[$role]=$!
	if stat=$(cat "/proc/$!/stat" 2>/dev/null); then
		echo "$! $(cut -d' ' -f20 <<<"${stat##*) }")" >"$state/$role.pid"
	fi
}

# await ROLE COMMAND...: waits until the command succeeds, while the process lives.
await() {
	local role=$1 end=$((SECONDS + 60))
	shift
	until "$@"; do
		if ! kill -0 "${pids[$role]}" 2>/dev/null || ((SECONDS > end)); then
			cat "$state/$role.log" >&2
			die "$role did not come up"
		fi
		sleep 0.05
	done
}

# A daemon's clock runs only once its radio and its TAP are open.
ticking() {
	local metrics
	metrics=$(ip netns exec "$1" timeout 2 bash -c \
		'exec 3<>/dev/tcp/127.0.0.1/9477 && printf "GET /metrics HTTP/1.0\r\n\r\n" >&3 && cat <&3' 2>/dev/null) &&
		grep -q '^fdmacd_sample_clock_seconds_total .*[1-9]' <<<"$metrics"
}

socket=$state/ether.sock
start ether "$FDMACD" ether --socket "$socket" "${format[@]}" "${sets[@]}"
await ether test -S "$socket"

for ((i = 1; i <= nodes; i++)); do
	ip netns add "$name$i" || die "cannot make the namespace $name$i; if it exists, choose another --name"
	echo "$name$i" >>"$state/namespaces"
	ip -n "$name$i" link set lo up
	radio=(--set "radio.ether=$socket" --set "radio.node=$((i - 1))")
	if $soapy; then
		radio=(--set radio.driver=soapy --set "radio.args=driver=fdloop,ether=$socket,node=$((i - 1))"
			--set radio.frequency=2.4GHz --set radio.tx_gain=30)
	fi
	start "node$i" ip netns exec "$name$i" "$FDMACD" run "${radio[@]}" --set port.kind=tap "${sets[@]}" \
		--set port.name=fdmac0 --set "port.address=10.77.0.$i/24" --set http.listen=127.0.0.1:9477 \
		--set "mac.address=$(printf '02:fd:00:00:00:%02x' $((i - 1)))"
done
for ((i = 1; i <= nodes; i++)); do
	await "node$i" ticking "$name$i"
done
trap - EXIT

cat <<EOF
$name is up: 10.77.0.1 to 10.77.0.$nodes, on a simulated channel. As root, try:

  ip netns exec ${name}1 ping 10.77.0.$nodes
  ip netns exec $name$nodes iperf3 -s -1 -D; sleep 1; ip netns exec ${name}1 iperf3 -c 10.77.0.$nodes
  ip netns exec ${name}1 curl -s 127.0.0.1:9477/metrics
  tail $state/*.log
  ${down[*]}
EOF
