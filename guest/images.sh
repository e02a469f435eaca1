# shellcheck shell=bash
# Helpers that fill a directory tree for the guest and turn it into a disk. Sourced after common.sh.

PATH=$PATH:/usr/sbin

# copy_file TREE HOST_PATH [GUEST_PATH]: follows links and keeps times, on which Python's caches depend.
copy_file() {
    local destination=${3:-$2}
    # In the guest, as on Debian, these folders are links into /usr.
    [[ $destination =~ ^/(bin|sbin|lib|lib64)/ ]] && destination=/usr$destination
    mkdir -p "$1${destination%/*}"
    cp -RLT --preserve=mode,timestamps --remove-destination "$2" "$1$destination"
}

# libraries_of FILE...: the shared libraries that the files load, one a line. Scripts and static programs have none.
libraries_of() {
    { ldd "$@" 2>/dev/null || true; } | sed -nE 's|^\s+(\S+ => )?(/.*) \(0x[0-9a-f]+\)$|\2|p' | sort -u
}

# add_users TREE
add_users() {
    printf '%s\n' root:x:0:0::/root:/bin/sh nobody:x:65534:65534::/tmp:/bin/sh >"$1/etc/passwd"
    printf '%s\n' root:x:0: nogroup:x:65534: >"$1/etc/group"
}

# make_disk TREE IMAGE SPARE_MEGABYTES: consumes the tree.
make_disk() {
    local megabytes
    megabytes=$(du -sm --apparent-size "$1" | cut -f1)
    quietly mke2fs -q -t ext4 -O ^has_journal -b 4096 -m 0 -E root_owner=0:0 -d "$1" "$2" \
        "$((megabytes * 5 / 4 + 32 + $3))M"
    chmod -R u+w "$1"
    rm -r "$1"
}
