//! Lists of numbers, such as angles, and matrices in text.

use std::io::Read;
use std::path::Path;

use super::element::Real;
use super::format::Format;
use super::{Array, input, npy, text};
use crate::error::{Result, ensure, input_error};

/// Reads finite numbers from a 1-D `.npy` file, or from text with one row or one column.
pub(crate) fn read_numbers(path: &Path) -> Result<Vec<f64>> {
    input::decode(path, |file| {
        let numbers = match Format::of(path) {
            None | Some(Format::Text) => parse_list(&text::read(file)?)?,
            Some(Format::Npy) => npy::read_list(file)?,
            Some(_) => return Err(input_error!("a list of numbers must be text or .npy")),
        };
        ensure!(!numbers.is_empty(), "it holds no numbers");
        if let Some(index) = numbers.iter().position(|number| !number.is_finite()) {
            return Err(input_error!("entry {} is {}; correct it", index + 1, numbers[index]));
        }
        Ok(numbers)
    })
}

/// Reads [row, column] from text with a row on each line.
pub(super) fn read_matrix(file: impl Read) -> Result<Array> {
    let rows = parse_rows(&text::read(file)?)?;
    let (first_line, first) = rows.first().ok_or_else(|| input_error!("it holds no numbers"))?;
    if let Some((line, row)) = rows.iter().find(|(_, row)| row.len() != first.len()) {
        return Err(input_error!(
            "line {line} has {} numbers but line {first_line} has {}; give rows of one length",
            row.len(),
            first.len()
        ));
    }
    let values = rows.iter().flat_map(|(_, row)| row).map(|&value| f32::narrow(value));
    Array::from_rows(&[rows.len(), first.len()], values.collect::<Result<_>>()?, None)
}

fn parse_list(text: &str) -> Result<Vec<f64>> {
    let rows = parse_rows(text)?;
    if let Some((line, row)) = rows.iter().find(|(_, row)| rows.len() > 1 && row.len() > 1) {
        return Err(input_error!(
            "line {line} has {} numbers and is not the only row; give one row or one column, with \
             decimal points rather than commas",
            row.len()
        ));
    }
    Ok(rows.into_iter().flat_map(|(_, row)| row).collect())
}

/// The rows that hold anything, each with its line number. `#` and `%` start comments.
fn parse_rows(text: &str) -> Result<Vec<(usize, Vec<f64>)>> {
    let mut rows = Vec::new();
    for (line, content) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
        let content = content.split(['#', '%']).next().unwrap_or_default();
        // Spreadsheets pad short rows with separators.
        let content = content.trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c));
        if !content.is_empty() {
            let row = fields(content).into_iter().map(|field| parse_number(field, line));
            rows.push((line, row.collect::<Result<_>>()?));
        }
    }
    Ok(rows)
}

/// Splits on one kind of separator only, so that `0,5 1,5` cannot pass for four numbers.
fn fields(row: &str) -> Vec<&str> {
    // Spreadsheets that use decimal commas put tabs between cells.
    let tabbed = row.trim().contains('\t')
        && row.split_whitespace().all(|cell| cell.trim_matches(',') == cell);
    match [';', ','].into_iter().find(|&separator| row.contains(separator)) {
        Some(',') if tabbed => row.split_whitespace().collect(),
        Some(separator) => row.split(separator).map(str::trim).collect(),
        None => row.split_whitespace().collect(),
    }
}

/// A comma that is left in a field is a decimal comma.
fn parse_number(field: &str, line: usize) -> Result<f64> {
    field.replace(',', ".").parse().map_err(|_| {
        let start: String = field.chars().take(40).collect();
        input_error!(
            "{start:?} on line {line} is not a number; use decimal points and one kind of \
             separator, and start any title with #"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_ramp, assert_refused, fixture, read_bytes, with_file};

    fn read(text: &str) -> Result<Vec<f64>> {
        with_file("angles.txt", text.as_bytes(), read_numbers)
    }

    #[test]
    fn reads_one_row_or_one_column() {
        for text in [
            "0.1\n-2\n30",
            "\u{feff}# angles\r\n\r\n  0.1 # first\r\n-2,\r\n+3e1\r\n",
            "% angles\r0.1\r-2\r30\r",
            " 0.1 \t-2  30\n",
            "0.1, -2,30,\n",
            "0,1;-2;30",
        ] {
            assert_eq!(read(text).unwrap(), [0.1, -2.0, 30.0], "{text:?}");
        }
    }

    #[test]
    fn refuses_what_could_be_misread() {
        assert_refused(read("0\n0,5\n1"), &["angles.txt", "line 2", "decimal points"]);
        assert_refused(read("0,5 1,5"), &["\"5 1\"", "decimal points"]);
        assert_refused(read("1,,3"), &["line 1"]);
        assert_refused(read("1\n\n2O"), &["\"2O\"", "line 3"]);
        assert_refused(read("1 nan"), &["entry 2"]);
        assert_refused(read("# nothing\n"), &["no numbers"]);
    }

    #[test]
    fn reads_a_matrix_with_any_one_separator() {
        for text in ["0 0.5\n1 1.5", "# psf\n0,0.5\r\n1,1.5\r\n", "0;0,5\n1;1,5", "0\t0,5\n1\t1,5"]
        {
            assert_ramp(&read_bytes("psf.CSV", text.as_bytes()).unwrap(), &[2, 2], 0.5);
        }
        assert_refused(read_bytes("psf.txt", b"1 2\n\n3"), &["psf.txt", "line 3", "line 1"]);
    }

    #[test]
    fn npy_keeps_double_precision_and_must_be_a_list() {
        assert_eq!(read_numbers(&fixture("angles.npy")).unwrap(), [0.1, 0.2, 0.3]);
        assert_refused(read_numbers(&fixture("fortran.npy")), &["[2, 3, 4]", "1-D"]);
    }
}
