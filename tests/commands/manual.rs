//! `--help`, `--completions` and `--man`.

use libtest_mimic::Trial;

use crate::sandbox::{CTRECON, DEBLUR, Sandbox, assert_has};

const COMMANDS: [(&str, &str); 2] = [("ctrecon", CTRECON), ("deblur", DEBLUR)];

pub fn trials() -> Vec<Trial> {
    trials![
        help_opens_with_examples,
        every_shell_completes_every_flag,
        the_man_page_has_every_flag_and_example,
        neither_goes_with_a_job,
        bash_completes_flags_values_and_files: Bash,
    ]
}

/// What `--help` and `simulate --help` print.
fn helps(sandbox: &Sandbox) -> [String; 2] {
    ["--help", "simulate --help"].map(|arguments| sandbox.stdout(arguments))
}

/// The long flags that a help lists, without their dashes.
fn flags(help: &str) -> Vec<&str> {
    let entries = help.lines().filter_map(|line| line.get(6..)?.strip_prefix("--"));
    let flags: Vec<_> = entries.filter_map(|entry| entry.split([' ', '[']).next()).collect();
    assert!(flags.contains(&"output") && flags.contains(&"quiet"), "{help}");
    flags
}

fn examples<'a>(help: &'a str, name: &str) -> Vec<&'a str> {
    let opening = help.split("Usage:").next().unwrap();
    let lines = opening.split_once("Examples:").unwrap().1.trim().lines().map(str::trim);
    let examples: Vec<_> = lines.collect();
    assert!(examples.len() > 1 && examples.iter().all(|line| line.starts_with(name)), "{help}");
    examples
}

fn help_opens_with_examples() {
    for (name, program) in COMMANDS {
        let sandbox = Sandbox::running(program);
        for help in helps(&sandbox) {
            examples(&help, name);
            assert_has(&help, &["\nDevice:\n", "\nReporting:\n"]);
        }
        assert_has(&sandbox.stdout("--version"), &[name, env!("CARGO_PKG_VERSION")]);
        sandbox.refuses("", &["Examples:"]);
    }
}

fn every_shell_completes_every_flag() {
    for (_, program) in COMMANDS {
        let sandbox = Sandbox::running(program);
        let helps = helps(&sandbox);
        for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
            let script = sandbox.stdout(&format!("--completions {shell}"));
            let dashes = if shell == "fish" { "-l " } else { "--" };
            for flag in helps.iter().flat_map(|help| flags(help)) {
                assert!(script.contains(&format!("{dashes}{flag}")), "{shell} lacks --{flag}");
            }
        }
    }
}

fn the_man_page_has_every_flag_and_example() {
    for (name, program) in COMMANDS {
        let sandbox = Sandbox::running(program);
        let page = sandbox.stdout("--man").replace(r"\-", "-");
        assert!(page.is_ascii(), "groff reads no UTF-8 unless it is told to");
        assert_has(&page, &[&format!(".TH {} 1", name.to_uppercase()), "frb-pi, fsdr-pi"]);
        for help in helps(&sandbox) {
            assert_has(&page, &examples(&help, name));
            flags(&help).iter().for_each(|flag| assert_has(&page, &[&format!(r"\fB--{flag}\fR")]));
        }
    }
}

fn neither_goes_with_a_job() {
    let sandbox = Sandbox::with_scan();
    sandbox.refuses("--sinogram scan.npy --man", &["--man", "cannot be used"]);
    sandbox.refuses("--sinogram scan.npy --completions zsh", &["--completions", "cannot be used"]);
    sandbox.refuses("--completions csh", &["csh", "bash", "zsh"]);
}

/// Calls the function that the script registers, as bash does for Tab after the last argument.
const PRESS_TAB: &str = r#"
    source ./script
    COMP_WORDS=("$0" "$@") COMP_CWORD=$#
    [[ $(complete -p "$0") =~ -F\ ([^ ]+) ]]
    "${BASH_REMATCH[1]}" "$0" "${COMP_WORDS[$#]}" "${COMP_WORDS[$# - 1]}"
    IFS='|'; echo "${COMPREPLY[*]}""#;

fn bash_completes_flags_values_and_files() {
    let cases = [
        ("ctrecon --sino", "--sinogram"),
        ("ctrecon --sinogram sh", "sharp one.png"),
        ("ctrecon --alg fb", "fbhf|fbp"),
        ("ctrecon --alg w", ""),
        ("ctrecon --lambda s", "s"),
        ("ctrecon s", "simulate"),
        ("ctrecon simulate --ph", "--phantom|--photons"),
        ("ctrecon simulate --phantom s", "shepp-logan"),
        ("deblur a.png --alg w", "wiener"),
        ("deblur a.png --psf sh", "sharp one.png"),
        ("deblur si", "simulate"),
        // An empty reply makes bash complete the file's name.
        ("deblur s", ""),
        ("deblur simulate a.png --se", "--seed"),
    ];
    for (name, program) in COMMANDS {
        let sandbox = Sandbox::running(program);
        sandbox.write("script", sandbox.stdout("--completions bash"));
        sandbox.write("sharp one.png", "");
        for (line, expected) in cases.iter().filter(|(line, _)| line.starts_with(name)) {
            let mut bash = std::process::Command::new("bash");
            bash.current_dir(sandbox.path("")).args(["-c", PRESS_TAB]).args(line.split(' '));
            let reply = String::from_utf8(bash.output().unwrap().stdout).unwrap();
            assert_eq!(reply, format!("{expected}\n"), "{line}");
        }
    }
}
