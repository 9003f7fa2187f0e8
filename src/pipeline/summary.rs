//! What a run reports: lines for a person, or one JSON object for a script.

use std::path::Path;

use serde_json::{Map, Value};

use super::job::Job;
use crate::Device;

/// JSON has no infinity, and `null` would break a script's comparison, so decibels stop here.
const DECIBEL_LIMIT: f64 = 999.0;

#[derive(Default)]
pub struct Summary {
    lines: Vec<(&'static str, String)>,
    keys: Map<String, Value>,
    pub(crate) warnings: Vec<String>,
}

impl Summary {
    /// With the job's warnings so far, and nothing else yet.
    pub(crate) fn of(job: &Job) -> Self {
        Self { warnings: job.warnings().to_vec(), ..Self::default() }
    }

    /// Adds a line to the text.
    pub(crate) fn line(&mut self, label: &'static str, text: impl Into<String>) {
        self.lines.push((label, text.into()));
    }

    /// Adds a key to the JSON object.
    pub fn key(&mut self, key: &str, value: impl Into<Value>) {
        self.keys.insert(key.into(), value.into());
    }

    pub(crate) fn decibels(&mut self, key: &str, value: f64) {
        self.key(key, value.clamp(-DECIBEL_LIMIT, DECIBEL_LIMIT));
    }

    /// Adds a file to both forms.
    pub(crate) fn file(&mut self, label: &'static str, path: &Path) {
        self.line(label, path.to_string_lossy());
        self.key(label, path.to_string_lossy());
    }

    pub(crate) fn device(&mut self, device: &Device) {
        let (backend, name) = (device.kind().name(), device.name());
        let reason = device.reason().map(|reason| format!(" (auto: {reason})"));
        self.line("device", format!("{backend}: {name}{}", reason.unwrap_or_default()));
        device.reason().into_iter().for_each(|reason| self.key("device_reason", reason));
        self.key("backend", backend);
        self.key("device", name);
    }

    pub(crate) fn lines(&self) -> &[(&'static str, String)] {
        &self.lines
    }

    /// A key's value as a flag takes it. A number keeps every digit.
    pub(crate) fn text_of(&self, key: &str) -> Option<String> {
        let value = self.keys.get(key)?;
        Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }

    pub fn json(&self) -> Value {
        let mut keys = self.keys.clone();
        keys.insert("warnings".into(), self.warnings.clone().into());
        Value::Object(keys)
    }
}

/// A number to six significant digits, in a form that a flag takes.
pub(crate) fn short(number: f64) -> String {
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
