//! MATLAB 7.3 files, which are HDF5 with each struct a group and each array's axes reversed.

use std::io::BufRead;
use std::path::Path;

use super::variable::{Content, Numbers, Stored, Variable};
use crate::error::Result;
use crate::io::element::Element;
use crate::io::hdf5::{Dataset, Node};
use crate::io::input::io_failure;

/// Whether the header says so. Nothing is consumed.
pub(super) fn is_v73(file: &mut impl BufRead) -> Result<bool> {
    let version = file.fill_buf().map_err(io_failure)?.get(124..128);
    Ok(matches!(version, Some(b"\x00\x02IM" | b"\x02\x00MI")))
}

pub(super) fn variables(path: &Path) -> Result<Vec<Variable>> {
    let mut leaves = Vec::new();
    Node::root(path)?.walk(|name, node| leaves.push((name.replace('/', "."), node)))?;
    let variable = |(name, node): (String, Result<Node>)| {
        Ok(Variable { content: content(Dataset::open(&name, node?)?), name })
    };
    leaves.into_iter().map(variable).collect()
}

fn content(dataset: Dataset) -> Content {
    let name = dataset.text_attribute("MATLAB_class").unwrap_or_default();
    let class = match (name.as_str(), dataset.element()) {
        ("cell", _) => return Content::Other("cell array"),
        ("char", _) => return Content::Other("text"),
        // An empty array stores its shape as a vector, and a sparse one its parts.
        _ if dataset.shape.len() < 2 => return Content::Other("empty or sparse"),
        ("logical", Some(_)) => Element::Bool,
        ("double" | "single" | "", Some(element)) => element,
        (name, Some(element)) if name.trim_start_matches('u').starts_with("int") => element,
        _ => return Content::Other("complex, or an object"),
    };
    let shape = dataset.shape.iter().rev().copied().collect();
    Content::Numbers(Numbers { shape, class, stored: Stored::InFile(Box::new(dataset)) })
}
