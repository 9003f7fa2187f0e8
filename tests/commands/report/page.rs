//! Making a report and reading it as text.

use std::ffi::OsStr;

use assert_cmd::assert::OutputAssertExt;
use base64::prelude::{BASE64_STANDARD, Engine};
use image::RgbImage;

use crate::sandbox::Sandbox;

pub const QUICK: &str = "--backend cpu --iterations 6 --tol 0";

pub struct Page(pub String);

impl Sandbox {
    pub fn page(&self, name: &str) -> Page {
        Page(String::from_utf8(self.read(name)).unwrap())
    }

    #[track_caller]
    pub fn report(&self, arguments: &str) -> Page {
        self.report_with(arguments, [""; 0])
    }

    /// The `words` are passed on whole.
    #[track_caller]
    pub fn report_with(
        &self,
        arguments: &str,
        words: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Page {
        self.command(&format!("{arguments} {QUICK} --report r.html"))
            .args(words)
            .assert()
            .success();
        self.page("r.html")
    }
}

impl Page {
    /// Each text between `start` and the next `end`.
    pub fn between<'a>(&'a self, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.split(start).skip(1).map(move |rest| rest.split_once(end).unwrap().0)
    }

    pub fn commands(&self) -> Vec<String> {
        let markup = [
            ("<span>", ""),
            ("</span>", ""),
            ("&lt;", "<"),
            ("&gt;", ">"),
            ("&quot;", "\""),
            ("&#x27;", "'"),
            ("&#x2f;", "/"),
            ("&amp;", "&"),
        ];
        let unescape = |text: &str| {
            markup.iter().fold(text.to_owned(), |text, (code, plain)| text.replace(code, plain))
        };
        self.between("<pre class=\"command\">", "</pre>").map(unescape).collect()
    }

    /// The first picture whose alt text starts so.
    #[track_caller]
    pub fn picture(&self, alt: &str) -> RgbImage {
        let tag = self.between("<img ", ">").find(|tag| tag.contains(&format!("alt=\"{alt}")));
        let (_, rest) = tag.expect(alt).split_once(";base64,").unwrap();
        let bytes = BASE64_STANDARD.decode(rest.split_once('"').unwrap().0).unwrap();
        image::load_from_memory(&bytes).unwrap().into_rgb8()
    }

    pub fn rms(&self) -> f64 {
        self.between("RMS ", "<").next().unwrap().parse().unwrap()
    }

    pub fn count(&self, text: &str) -> usize {
        self.0.matches(text).count()
    }
}
