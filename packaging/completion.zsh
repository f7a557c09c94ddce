#compdef apduscope
# The words come from the program's own help and lists, so they are always its release's.

local program=${~words[1]} command word
local -a commands found

commands=(${(f)"$($program --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\)  */\1:/p')"})
for word in $words[2,CURRENT-1]; do
    [[ -z $command && -n ${(M)commands:#$word:*} ]] && command=$word
done

case $words[CURRENT-1] in
-e | --field | -Y | --filter)
    found=(${(f)"$($program fields | sed 's/  *[a-z]*  */:/')"})
    _describe field found
    ;;
--ignore) compadd -- $($program rules | cut -d' ' -f1) ;;
--color) compadd auto always never ;;
--format) compadd -- $($program show --format '?' - 2>&1 <<<x | sed 's/.*: //; s/,//g') ;;
--as) compadd -- $($program decode --as '?' 00 2>&1 | sed 's/.* takes //; s/, and .*//; s/,//g') ;;
-k | --keys | -w | --write | --script | --junit) _files ;;
*)
    if [[ $PREFIX == -* ]]; then
        found=(${(f)"$($program $command --help |
            sed -n '/^Options:/,/^$/{s/^\(.\{23\}\) /\1:/; s/^.\{6\}\(--[a-z-]*\)[^:]*/\1/p}')"})
        _describe option found
    elif [[ $command == live ]]; then
        compadd -S '' simtrace2 gsmtap pcap: follow:
    elif [[ $command == spy ]]; then
        _command_names -e
    else
        [[ -z $command ]] && _describe command commands
        _files
    fi
    ;;
esac
