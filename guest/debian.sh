# shellcheck shell=bash
# Downloads and unpacks Debian packages, of the host's release or another, and installs none. Sourced after common.sh.

apt_options=(-o Acquire::Retries=3)

# use_suite SUITE [ARCHITECTURE]: turns the functions below to that release of Debian, with an apt state of its own under ./apt.
use_suite() {
    local architecture=${2:-$(dpkg --print-architecture)} mirror
    local state=$PWD/apt/$1-$architecture
    # shellcheck disable=SC2016 # apt expands it.
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    [[ $mirror ]] || fail "apt knows no mirror of Debian; run apt-get update"
    mkdir -p "$state"/{lists,archives}/partial "$state/none"
    touch "$state/status"
    echo "deb [arch=$architecture signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main" >"$state/sources.list"
    cat >"$state/apt.conf" <<END
Dir::State "$state";
Dir::State::status "$state/status";
Dir::Cache "$state";
Dir::Etc::sourcelist "$state/sources.list";
Dir::Etc::sourceparts "$state/none";
Dir::Etc::preferencesparts "$state/none";
APT::Default-Release "";
APT::Architecture "$architecture";
#clear APT::Architectures;
// The host's hooks act on the host's state.
#clear APT::Update;
END
    apt_options=(-o Acquire::Retries=3 -c "$state/apt.conf")
    quietly apt-get "${apt_options[@]}" --error-on=any update
}

# dependencies_of PACKAGE PREFIX: the dependencies whose names start with PREFIX, one a line.
dependencies_of() {
    LC_ALL=C apt-cache "${apt_options[@]}" depends "$1" |
        awk -v prefix="$2" '$1 ~ /Depends:/ && index($2, prefix) == 1 { print $2 }' || true
}

# dependency_of PACKAGE PREFIX: the first of them, which has to exist.
dependency_of() {
    local name
    name=$(dependencies_of "$1" "$2" | sed -n 1p)
    [[ $name ]] || fail "apt knows no $2* behind $1; run apt-get update, with Debian 12's security suite enabled"
    echo "$name"
}

is_available() {
    [[ $(apt-cache "${apt_options[@]}" show "$1" 2>/dev/null) == Package:* ]]
}

download() {
    quietly apt-get "${apt_options[@]}" download "$@"
}

# unpack TREE PACKAGE...
unpack() {
    local tree=$1 package
    shift
    download "$@"
    for package; do
        mkdir -p "$tree"
        dpkg-deb --fsys-tarfile "${package}_"*.deb | tar -C "$tree" -x --keep-directory-symlink
        rm "${package}_"*.deb
    done
}

# unpack_whole TREE PACKAGE...: after use_suite, unpacks the packages with all that they depend on.
unpack_whole() {
    local tree=$1 packages
    shift
    packages=$(LC_ALL=C apt-get "${apt_options[@]}" install -s --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }')
    # shellcheck disable=SC2086 # One word for each package.
    unpack "$tree" $packages
}

# unpack_runnable TREE FINAL_PATH PACKAGE...: as unpack_whole.
# Once TREE is at FINAL_PATH, its programs run on its own C library. They are patched rather than wrapped, so that
# they find their own files and pass no library path on to the host's programs.
unpack_runnable() {
    local tree=$1 libraries=$2/usr/lib/x86_64-linux-gnu program
    shift 2
    require patchelf
    unpack_whole "$tree" "$@"
    find "$tree" -type f -executable ! -name '*.so*' | while read -r program; do
        if patchelf --print-interpreter "$program" &>/dev/null; then
            # In two steps, since patchelf 0.14 can corrupt a file when it does both at once.
            patchelf --force-rpath --set-rpath "$libraries" "$program"
            patchelf --set-interpreter "$libraries/ld-linux-x86-64.so.2" "$program"
        fi
    done
}
