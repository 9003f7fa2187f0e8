
# Input files may stand where a subcommand would, and the flags go on after them.
function __fish_NAME_needs_command
    not __fish_seen_subcommand_from simulate help
end
function __fish_NAME_using_subcommand
    __fish_seen_subcommand_from $argv
end
complete -c NAME -n "not string match -q -- '-*' (commandline -opc)[-1]" -F
