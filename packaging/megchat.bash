# shellcheck shell=bash
# bash completion for megchat. The commands and options come from its own help.

_megchat() {
    local word=${COMP_WORDS[COMP_CWORD]} program=${COMP_WORDS[0]} command='' usage at choice
    local home=() choices=()
    for ((at = 1; at < COMP_CWORD; at++)); do
        case ${COMP_WORDS[at]} in
        --home) home=(--home "${COMP_WORDS[++at]/#\~/$HOME}") ;;
        --passphrase-file) ((at++)) ;;
        -*) ;;
        *) command=${command:-${COMP_WORDS[at]}} ;;
        esac
    done
    COMPREPLY=()
    [[ ${COMP_WORDS[COMP_CWORD - 1]} != --home ]] || return 0
    usage=$("$program" help ${command:+"$command"} 2>/dev/null)
    local previous=${COMP_WORDS[COMP_CWORD - 1]} quote='' escaped
    [[ $word != [\"\']* ]] || quote=yes word=${word:1}
    word=${word//\\/}
    if [[ $word == -* ]]; then
        mapfile -t choices < <(grep -o -- '--[a-z-]*' <<<"$usage --help --home --offline --verbose --passphrase-file")
    elif [[ $usage =~ "$previous "([a-z]+\|[a-z|]+) ]]; then
        IFS='|' read -r -a choices <<<"${BASH_REMATCH[1]}"
    elif [[ -z $command ]]; then
        mapfile -t choices < <(sed -n 's/^  \([a-z][a-z]*\).*/\1/p' <<<"$usage")
    elif [[ $usage =~ "$previous "\[?ROOM ]]; then
        # An empty ticket keeps a locked home from asking.
        mapfile -t choices < <(MEGCHAT_TICKET=${MEGCHAT_TICKET:-megchat-ticket:1:} "$program" "${home[@]}" rooms 2>/dev/null | cut -d ' ' -f 2-)
    fi
    # Others choose room names, so those are quoted and never expanded.
    for choice in "${choices[@]}"; do
        [[ $choice == "$word"* ]] || continue
        printf -v escaped %q "$choice"
        [[ -n $quote && $choice != *[\"\'\$\`\\!]* ]] && escaped=$choice
        COMPREPLY+=("$escaped")
    done
}

complete -o default -F _megchat megchat
