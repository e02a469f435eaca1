# shellcheck shell=bash
_complete_tracegate() {
    local line=${COMP_LINE:0:COMP_POINT} words last
    # COMP_WORDS is split at colons, which event names have.
    read -ra words <<<"$line"
    [[ $line != *[[:space:]] ]] || words+=('')
    last=${words[-1]}
    mapfile -t COMPREPLY < <("${words[0]/#\~/$HOME}" completion bash -- "${words[@]:1}" 2>/dev/null)
    [[ ${COMPREPLY[0]-} != *: ]] || compopt -o nospace
    if [[ $last == [!\'\"]*:* && $COMP_WORDBREAKS == *:* ]]; then
        COMPREPLY=("${COMPREPLY[@]#"${last%:*}:"}")
    fi
}
complete -o default -F _complete_tracegate tracegate
