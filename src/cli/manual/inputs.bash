
# Where an input file fits, an empty reply leaves the word to bash's own completion of files.
_NAME_or_input() {
    COMPREPLY=()
    [[ $2 != -* && $3 != -* && -n $(compgen -f -- "$2") ]] || _NAME "$@"
}
complete -F _NAME_or_input -o bashdefault -o default NAME
