//! Parsers for the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// A number, or the word that stands for none in particular.
#[derive(Clone, Copy, Debug)]
pub(super) struct Optional(pub Option<f64>);

pub(super) fn number(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "give a finite number".into())
}

pub(super) fn number_or(
    word: &'static str,
) -> impl Fn(&str) -> Result<Optional, String> + Clone + Send + Sync {
    move |text| match number(text) {
        Ok(number) => Ok(Optional(Some(number))),
        Err(_) if text == word => Ok(Optional(None)),
        Err(advice) => Err(format!("{advice}, or {word}")),
    }
}

pub(super) fn count(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|&count| count > 0);
    count.ok_or_else(|| "give a whole number, 1 or more".into())
}

pub(super) fn count_up_to(
    limit: usize,
) -> impl Fn(&str) -> Result<usize, String> + Clone + Send + Sync {
    move |text| {
        let count = count(text).ok().filter(|&count| count <= limit);
        count.ok_or_else(|| format!("give a whole number from 1 to {limit}"))
    }
}

/// One of `all`, by its name.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(name)).map(move |text| {
        all.iter().copied().find(|&value| name(value) == text).expect("clap has checked the name")
    })
}
