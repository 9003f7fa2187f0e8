//! The parsers that only clap needs.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};

use crate::pipeline::values;
pub(super) use crate::pipeline::values::{count, count_up_to, not_negative, number, size};

/// A number, or the word that stands for none in particular.
#[derive(Clone, Copy, Debug)]
pub(super) struct Optional(pub Option<f64>);

pub(super) fn number_or(word: &'static str) -> impl TypedValueParser<Value = Optional> {
    move |text: &str| values::number_or(word, text).map(Optional)
}

/// A web page's name. Any other is likely an input, given after what was taken for a switch.
pub(super) fn page_name() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_page = extension == "html" || extension == "htm";
        is_page.then_some(path).ok_or("give a name that ends in .html")
    })
}

/// One of `all`, by its name.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    all: impl IntoIterator<Item = &'static T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let all: Vec<T> = all.into_iter().copied().collect();
    PossibleValuesParser::new(all.iter().copied().map(name)).map(move |text| {
        all.iter().copied().find(|&value| name(value) == text).expect("clap has checked the name")
    })
}
