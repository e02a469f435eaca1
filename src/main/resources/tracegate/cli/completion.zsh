#compdef tracegate
_tracegate() {
    local -a found
    found=(${(f)"$(${~words[1]} completion zsh -- "${(@)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
    if (($#found)); then
        compadd -S '' -- ${(M)found:#*:}
        compadd -- ${found:#*:}
    else
        _files
    fi
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
    _tracegate "$@"
else
    compdef _tracegate tracegate
fi
