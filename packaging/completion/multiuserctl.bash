# shellcheck shell=bash
_multiuserctl() {
    local word=${COMP_WORDS[COMP_CWORD]} candidate
    COMPREPLY=()
    while IFS= read -r candidate; do
        if [[ $candidate == FILES ]]; then
            compopt -o default 2>/dev/null
        elif [[ $candidate == "$word"* && ($candidate != -* || $word == -*) ]]; then
            COMPREPLY+=("$candidate")
        fi
    done < <(multiuserctl --complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" 2>/dev/null)
}
complete -F _multiuserctl multiuserctl
