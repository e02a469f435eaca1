# shellcheck shell=bash
# Shared by the host side of the harness. Sourced, not run.

set -euo pipefail
shopt -s inherit_errexit

guest_dir=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
cache=$(realpath -m "${TRACEGATE_GUEST_CACHE:-/var/cache/tracegate-guest}")

# Like env and timeout, so that a failure of the harness differs from one of the command.
readonly HARNESS_FAILED=125

# What --program can ask for in an arm64 guest, which cannot run the host's.
# shellcheck disable=SC2034
readonly ARM64_PROGRAMS=(bash dmsetup ip nft perf strace tcpdump)

fail() {
    printf 'guest/%s: %s\n' "${0##*/}" "$*" >&2
    exit "$HARNESS_FAILED"
}

require() {
    local program
    for program; do
        command -v "$program" >/dev/null ||
            fail "$program is missing; install the packages in $guest_dir/packages"
    done
}

require_supported_kernel() {
    [[ $1 =~ ^(5\.10|6\.1|6\.12|7|rt|arm64|arm64-7|arm64-16k)$ ]] ||
        fail "unknown kernel '$1'; choose 6.1, 6.12, 7, rt, 5.10, arm64, arm64-7 or arm64-16k"
}

# architecture_of KERNEL: as Debian spells it.
architecture_of() {
    [[ $1 == arm64* ]] && echo arm64 || echo amd64
}

short_hash() {
    sha256sum | cut -c1-16
}

# cached TARGET BUILDER...: unless the directory TARGET exists, runs BUILDER in an empty directory that
# then becomes TARGET. The lock makes concurrent callers wait, and the rename hides an interrupted build.
cached() {
    local target=$1
    shift
    [[ -d $target ]] && return
    mkdir -p "${target%/*}" ||
        fail "cannot write to $cache; set TRACEGATE_GUEST_CACHE to a directory of yours"
    (
        flock 9
        [[ -d $target ]] && exit
        rm -rf "$target.partial"
        mkdir "$target.partial"
        cd "$target.partial"
        "$@" >&2
        mv "$target.partial" "$target"
    ) 9>"$target.lock"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "$1 failed:"$'\n'"$output"
}
