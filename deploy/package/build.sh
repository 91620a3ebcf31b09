#!/usr/bin/env bash
# Builds the Debian package into dist/. Run it as `make deb`, or as `make deb GOARCH=arm64` on
# a host of another architecture.
set -euo pipefail
cd "$(dirname "$0")/../.."
umask 022

# 1.2.0 at the tag v1.2.0, and 1.2.0+3.gabc1234 three commits later. With no tag, the
# commit's time, in a form that sorts before every release.
describe() {
	local tag
	if tag=$(git describe --tags --match 'v[0-9]*' 2>/dev/null); then
		sed -E 's/^v//; s/-([0-9]+)-(g[0-9a-f]+)$/+\1.\2/; s/-/~/g' <<<"$tag"
	else
		TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format='0~git%cd.%h'
	fi
}

if ! EMAIL=$(git config user.email); then
	echo "the package needs a maintainer's address: set it with git config user.email" >&2
	exit 1
fi
VERSION=${VERSION:-$(describe)}
ARCH=$(go env GOARCH)
HOST_ARCH=$(go env GOHOSTARCH)
if [ "$ARCH" = "$HOST_ARCH" ] || [ -n "${CC:-}" ]; then
	CC=$(go env CC)
elif [ "$ARCH" = arm64 ]; then
	hack/packages.sh gcc-aarch64-linux-gnu libc6-dev-arm64-cross
	CC=aarch64-linux-gnu-gcc
else
	echo "name a C compiler for $ARCH in CC" >&2
	exit 1
fi
# The program needs the C library that it is linked against, which in a cross build is not the host's.
read -ra compiler <<<"$CC"
if ! GLIBC=$("${compiler[@]}" -E -P -imacros features.h - <<<'__GLIBC__ __GLIBC_MINOR__' | awk 'NF { print $1 "." $2 }'); then
	echo "the package needs the C compiler $CC, with the headers of the C library for $ARCH" >&2
	exit 1
fi
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}
# Without a C compiler Go would quietly leave the radios out.
export EMAIL VERSION ARCH GLIBC SOURCE_DATE_EPOCH CGO_ENABLED=1

usr=dist/root/usr
doc=$usr/share/doc/fdmacd
rm -rf dist/root dist/host
trap 'rm -rf dist/root dist/host' EXIT
mkdir -p $usr/share/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d} $doc/deploy

flags=(-trimpath -ldflags "-s -w -X github.com/fdmacd/fdmacd/internal/base/version.release=$VERSION")
CC=$CC go build "${flags[@]}" -o $usr/bin/fdmacd ./cmd/fdmacd

# The man pages and completions come from a build that this host can run.
[ "$ARCH" = "$HOST_ARCH" ] || unset CC
GOARCH=$HOST_ARCH go build "${flags[@]}" -tags manual -o dist/host/fdmacd ./cmd/fdmacd
dist/host/fdmacd manual $usr/share/man/man1
gzip -9n $usr/share/man/man1/*.1
dist/host/fdmacd completion bash >$usr/share/bash-completion/completions/fdmacd
dist/host/fdmacd completion zsh >$usr/share/zsh/vendor-completions/_fdmacd
dist/host/fdmacd completion fish >$usr/share/fish/vendor_completions.d/fdmacd.fish

install -D -m 644 -t $usr/lib/systemd/system deploy/systemd/*.service
install -D -m 644 -t $usr/lib/systemd/system-preset deploy/systemd/*.preset
install -D -m 644 -t $usr/lib/udev/rules.d deploy/udev/*.rules

# Laid out as in the repository, so that the manual's links hold.
cp -r --no-preserve=mode README.md docs deploy $doc
rm -r $doc/deploy/package
install -D -m 644 -t $doc/python examples/python/*.py

"${NFPM:-nfpm}" package --config deploy/package/nfpm.yaml --packager deb --target dist/
