//! What a run reports: lines for a person, or one JSON object for a script.

use std::path::Path;

use serde_json::{Map, Value};

use super::console;
use super::flags::PrintFlags;
use crate::Device;
use crate::error::Result;

/// JSON has no infinity, and `null` would break a script's comparison, so decibels stop here.
const DECIBEL_LIMIT: f64 = 999.0;

pub(super) struct Summary {
    flags: PrintFlags,
    lines: Vec<(&'static str, String)>,
    keys: Map<String, Value>,
    warnings: Vec<String>,
    /// Leads each warning, to tell several inputs apart.
    prefix: String,
    tell: Box<dyn Fn(&str)>,
}

impl Summary {
    pub fn new(flags: PrintFlags) -> Self {
        Self {
            flags,
            lines: Vec::new(),
            keys: Map::new(),
            warnings: Vec::new(),
            prefix: String::new(),
            tell: Box::new(|warning| console::message("warning", warning)),
        }
    }

    /// A summary that prints nothing, and hands each warning to `tell`.
    pub fn silent(tell: impl Fn(&str) + 'static) -> Self {
        Self { tell: Box::new(tell), ..Self::new(PrintFlags { json: false, quiet: true }) }
    }

    /// The summary of one input among several.
    pub fn of_one(flags: PrintFlags, input: &Path) -> Self {
        Self { prefix: format!("{}: ", input.display()), ..Self::new(flags) }
    }

    pub fn is_quiet(&self) -> bool {
        self.flags.quiet
    }

    /// Adds a line to the text.
    pub fn line(&mut self, label: &'static str, text: impl Into<String>) {
        self.lines.push((label, text.into()));
    }

    /// Adds a key to the JSON object.
    pub fn key(&mut self, key: &str, value: impl Into<Value>) {
        self.keys.insert(key.into(), value.into());
    }

    pub fn decibels(&mut self, key: &str, value: f64) {
        self.key(key, value.clamp(-DECIBEL_LIMIT, DECIBEL_LIMIT));
    }

    /// Adds a file to both forms.
    pub fn file(&mut self, label: &'static str, path: &Path) {
        self.line(label, path.to_string_lossy());
        self.key(label, path.to_string_lossy());
    }

    pub fn device(&mut self, device: &Device) {
        let (backend, name) = (device.kind().name(), device.name());
        self.line("device", format!("{backend}: {name}"));
        self.key("backend", backend);
        self.key("device", name);
    }

    /// Warns at once, so that a long run on wrong settings can be stopped.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = self.prefix.clone() + &warning.into();
        (self.tell)(&warning);
        self.warnings.push(warning);
    }

    pub fn lines(&self) -> &[(&'static str, String)] {
        &self.lines
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A key's value as a flag takes it. A number keeps every digit.
    pub fn text_of(&self, key: &str) -> Option<String> {
        let value = self.keys.get(key)?;
        Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }

    /// Takes in the summary of one input: its text is printed now, and its JSON is returned.
    pub fn absorb(&mut self, part: Self) -> Result<Value> {
        self.warnings.extend_from_slice(&part.warnings);
        if !self.flags.json && !self.flags.quiet && !part.lines.is_empty() {
            console::print(&(part.text() + "\n"))?;
        }
        Ok(part.json())
    }

    pub fn print(self) -> Result<()> {
        if self.flags.json {
            console::print(&self.json().to_string())
        } else if self.flags.quiet {
            Ok(())
        } else {
            console::print(&self.text())
        }
    }

    fn text(&self) -> String {
        let width = self.lines.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
        let lines = self.lines.iter();
        let lines =
            lines.map(|(label, text)| format!("{label:width$}  {}", console::printable(text)));
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn json(&self) -> Value {
        let mut keys = self.keys.clone();
        keys.insert("warnings".into(), self.warnings.clone().into());
        Value::Object(keys)
    }
}

/// A number to six significant digits, in a form that a flag takes.
pub(super) fn short(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::short;

    #[test]
    fn numbers_keep_six_digits_and_no_trailing_zeros() {
        let numbers = [0.0, 279.5, -0.148322316, 1.23456789e-7, 3e12];
        assert_eq!(numbers.map(short), ["0", "279.5", "-0.148322", "1.23457e-7", "3e12"]);
    }
}
