//! Holds the imports in `src/` to the table of layers in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Layers {
    /// Each top-level module and those that it may import, from the top down.
    rows: Vec<(String, Vec<String>)>,
    /// The module behind each name that the crate's root re-exports.
    homes: BTreeMap<String, String>,
}

impl Layers {
    fn read() -> Self {
        let read = |name| fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
        let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(String::from).collect();
        let page = read("docs/architecture.md");
        let table = page.lines().skip_while(|line| !line.starts_with("| Module |")).skip(2);
        let rows = table.take_while(|line| line.starts_with('|')).map(|line| {
            let cells: Vec<Vec<String>> = line.split('|').map(quoted).collect();
            (cells[1].concat(), cells[2].clone())
        });

        let mut homes = BTreeMap::new();
        for export in read("src/lib.rs").split("\npub use ").skip(1) {
            let (module, names) = export.split(';').next().unwrap().split_once("::").unwrap();
            let names = names.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            homes.extend(names.map(|name| (name.into(), module.into())));
        }
        Self { rows: rows.collect(), homes }
    }

    /// What is wrong with a file, given its path under `src/` and its text.
    fn faults(&self, file: &Path, text: &str) -> Vec<String> {
        let stem = file.with_extension("");
        let modules: Vec<_> = stem.iter().filter(|&name| name != "mod").collect();
        let (own, file) = (modules[0].to_str().unwrap(), file.display());
        let Some((_, allowed)) = self.rows.iter().find(|(module, _)| module == own) else {
            return vec![format!("{file}: give `{own}` a row in docs/architecture.md")];
        };
        let mut names = BTreeSet::new();
        search(text.parse().unwrap(), modules.len(), &mut names);
        let used =
            BTreeSet::from_iter(names.iter().map(|name| self.homes.get(name).unwrap_or(name)));
        used.into_iter()
            .filter(|&module| module != own && !allowed.contains(module))
            .map(|module| format!("{file}: `{own}` may not import `{module}`"))
            .collect()
    }
}

/// Gathers the names that code `depth` modules deep takes from the crate's root.
fn search(code: TokenStream, depth: usize, names: &mut BTreeSet<String>) {
    let tokens = Vec::from_iter(code);
    let is = |at: Option<usize>, word: &str| at.is_some_and(|at| is_word(&tokens[at], word));
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => {
                let is_module = is(at.checked_sub(2), "mod");
                search(group.stream(), depth + usize::from(is_module), names);
            }
            _ if is_word(token, "crate") || is_word(token, "resolvent") => {
                follow_past(&tokens[at + 1..], 0, names);
            }
            _ if is_word(token, "super") => follow_past(&tokens[at + 1..], depth - 1, names),
            _ => {}
        }
    }
}

/// Follows what comes after the name of a module that is `depth` deep.
fn follow_past(rest: &[TokenTree], depth: usize, names: &mut BTreeSet<String>) {
    match rest {
        [first, second, path @ ..] if is_word(first, ":") && is_word(second, ":") => {
            follow(path, depth, names);
        }
        // Under another name, the root would give all of its modules unseen.
        [word, ..] if depth == 0 && is_word(word, "as") => drop(names.insert("*".into())),
        _ => {}
    }
}

/// Follows a path, or a list of them in braces, from a module that is `depth` deep.
fn follow(path: &[TokenTree], depth: usize, names: &mut BTreeSet<String>) {
    match path {
        [TokenTree::Group(list), ..] if list.delimiter() == Delimiter::Brace => {
            let tokens = Vec::from_iter(list.stream());
            tokens.split(|token| is_word(token, ",")).for_each(|path| follow(path, depth, names));
        }
        [first, rest @ ..] if is_word(first, "super") => follow_past(rest, depth - 1, names),
        [first, ..] if depth == 0 => drop(names.insert(first.to_string())),
        _ => {}
    }
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == word
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

#[test]
fn every_import_is_in_the_table() {
    let (layers, src) = (Layers::read(), Path::new(ROOT).join("src"));
    let files = sources(&src).into_iter().filter(|path| *path != src.join("lib.rs"));
    let faults = |path: PathBuf| {
        layers.faults(path.strip_prefix(&src).unwrap(), &fs::read_to_string(&path).unwrap())
    };
    let faults: Vec<_> = files.flat_map(faults).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn the_table_runs_one_way() {
    let rows = Layers::read().rows;
    for (at, (module, allowed)) in rows.iter().enumerate() {
        for import in allowed {
            let is_below = rows[at + 1..].iter().any(|(lower, _)| lower == import);
            assert!(is_below, "`{import}` is not below `{module}`");
        }
    }
}

#[test]
fn a_stray_import_is_found_however_it_is_written() {
    let layers = Layers::read();
    let faults = |file: &str, text| layers.faults(Path::new(file), text).concat();
    for (file, text, fault) in [
        ("backend/a.rs", "use crate::ct::Geometry;", "`ct`"),
        ("splitting/a.rs", "use crate::{error::{Error, Result}, Device};", "`backend`"),
        ("io/a.rs", "fn f() { let _ = vec![crate::Options::default()]; }", "`imaging`"),
        ("ct/mod.rs", "use super::io;", "`io`"),
        ("ct/scan/a.rs", "use super::super::super::deblur::Psf;", "`deblur`"),
        ("ct/a.rs", "use super::{Beam, super::cli};", "`cli`"),
        ("memory.rs", "mod tests { use super::super::Status; }", "`splitting`"),
        ("ct/a.rs", "use crate::*;", "`*`"),
        ("ct/a.rs", "use crate as root;", "`*`"),
        ("bin/a.rs", "use resolvent::ct;", "`ct`"),
        ("cone/mod.rs", "", "give `cone` a row"),
    ] {
        assert!(faults(file, text).contains(fault), "{file}: {text}");
    }
    let harmless = "// crate::ct\npub(super) mod tests { use super::*; use crate::Result; }";
    assert_eq!(faults("backend/mod.rs", harmless), "");
}
