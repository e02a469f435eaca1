# shellcheck shell=bash disable=SC2034
# Shared by the builders of the peers. Each fills a folder named usr, which the guest gets as /usr. Sourced, not run.

# shellcheck source=guest/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"
# shellcheck source=guest/images.sh
source "$guest_dir/images.sh"

peers_dir=$guest_dir/peers
kernel=$("$guest_dir/fetch-kernel" 6.1)

# stage_programs UNPACKED PATH...: copies programs out of unpacked packages, with the libraries that they load.
stage_programs() {
    local unpacked=$1 program library
    shift
    for program; do
        copy_file "$PWD" "$unpacked$program" "$program"
        LD_LIBRARY_PATH=$unpacked/usr/lib/x86_64-linux-gnu:$unpacked/lib/x86_64-linux-gnu \
            libraries_of "$unpacked$program" | while read -r library; do
            copy_file "$PWD" "$library" "${library#"$unpacked"}"
        done
    done
}

# build_peer NAME BUILDER INPUT...: builds once for each kernel and version of the inputs, and prints the folder.
build_peer() {
    local built
    built=$cache/peers/built-$1-$(cat "$kernel/release" "$0" "${@:3}" | short_hash)
    cached "$built" "$2"
    echo "$built/usr"
}
