//! Completion scripts.

use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;

pub(super) fn script(command: Command, shell: Shell) -> String {
    let command = with_hints(command);
    let name = command.get_name();
    let whole = generate(&command, name, shell);
    if command.get_positionals().next().is_none() {
        return whole;
    }
    // clap's scripts cannot have both input files and a subcommand as the first word.
    let (base, mend) = match shell {
        Shell::Bash => (whole, include_str!("inputs.bash")),
        Shell::Fish => (whole, include_str!("inputs.fish")),
        Shell::Zsh => (zsh_forms(&command), include_str!("inputs.zsh")),
        _ => (whole, ""),
    };
    base + &mend.replace("NAME", name)
}

fn generate(command: &Command, name: &str, shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command.clone(), name, &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// A function for the command without its subcommands, and one for each of them.
fn zsh_forms(command: &Command) -> String {
    let name = command.get_name();
    let inputs = Command::new("inputs").args(command.get_arguments());
    let inputs = inputs.version(env!("CARGO_PKG_VERSION"));
    let forms = [&inputs].into_iter().chain(command.get_subcommands());
    let function =
        |form: &Command| generate(form, &format!("{name}-{}", form.get_name()), Shell::Zsh);
    // After `*::`, zsh takes every further word for an input, flags too.
    let functions = forms.map(function).collect::<String>().replace("'*::", "'*:");
    format!("#compdef {name}\n\n{functions}")
}

fn with_hints(command: Command) -> Command {
    command.mut_args(with_hint).mut_subcommands(with_hints)
}

fn with_hint(arg: Arg) -> Arg {
    let is_free_text = arg.get_action().takes_values() && arg.get_possible_values().is_empty();
    match arg.get_value_hint() {
        // Only with this hint does bash bear spaces in names, and go on into folders.
        ValueHint::AnyPath => arg.value_hint(ValueHint::FilePath),
        // With no hint, a shell offers files for a number.
        ValueHint::Unknown if is_free_text => arg.value_hint(ValueHint::Other),
        _ => arg,
    }
}
