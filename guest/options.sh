# shellcheck shell=bash disable=SC2034,SC2154
# The options that guest/boot and guest/run share. Sourced after common.sh.

readonly OPTIONS_HELP='  --kernel KERNEL       6.1 (the default), 6.12, 7, rt, 5.10, arm64, arm64-7 or arm64-16k
  --append ARGUMENTS    more kernel arguments, such as nokaslr, preempt=full or lockdown=integrity
  --cpus N              the number of CPUs (2)
  --processor MODEL     a CPU model of QEMU (max)
  --memory SIZE         the memory (3G)
  --take-turns          run the CPUs in turn: on one thread of the host, with no races between them
  --icount              one CPU, on which the cycle counter counts instructions
  --services            boot systemd, with Podman, containerd, OpenSSH and Kubernetes at hand, and no GDB
  --copy HOST[:GUEST]   copy a file or folder in, by default to the same absolute path
  --program PROGRAM     copy a program to /usr/local/bin, with its shared libraries
  --module NAME         copy a module of Debian, and those it needs, to /debug/modules
  --archive FILE        the archive to unpack in /opt (target/tracegate-linux-x64.tar.gz, or -arm64)
  --no-archive          boot without Tracegate
  --log FILE            where the kernel log goes
  --timeout SECONDS     when to give up'

version=6.1
kernel_arguments=
cpus=
processor=max
memory=3G
threading=multi
icount=
root_builder=build-root
contents=()
programs=()
modules=()
archive=${guest_dir%/*}/target/tracegate-linux-x64.tar.gz
usual_archive=$archive
log=
timeout=
owner=

require_number() {
    [[ $2 =~ ^[1-9][0-9]*$ ]] || fail "$1 takes a positive number, not '$2'"
}

# parse_options USAGE ARGUMENT...: sets the variables above, and divides the arguments into options and operands.
parse_options() {
    local usage=$1 taken program
    shift
    options=()
    while [[ ${1-} == -* && $1 != -- ]]; do
        taken=2
        case $1 in
            -h | --help) printf 'Usage: %s\n\n%s\n' "$usage" "$OPTIONS_HELP" && exit ;;
            --take-turns) threading=single taken=1 ;;
            --icount) icount=yes taken=1 ;;
            --services) root_builder=build-services-root taken=1 ;;
            --no-archive) archive='' taken=1 ;;
            --kernel) version=${2-} ;;
            --append) kernel_arguments+=" ${2-}" ;;
            --cpus) cpus=${2-} && require_number "$1" "$cpus" ;;
            --processor) processor=${2-} ;;
            --memory) memory=${2-} ;;
            --copy) contents+=("$1" "${2-}") ;;
            --program) programs+=("${2-}") ;;
            --module) modules+=("${2-}") ;;
            --archive) archive=${2-} ;;
            --log) log=${2-} ;;
            --timeout) timeout=${2-} && require_number "$1" "$timeout" ;;
            --owner) owner=${2-} && require_number "$1" "$owner" ;;
            *) fail "unknown option $1; see --help" ;;
        esac
        (($# >= taken)) || fail "$1 needs a value; see --help"
        options+=("${@:1:taken}")
        shift "$taken"
    done
    [[ ${1-} == -- ]] && shift
    operands=("$@")
    require_supported_kernel "$version"
    if [[ $(architecture_of "$version") == arm64 ]]; then
        [[ $root_builder == build-root ]] || fail "--services is for x86 guests; leave it out, or choose another kernel"
        for program in "${programs[@]}"; do
            [[ " ${ARM64_PROGRAMS[*]} " == *" ${program##*/} "* ]] ||
                fail "--program $program: an arm64 guest has only ${ARM64_PROGRAMS[*]}; use --copy for another that is built for arm64"
        done
        [[ $archive != "$usual_archive" ]] || archive=${archive/%x64.tar.gz/arm64.tar.gz}
        [[ ! $archive || -f $archive ]] || fail "there is no archive $archive; run src/dist/build-foreign arm64, or pass --no-archive"
        root_builder=build-arm64-root
    else
        for program in "${programs[@]}"; do
            contents+=(--program "$program")
        done
    fi
    [[ ! $icount || ${cpus:-1} == 1 ]] || fail "--icount counts on one CPU only; leave out --cpus $cpus"
}
