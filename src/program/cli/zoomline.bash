# Bash completion for zoomline. The program knows its own commands, options and engines.

_zoomline() {
    local command='' word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    ((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
    # Bash makes three words of --engine=dp.
    if [[ $word == = ]]; then
        word=''
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    mapfile -t COMPREPLY < <("$1" --complete "$command" "$previous" "$word" 2>/dev/null)
}

complete -o default -F _zoomline zoomline
