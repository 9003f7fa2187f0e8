//! `key=value` lines under `[sections]`. Names match by their letters and digits alone, in any case.

use crate::error::{Result, input_error};
use crate::io::lines;

/// The most views, rows or bins that a description may state.
const MAX_COUNT: f64 = 1e6;

/// Each entry's section, key and value.
pub(super) struct Ini<'a>(Vec<(&'a str, &'a str, &'a str)>);

#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    ini: &'a Ini<'a>,
    name: &'static str,
}

impl<'a> Ini<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (mut section, mut entries) = ("", Vec::new());
        for line in lines(text).map(str::trim) {
            match line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                Some(name) => section = name,
                None => entries
                    .extend(line.split_once('=').map(|(key, value)| (section, key, value.trim()))),
            }
        }
        Self(entries)
    }

    pub fn section(&self, name: &'static str) -> Section<'_> {
        Section { ini: self, name }
    }
}

impl<'a> Section<'a> {
    pub fn text(self, key: &str) -> Option<&'a str> {
        let mut entries = self.ini.0.iter();
        entries
            .find(|entry| is_same(entry.1, key) && is_same(entry.0, self.name))
            .map(|entry| entry.2)
    }

    pub fn optional(self, key: &str) -> Result<Option<f64>> {
        let parse = |text: &str| {
            let number = text.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite());
            number.ok_or_else(|| input_error!("{} is not a number", self.cite(key)))
        };
        self.text(key).filter(|text| !text.is_empty()).map(parse).transpose()
    }

    pub fn number(self, key: &str) -> Result<f64> {
        self.optional(key)?.ok_or_else(|| input_error!("it has no {}", self.cite(key)))
    }

    pub fn length(self, key: &str) -> Result<f64> {
        let length = Some(self.number(key)?).filter(|&length| length > 0.0);
        length.ok_or_else(|| input_error!("{} is not positive", self.cite(key)))
    }

    pub fn count(self, key: &str) -> Result<usize> {
        let count =
            Some(self.length(key)?).filter(|&count| count.fract() == 0.0 && count <= MAX_COUNT);
        let refusal = || input_error!("{} is not a count up to {MAX_COUNT}", self.cite(key));
        count.map(|count| count as usize).ok_or_else(refusal)
    }

    /// Whether it is there, and is not 0.
    pub fn is_set(self, key: &str) -> Result<bool> {
        Ok(self.optional(key)?.is_some_and(|value| value != 0.0))
    }

    /// The lines before the first heading are a section with no name.
    fn cite(self, key: &str) -> String {
        match self.name {
            "" => format!("`{key}`"),
            name => format!("`{key}` in [{name}]"),
        }
    }
}

fn is_same(a: &str, b: &str) -> bool {
    let plain =
        |name| str::bytes(name).filter(u8::is_ascii_alphanumeric).map(|x| x.to_ascii_lowercase());
    plain(a).eq(plain(b))
}
