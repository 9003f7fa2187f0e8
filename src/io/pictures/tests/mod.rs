mod peers;
mod reading;
mod writing;

use std::path::Path;

use super::Pages;
use crate::error::Result;
use crate::io::Picture;

fn read_all(path: &Path) -> Result<Vec<Picture>> {
    let mut pages = Pages::open(path)?;
    std::iter::from_fn(|| pages.next_page().transpose()).collect()
}

/// [page, row, column, channel], with alpha last.
fn flatten(pages: &[Picture]) -> Vec<f32> {
    let mut values = Vec::new();
    for Picture { samples, alpha, .. } in pages {
        for (index, pixel) in samples.rows().into_iter().enumerate() {
            values.extend(pixel);
            values.extend(alpha.as_ref().map(|alpha| alpha.as_slice().unwrap()[index]));
        }
    }
    values
}
