//! Parsers for the values of flags.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};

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

/// Bytes, as in `512M` or `1.5G`. The units are powers of 1024.
pub(super) fn size(text: &str) -> Result<u64, String> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_unit = |letter: &&str| matches!(unit.strip_prefix(letter), Some("" | "B" | "IB"));
    let power = ["", "K", "M", "G", "T"].iter().position(is_unit);
    let bytes =
        number(digits.trim()).ok().zip(power).map(|(n, power)| n * (1_u64 << (10 * power)) as f64);
    let bytes = bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64);
    bytes.ok_or_else(|| "give a size such as 512M or 8G".into())
}

pub(super) fn not_negative(text: &str) -> Result<f64, String> {
    let number = number(text).ok().filter(|&number| number >= 0.0);
    number.ok_or_else(|| "give a finite number, 0 or more".into())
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

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_count_in_powers_of_1024() {
        let sizes = ["100", "2k", "512M", "1.5G", "8GiB", "1TB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [100, 2048, 512 << 20, 3 << 29, 8 << 30, 1 << 40]);
        for text in ["", "G", "0", "-1G", "1X", "1GG", "1e3", "nan", "1é"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
