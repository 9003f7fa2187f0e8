//! The command line that repeats a run.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::parser::ValueSource;

use crate::pipeline::Summary;

/// The flags that a run can choose for itself, each with the summary's key for what it chose.
const CHOSEN: [(&str, &str); 11] = [
    ("axis", "axis"),
    ("min", "min"),
    ("tilt", "tilt"),
    ("noise", "noise"),
    ("layout", "layout"),
    ("center", "center"),
    ("pad", "pad"),
    ("alg", "algorithm"),
    ("prior", "prior"),
    ("lambda", "lambda"),
    ("backend", "backend"),
];

/// A command line, as clap understood it.
#[derive(Clone)]
pub(super) struct Invocation {
    /// The command's own name, whatever it was started as.
    pub name: String,
    program: OsString,
    inputs: Vec<OsString>,
    /// By their long names. A switch has no value.
    flags: Vec<(String, Option<OsString>)>,
}

impl Invocation {
    pub fn new(parser: clap::Command, line: &[OsString]) -> Self {
        let (name, matches) = (parser.get_name().to_owned(), parser.clone().get_matches_from(line));
        let program = line.first().cloned().unwrap_or_else(|| name.clone().into());
        let (mut inputs, mut flags) = (Vec::new(), Vec::new());
        for argument in parser.get_arguments() {
            let id = argument.get_id().as_str();
            if matches.value_source(id) != Some(ValueSource::CommandLine) {
                continue;
            }
            for value in matches.get_raw(id).into_iter().flatten().map(OsStr::to_owned) {
                match argument.get_long() {
                    Some(long) => flags
                        .push((long.into(), argument.get_action().takes_values().then_some(value))),
                    None => inputs.push(value),
                }
            }
        }
        Self { name, program, inputs, flags }
    }

    /// For one input of a batch. It has no `--report`, which would replace the whole batch's.
    pub fn for_one(&self, input: &Path, output: &Path) -> Self {
        let mut one = Self { inputs: vec![input.into()], ..self.clone() };
        one.remove("report");
        one.set("output", output.into());
        one
    }

    /// For a POSIX shell, with the values that the run chose written out. Each part is the program,
    /// an input, or a flag with its value, so that a page can break lines between them.
    pub fn repeating(&self, summary: &Summary) -> Vec<String> {
        let mut repeat = self.clone();
        // A journal refuses a λ that is given where it recorded `auto`.
        repeat.remove("resume");
        for (flag, key) in CHOSEN {
            summary.text_of(key).into_iter().for_each(|value| repeat.set(flag, value.into()));
        }
        let inputs = repeat.inputs.iter().map(|input| quote_input(input));
        let flags = repeat.flags.iter().map(|(flag, value)| match value {
            Some(value) if starts_like_a_flag(value) || is_boolean(value) => {
                format!("--{flag}={}", quote(value))
            }
            Some(value) => format!("--{flag} {}", quote(value)),
            None => format!("--{flag}"),
        });
        [quote(&self.program)].into_iter().chain(inputs).chain(flags).collect()
    }

    fn remove(&mut self, flag: &str) {
        self.flags.retain(|(long, _)| long != flag);
    }

    fn set(&mut self, flag: &str, value: OsString) {
        self.remove(flag);
        self.flags.push((flag.into(), Some(value)));
    }
}

/// A switch takes its value only after `=`.
fn is_boolean(word: &OsStr) -> bool {
    word == "true" || word == "false"
}

fn starts_like_a_flag(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

/// A leading `./` keeps a file from being taken for a flag or for the subcommand.
fn quote_input(input: &OsStr) -> String {
    let is_ambiguous = starts_like_a_flag(input) || input == "simulate" || input == "help";
    format!("{}{}", if is_ambiguous { "./" } else { "" }, quote(input))
}

/// Control characters and bytes that are not UTF-8 would not survive a page, so they are spelt out.
fn quote(word: &OsStr) -> String {
    let text = word.to_str().filter(|text| !text.contains(char::is_control));
    match text.and_then(|text| shlex::try_quote(text).ok()) {
        Some(quoted) => quoted.into_owned(),
        None => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}
