function __multiuserctl_candidates
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    for candidate in (multiuserctl --complete $words[2..] 2>/dev/null)
        if test $candidate = FILES
            __fish_complete_path "$current"
        else if string match -q -- '-*' "$current"; or not string match -q -- '-*' $candidate
            printf '%s\n' $candidate
        end
    end
end
complete -c multiuserctl -f -a '(__multiuserctl_candidates)'
