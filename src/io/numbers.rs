//! Lists of numbers, such as angles, and matrices in text.

use std::io::Read;
use std::path::Path;

use super::format::Format;
use super::table::{self, Shape, Table};
use super::{Array, ScanInfo, input, mat, npy, text};
use crate::error::{Result, ensure, input_error};

/// Reads one row or one column of finite numbers. `lengths` are those that the list is likely to
/// have, if any are known.
pub(crate) fn read_numbers(path: &Path, lengths: &[usize]) -> Result<Vec<f64>> {
    input::decode(path, |file| {
        let numbers = match Format::of(path) {
            None | Some(Format::Text) => read_list(file, lengths)?,
            Some(Format::Npy) => npy::read_list(file)?,
            Some(Format::Npz) => npy::Archive::read_list(file.get_ref())?,
            Some(Format::Mat) => mat::read_list(path, file)?,
            Some(_) => return Err(input_error!("a list must be text, .npy, .npz or .mat")),
        };
        all_finite(numbers)
    })
}

pub(super) fn all_finite(numbers: Vec<f64>) -> Result<Vec<f64>> {
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(index) => Err(input_error!("entry {} is {}; correct it", index + 1, numbers[index])),
        None => Ok(numbers),
    }
}

/// Reads [row, column] from text with a row on each line.
pub(super) fn read_matrix(file: impl Read) -> Result<Array> {
    let Table { shape, values, angles } = table::parse(&text::read(file)?, Shape::Matrix)?;
    let scan = ScanInfo { angles, angles_lack_unit: true, ..ScanInfo::default() };
    Ok(Array { scan, ..Array::from_rows(&shape, values, None)? })
}

fn read_list(file: impl Read, lengths: &[usize]) -> Result<Vec<f64>> {
    let text = text::read(file)?;
    let table = table::parse(&text, Shape::List(lengths));
    let is_list = table.as_ref().is_ok_and(|table: &Table<f64>| table.shape.contains(&1));
    if let Some(column) = (!is_list).then(|| table::angle_column(&text)).flatten() {
        return column;
    }
    let Table { shape: [rows, columns], values, .. } = table?;
    ensure!(
        rows == 1 || columns == 1,
        "it has {rows} rows of {columns} numbers; give one row or one column, or name a column `angle`"
    );
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_refused, fixture, with_file};

    #[test]
    fn text_must_be_one_list_of_finite_numbers() {
        let read = |text: &str| with_file("a.txt", text.as_bytes(), |path| read_numbers(path, &[]));
        assert_refused(read("1,,3"), &["a.txt", "entry 2"]);
        assert_refused(read("5 6\n7 8"), &["2 rows of 2"]);
        assert_refused(read("time,weight\n0.5,1.0\n1,1.0"), &["2 rows of 2"]);
        assert_refused(read("# nothing\n"), &["no numbers"]);
    }

    #[test]
    fn the_angles_are_picked_from_a_wider_table_by_name() {
        let read = |text: &str| with_file("a.csv", text.as_bytes(), |path| read_numbers(path, &[]));
        for text in [
            "Angle (deg),View,Time (s),State\n0.5,0,0,ok\n1.5,1,9,ok\n",
            "Scan 7\r\nfile;\"Theta\";note\r\na 1.tif;0,5;x, y\r\na 2.tif;1,5;\r\n",
            "n angle exposure\n1  0.5  20\n2  1.5  20\n",
        ] {
            assert_eq!(read(text).unwrap(), [0.5, 1.5], "{text}");
        }
        assert_refused(read("n,angle,state\n1,0.5,ok\n2,lost,ok\n"), &["line 3", "lost"]);
        assert_refused(read("angle set,angle read,state\n1,0.5,ok\n"), &["several columns"]);
    }

    #[test]
    fn binary_lists_keep_double_precision() {
        let read = |name| read_numbers(&fixture(name), &[]);
        for name in ["angles.npy", "long.npy", "v4.mat"] {
            assert_eq!(read(name).unwrap(), [0.1, 0.2, 0.3], "{name}");
        }
        assert_eq!(read("fips73.mat").unwrap(), [0.0, 0.1, 0.2]);
        assert_eq!(read("one.mat").unwrap(), [1.0, 2.0]);
        assert_eq!(read("stored.npz").unwrap(), [0.0, 1.0, 2.0, 3.0, 4.0]);
        assert_refused(read("fortran.npy"), &["[2, 3, 4]", "1-D"]);
        assert_refused(read("deflated.npz"), &["no list"]);
    }
}
