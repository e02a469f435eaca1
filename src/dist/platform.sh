# shellcheck shell=bash disable=SC2034,SC2154
# What the scripts that pack Tracegate know of the architecture that they pack for. Sourced, not run, with target set.
# It is this machine's, unless build-foreign has set FOREIGN_MACHINE, and FOREIGN_SYSTEM to a tree of that machine's programs.

machine=${FOREIGN_MACHINE:-$(uname -m)}
system=${FOREIGN_SYSTEM:-}
stage=$target/dist${system:+-$machine}
case $machine in
    aarch64) archive_architecture=arm64 debian_architecture=arm64 loader=/lib/ld-linux-aarch64.so.1 ;;
    *) archive_architecture=x64 debian_architecture=amd64 loader=/lib64/ld-linux-x86-64.so.2 ;;
esac

# on_target PROGRAM ARGUMENT...
on_target() {
    ${system:+"qemu-$machine" -L "$system"} "$@"
}
