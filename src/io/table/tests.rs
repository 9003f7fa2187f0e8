use proptest::prelude::*;

use super::*;
use crate::io::testing::assert_refused;

fn matrix(text: &str) -> Result<([usize; 2], Vec<f64>)> {
    parse(text, Shape::Matrix).map(|table| (table.shape, table.values))
}

fn list(text: &str, lengths: &[usize]) -> Result<Vec<f64>> {
    parse(text, Shape::List(lengths)).map(|table| table.values)
}

#[test]
fn a_list_is_one_row_or_one_column_in_any_dialect() {
    for text in [
        "# angles\r\n\r\n  0.1 # first\r\n-2,\r\n+3e1\r\n\x1a",
        "% angles\r0.1 % first\r−2\r30°\r",
        " 0.1 \t-2  30\n",
        "0.1, -2,30,\n",
        "0,1;-2;30",
        "0,1 -2 30",
        "Scan 12\nWinkel, Grad\n0,1\n-2\n30",
        "0,10;\n-2,00;\n30,00;\n;\n",
        "1.0D-01\n-0.2d+01\n0.3+002",
        ",0\n0,0.1\n1,-2.0\n2,30.0",
        "0\n0.1\n-2.0\n30.0",
        "\"x\"\n\"1\" 0.1\n\"2\" -2\n\"3\" 30",
        "0,1,2\n0.1,-2.0,30.0",
    ] {
        assert_eq!(list(text, &[]).expect(text), [0.1, -2.0, 30.0], "{text:?}");
    }
}

#[test]
fn the_number_of_views_tells_whether_a_leading_zero_is_a_name() {
    assert_eq!(list("0\n0\n6\n12", &[3, 9]).unwrap(), [0.0, 6.0, 12.0]);
    assert_eq!(list("0\n0\n6\n12", &[4, 9]).unwrap(), [0.0, 0.0, 6.0, 12.0]);
    assert_eq!(list("0\n111.2\n42.5", &[2, 9]).unwrap(), [111.2, 42.5]);
    assert_eq!(list("0\n111.2\n42.5", &[]).unwrap(), [0.0, 111.2, 42.5]);
    assert_eq!(list("0\n60\n120\n180", &[3, 9]).unwrap().len(), 4);
}

#[test]
fn small_kernels_keep_every_cell() {
    for (text, shape) in [
        ("0 1 0\n1 4 1\n0 1 0", [3, 3]),
        ("My kernel\n1 2 1", [1, 3]),
        ("1,2,3\n2,4,6\n3,6,9", [3, 3]),
        ("1\t\t2\n0.0625\t3", [2, 2]),
        ("0,25\n0,5\n0,25", [3, 1]),
        ("0 0.25 0.5 0.25 0", [1, 5]),
        ("sep=,\n1,1\n1,1", [2, 2]),
        (";;\n;1;2\n;3;4", [2, 2]),
    ] {
        assert_eq!(matrix(text).expect(text).0, shape, "{text:?}");
    }
}

#[test]
fn missing_values_keep_their_places() {
    let (shape, values) = matrix("1.5,,-inf\nNA,2.5,\n").unwrap();
    assert_eq!(
        (shape, format!("{values:?}").as_str()),
        ([2, 3], "[1.5, NaN, -inf, NaN, 2.5, NaN]")
    );
}

#[test]
fn a_damaged_row_is_neither_a_title_nor_a_comment() {
    for (text, words) in [
        ("1 2O 3\n4 5 6", ["\"2O\"", "line 1"]),
        ("title\nx 2.5 3\n4 5 6", ["\"x\"", "line 2"]),
        ("O.5\n1.5", ["\"O.5\"", "line 1"]),
        ("4;5;6\n#DIV/0!;2;3", ["#DIV/0!", "line 2"]),
        ("#N/A,2.5,3\n4,5,6", ["#N/A", "line 1"]),
        ("4 5\n1 1.#INF", ["1.#INF", "line 2"]),
        ("25%;75%", ["25%", "line 1"]),
        ("1\n2\nthe end", ["\"the\"", "line 3"]),
        ("1 2\n\n3", ["line 3", "line 1"]),
        ("1;2\n;\n3;4", ["line 2", "empty cells"]),
    ] {
        assert_refused(matrix(text), &words);
    }
}

#[test]
fn two_likely_readings_are_refused_with_a_fix() {
    let with_angles: String = (0..9).map(|view| format!("{} 0.5 0.5\n", 20 * view)).collect();
    for (text, fix) in [
        ("1,5\n2,5", "sep=,"),
        ("0,5, 1,5", "decimal points"),
        ("0,05,1,5", "decimal points"),
        ("1.5;2\n1,5;2", "one decimal mark"),
        ("987\t1,012", "thousands"),
        ("0,1,2\n1,2,1\n2,4,2\n1,2,1", "header=False"),
        ("0\n0.25\n0.5\n0.25", "0.0"),
        (&with_angles, "--angles"),
    ] {
        assert_refused(matrix(text), &[fix]);
    }
    assert_refused(list("0,0\n1,6\n2,12", &[3]), &["sep=,"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_gives_a_full_table_or_a_refusal(text in "(sep=[,; ]\n)?[012012,,;.\n\n\t \"#x−-]{0,14}") {
        for shape in [Shape::Matrix, Shape::List(&[2])] {
            if let Ok(Table { shape: [rows, columns], values, .. }) = parse::<f32>(&text, shape) {
                prop_assert!(!values.is_empty() && values.len() == rows * columns);
            }
        }
    }
}
