# shellcheck shell=bash
# The words come from the program's own help and lists, so they are always its release's.

_apduscope_words() {
    local program=$1 command=$2 previous=$3 current=$4

    case $previous in
    -e | --field | -Y | --filter) "$program" fields | cut -d' ' -f1 ;;
    --ignore) "$program" rules | cut -d' ' -f1 ;;
    --color) echo auto always never ;;
    --format) "$program" show --format '?' - 2>&1 <<<x | sed 's/.*: //; s/,//g' ;;
    --as) "$program" decode --as '?' 00 2>&1 | sed 's/.* takes //; s/, and .*//; s/,//g' ;;
    -k | --keys | -w | --write | --script | --junit) ;;
    *)
        if [[ $current == -* ]]; then
            "$program" ${command:+"$command"} --help | sed -n '/^Options:/,/^$/p' | cut -c1-23 |
                grep -oE -- '-[-a-zA-Z]+'
        elif [[ $command == live ]]; then
            echo simtrace2 gsmtap pcap: follow:
        elif [[ ! $command ]]; then
            _apduscope_commands "$program"
        fi
        ;;
    esac
}

_apduscope_commands() {
    "$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

_apduscope() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 command='' commands word

    commands=$(_apduscope_commands "$program")
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ ! $command ]] && grep -qxF -- "$word" <<<"$commands" && command=$word
    done
    mapfile -t COMPREPLY < <(
        compgen -W "$(_apduscope_words "$program" "$command" "$previous" "$current")" -- "$current"
    )
}

complete -o default -F _apduscope apduscope
