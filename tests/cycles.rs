//! No two modules of one folder in `src/` may import each other, directly or through others.
//!
//! `backend` is left out, where a folder holds both a dispatcher and what its cases share. So is the inside
//! of `io::hdf5`, whose objects refer to each other as they do in a file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// From the crate's root.
type ItemPath = Vec<String>;
/// Each module's imports.
type Imports = BTreeMap<ItemPath, Vec<ItemPath>>;

fn read(path: &Path, module: ItemPath, imports: &mut Imports) {
    if path.is_file() {
        let imported = imports_of(&module, &fs::read_to_string(path).unwrap());
        imports.insert(module, imported);
        return;
    }
    for entry in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
        let is_code = entry.is_dir() || entry.extension().is_some_and(|end| end == "rs");
        match entry.file_stem().unwrap().to_str().unwrap() {
            _ if !is_code => {}
            "tests" | "bin" | "backend" => {}
            "mod" | "lib" => read(&entry, module.clone(), imports),
            name => read(&entry, [&module[..], &[name.into()]].concat(), imports),
        }
    }
}

/// Those at the top level, which leaves out the tests'.
fn imports_of(module: &ItemPath, code: &str) -> Vec<ItemPath> {
    let (tokens, mut paths) = (Vec::from_iter(code.parse::<TokenStream>().unwrap()), Vec::new());
    for statement in tokens.split(|token| token.to_string() == ";") {
        if let Some(at) = statement.iter().position(|token| token.to_string() == "use") {
            expand(module.clone(), &statement[at + 1..], &mut paths);
        }
    }
    paths
}

fn expand(mut path: ItemPath, tree: &[TokenTree], paths: &mut Vec<ItemPath>) {
    for token in tree {
        match (token, token.to_string().as_str()) {
            (TokenTree::Group(list), _) => {
                let tokens = Vec::from_iter(list.stream());
                let trees = tokens.split(|token| token.to_string() == ",");
                return trees.for_each(|tree| expand(path.clone(), tree, paths));
            }
            (_, ":" | "self") => {}
            (_, "crate") => path.clear(),
            (_, "super") => drop(path.pop()),
            (_, name) => path.push(name.into()),
        }
    }
    paths.push(path);
}

/// The module that defines an item, through any re-exports.
fn home<'a>(item: &'a [String], imports: &'a Imports) -> &'a [String] {
    let depth = (0..=item.len()).rfind(|&depth| imports.contains_key(&item[..depth])).unwrap();
    let (module, name) = (&item[..depth], item.get(depth));
    let is_export = |path: &&ItemPath| {
        path.last() == name && path.len() > depth + 1 && path.starts_with(module)
    };
    imports[module].iter().find(is_export).map_or(module, |path| home(path, imports))
}

/// The imports that lie on a cycle, or between two.
fn cycles(imports: &Imports) -> BTreeSet<[String; 2]> {
    let mut edges = BTreeSet::new();
    for (from, items) in imports {
        for to in items.iter().map(|item| home(item, imports)) {
            if let Some(fork) = from.iter().zip(to).position(|(a, b)| a != b)
                && from[..fork] != ["io", "hdf5"]
            {
                edges.insert([from[..=fork].join("::"), to[..=fork].join("::")]);
            }
        }
    }
    loop {
        let all = edges.clone();
        edges.retain(|[from, to]| {
            all.iter().any(|e| e[1] == *from) && all.iter().any(|e| e[0] == *to)
        });
        if edges == all {
            return edges;
        }
    }
}

#[test]
fn no_modules_import_each_other() {
    let mut imports = Imports::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut imports);
    assert_eq!(cycles(&imports), BTreeSet::new());
}

#[test]
fn a_cycle_is_found_through_a_re_export() {
    let files =
        [("", "pub use b::B;"), ("a", "use crate::{B, c};"), ("b", "use super::a::A;"), ("c", "")];
    let imports = files.map(|(name, code)| {
        let module = name.split_terminator('/').map(String::from).collect();
        let imported = imports_of(&module, code);
        (module, imported)
    });
    let found = Vec::from_iter(cycles(&imports.into()));
    assert_eq!(found, [["a", "b"], ["b", "a"]]);
}
