//! Parsers for the values of flags and keywords. Each refusal is advice on what to give.

use std::fmt::Display;

use crate::io::Depth;
pub use crate::parse::{choices, count, number, number_or};
use crate::{Algorithm, Error, Noise, Options};

/// The refusal of a flag's value, in the same words for every caller.
pub fn refusal(flag: &str, value: impl Display, advice: impl Display) -> Error {
    Error::Input(format!("--{flag} is {value}; {advice}"))
}

/// [`Options::min`] and [`Options::min_is_auto`], from a number, `none` or `auto`.
pub fn lower_bound(text: &str) -> Result<(Option<f64>, bool), String> {
    if text == "auto" {
        Ok((Options::default().min, true))
    } else {
        Ok((number_or("none", text)?, false))
    }
}

/// What a scan's `noise` may be. `None` goes by the kind of data.
pub const SCAN_NOISES: &[Option<Noise>] = &[None, Some(Noise::Gaussian), Some(Noise::Poisson)];

pub fn noise_name(noise: Option<Noise>) -> &'static str {
    noise.map_or("auto", Noise::name)
}

pub const DEPTHS: &[Depth] = &[Depth::U8, Depth::U16, Depth::F32];

pub fn depth_name(depth: Depth) -> &'static str {
    match depth {
        Depth::U8 => "8",
        Depth::U16 => "16",
        Depth::F32 => "32",
    }
}

pub fn count_up_to(limit: usize) -> impl Fn(&str) -> Result<usize, String> + Clone + Send + Sync {
    move |text| {
        let count = count(text).ok().filter(|&count| count <= limit);
        count.ok_or_else(|| format!("give a whole number from 1 to {limit}"))
    }
}

/// Bytes, as in `512M` or `1.5G`. The units are powers of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_unit = |letter: &&str| matches!(unit.strip_prefix(letter), Some("" | "B" | "IB"));
    let power = ["", "K", "M", "G", "T"].iter().position(is_unit);
    let bytes =
        number(digits.trim()).ok().zip(power).map(|(n, power)| n * (1_u64 << (10 * power)) as f64);
    let bytes = bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64);
    bytes.ok_or_else(|| "give a size such as 512M or 8G".into())
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    let number = number(text).ok().filter(|&number| number >= 0.0);
    number.ok_or_else(|| "give a finite number, 0 or more".into())
}

/// By its name. FBP of a cone is known as FDK.
pub fn algorithm(word: &str) -> Option<Algorithm> {
    let word = if word == "fdk" { "fbp" } else { word };
    Algorithm::ALL.iter().copied().find(|algorithm| algorithm.name() == word)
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
