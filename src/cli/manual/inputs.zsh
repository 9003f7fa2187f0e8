
# Input files may stand where a subcommand would, so each form has its own function above.
_NAME() {
    if ((CURRENT > 2)) && [[ $words[2] == simulate ]]; then
        shift words
        ((CURRENT--))
        _NAME-simulate
    else
        ((CURRENT == 2)) && compadd simulate
        _NAME-inputs
    fi
}

if [[ $funcstack[1] == _NAME ]]; then _NAME; else compdef _NAME NAME; fi
