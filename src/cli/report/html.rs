//! Filling the template, which escapes all that it is not told to trust.

use base64::prelude::{BASE64_STANDARD, Engine};
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, context};
use sha2::{Digest, Sha256};

use super::{MOST_SHOWN, Section};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// `totals` are the summary's lines for a whole batch, and empty for a single input.
pub(super) fn render(
    program: &str,
    title: &str,
    totals: &[(&str, String)],
    sections: &[Section],
) -> String {
    let values = context! {
        program, title, totals => Serde(totals), sections => Serde(sections),
        version => env!("CARGO_PKG_VERSION"), most_shown => MOST_SHOWN,
        style => STYLE, style_hash => hash(STYLE), script => SCRIPT, script_hash => hash(SCRIPT),
    };
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    // The name's extension is what turns escaping on.
    environment.render_named_str("page.html", TEMPLATE, values).expect("the template is valid")
}

/// How a Content-Security-Policy names an inline block. Browsers hash it with plain line feeds.
fn hash(block: &str) -> String {
    format!("sha256-{}", BASE64_STANDARD.encode(Sha256::digest(block.replace("\r\n", "\n"))))
}
