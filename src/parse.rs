//! Parsers for the plainest values of settings. Each refusal is advice on what to give.

/// The advice where a value must be one of these names.
pub fn choices(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    format!("give one of {}", names.join(", "))
}

/// A finite one.
pub fn number(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "give a finite number".into())
}

/// A number, or `None` for the word that stands for none in particular.
pub fn number_or(word: &str, text: &str) -> Result<Option<f64>, String> {
    match number(text) {
        Ok(number) => Ok(Some(number)),
        Err(_) if text == word => Ok(None),
        Err(advice) => Err(format!("{advice}, or {word}")),
    }
}

/// A whole number from 1 up.
pub fn count(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|&count| count > 0);
    count.ok_or_else(|| "give a whole number, 1 or more".into())
}
