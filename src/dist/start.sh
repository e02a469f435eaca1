# shellcheck shell=sh
# The end of the archive's launcher and of ./tracegate alike. Sourced, not run.

# The shell and the JVM both change what a process passes on, so this notes for linux/Caller how the caller left it.
# The launcher has read the masks of signals, which the shell clears when it first waits for a child.
note_caller() {
    descriptors=
    for link in /proc/self/fd/*; do
        # The list also has the folder itself, which is closed by now, and the shell's own copies of the two scripts.
        # shellcheck disable=SC3013 # Every sh that Linux has knows -ef.
        if [ -L "$link" ] && ! [ "$link" -ef "$0" ] && ! [ "$link" -ef "$1/start.sh" ]; then
            descriptors="$descriptors ${link##*/}"
        fi
    done
    # bash and BusyBox ignore SIGQUIT for themselves, and give their children the setting that they found.
    [ $((0x${ignored:-0} & 4)) = 0 ] || ignored=$(sed -n 's/^SigIgn:\t//p' /proc/self/status)
    # The environment is not passed as an argument, which every user can read. A variable holds 128 KiB at most.
    # shellcheck disable=SC2046 # One word for the limit, and one for each piece.
    { set -- $(
        # shellcheck disable=SC3045 # Every sh that Linux has knows -S and -n.
        ulimit -Sn
        base64 -w 100000
    ); } </proc/self/environ
    export TRACEGATE_CALLER="${blocked:-0} ${ignored:-0} $1 $(($# - 1))$descriptors"
    while shift && [ $# != 0 ]; do export "TRACEGATE_CALLER_$#=$1"; done
}

# start JAVA FOLDER_OF_THIS_SCRIPT FOLDER_OF_THE_JAR LAUNCHER ARGUMENT...
start() {
    java=$1 options=$2/jvm.options lib=$3 launcher=$4
    if [ -r /proc/self/environ ]; then note_caller "$2"; fi
    shift 4
    # Java takes the encoding of file names from the locale.
    export LC_ALL=C.UTF-8
    # These are meant for the traced command, and a collector or an agent in them would stop this JVM from starting.
    unset JAVA_TOOL_OPTIONS _JAVA_OPTIONS JDK_JAVA_OPTIONS
    set -f
    # shellcheck disable=SC2086 # One word for each option.
    exec "$java" "@$options" "-XX:AOTCache=$lib/tracegate.aot" "-Dtracegate.launcher=$launcher" \
        ${TRACEGATE_JAVA_OPTIONS:-} -jar "$lib/tracegate.jar" "$@"
}
