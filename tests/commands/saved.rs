//! Text sinograms, PSFs, angle lists and geometry files, in the ways that people save them.

use libtest_mimic::Trial;
use ndarray::{Array2, Axis, array};

use crate::sandbox::{DEBLUR, Disc, MIDDLE, Sandbox, VIEWS};

pub fn trials() -> Vec<Trial> {
    trials![
        a_sinogram_reads_the_same_however_it_is_saved,
        a_psf_reads_the_same_however_it_is_saved,
        angles_read_the_same_however_they_are_saved,
        a_column_of_angles_gives_the_geometry,
        a_geometry_file_reads_the_same_however_it_is_typed,
        a_doubtful_geometry_file_is_refused,
    ]
}

/// How a program writes a table.
struct Style {
    /// What comes before the rows. `{}` stands for the columns' names.
    head: &'static str,
    /// A column's name. `{}` stands for its number.
    name: &'static str,
    /// A row. `{i}` and `{n}` stand for its number from 0 and from 1, and `{}` for its cells.
    row: &'static str,
    separator: &'static str,
    cell: fn(f32) -> String,
    encode: fn(&str) -> Vec<u8>,
}

const PLAIN: Style =
    Style { head: "", name: "{}", row: "{}\n", separator: ",", cell: point, encode: utf8 };
const EUROPEAN: Style = Style { row: "{}\r\n", separator: ";", cell: comma, ..PLAIN };

#[rustfmt::skip]
const STYLES: [(&str, Style); 18] = [
    ("numpy.txt", Style { head: "# 1 2\n", separator: " ", cell: |x| format!("{x:.18e}"), ..PLAIN }),
    ("pandas.csv", Style { head: ",{}\n", row: "{i},{}\n", ..PLAIN }),
    ("pandas-header.csv", Style { head: "{}\n", ..PLAIN }),
    ("pandas-index.csv", Style { row: "{i},{}\n", ..PLAIN }),
    ("pandas-named.csv", Style { head: "view,{}\n", row: "{i},{}\n", ..PLAIN }),
    ("r.csv", Style { head: "\"\";{}\n", name: "\"V{}\"", row: "\"{n}\";{}\n", ..EUROPEAN }),
    ("r.txt", Style { head: "{}\n", name: "\"V{}\"", row: "\"{n}\" {}\n", separator: " ", ..PLAIN }),
    ("matlab.dat", Style { head: "% saved\n", row: "   {}\t\n", separator: "\t   ", ..PLAIN }),
    ("imagej.tsv", Style { head: " \t{}\n", name: "X{}", row: "{n}\t{}\n", separator: "\t", ..PLAIN }),
    ("excel.CSV", Style { head: "\u{feff}sep=;\r\n", row: "{};;\r\n", ..EUROPEAN }),
    ("quoted.csv", Style { separator: ",", cell: |x| format!("\"{}\"", comma(x)), ..EUROPEAN }),
    ("данные.TXT", Style { head: "\u{feff}Опыт 3\r\n", separator: "\t", encode: utf16, ..EUROPEAN }),
    ("latin.csv", Style { head: "Größe in µm;;\r\n;;\r\n", encode: latin, ..EUROPEAN }),
    ("spaces.txt", Style { separator: " ", ..EUROPEAN }),
    ("names.csv", Style { head: "Run 7, 2024-05-01\n\n{}\n", name: "bin {}", ..PLAIN }),
    ("editor.txt", Style { row: " {} # checked\r\r", separator: ", ", ..PLAIN }),
    ("fortran.dat", Style { separator: "  ", cell: |x| format!("{x:.9E}").replace('E', "D"), ..PLAIN }),
    ("typeset.txt", Style { separator: " ", cell: |x| point(x).replace('-', "−"), ..PLAIN }),
];

fn point(value: f32) -> String {
    format!("{value:?}")
}

fn comma(value: f32) -> String {
    value.to_string().replace('.', ",")
}

fn utf8(text: &str) -> Vec<u8> {
    text.into()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn latin(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

impl Style {
    fn save(&self, table: &Array2<f32>) -> Vec<u8> {
        let names: Vec<_> =
            (0..table.ncols()).map(|column| self.name.replace("{}", &column.to_string())).collect();
        let mut text = self.head.replace("{}", &names.join(self.separator));
        for (index, row) in table.outer_iter().enumerate() {
            let cells: Vec<_> = row.iter().copied().map(self.cell).collect();
            text += &(self.row.replace("{}", &cells.join(self.separator)))
                .replace("{i}", &index.to_string())
                .replace("{n}", &(index + 1).to_string());
        }
        (self.encode)(&text)
    }
}

/// Asserts that the command, which ends in a flag, gives what it gives for a `.npy` file.
fn assert_every_style_agrees(sandbox: &Sandbox, command: &str, table: &Array2<f32>) {
    let result = |name: &str| {
        sandbox.run(&format!("{command} {name} --backend cpu -o out.npy")).success();
        sandbox.load("out.npy")
    };
    sandbox.save("table.npy", table);
    let expected = result("table.npy");
    for (name, style) in STYLES {
        sandbox.write(name, style.save(table));
        assert!(result(name) == expected, "{name}");
    }
}

/// Uneven, and exact in few digits.
fn angles() -> Vec<f64> {
    (0..VIEWS).map(|view| view as f64 * 111.25 % 180.0 - 90.0).collect()
}

fn a_sinogram_reads_the_same_however_it_is_saved() {
    let scan = Disc::parallel_scan(&angles(), MIDDLE);
    assert_every_style_agrees(&Sandbox::new(), "--alg fbp --sinogram", &scan);
}

fn a_psf_reads_the_same_however_it_is_saved() {
    let sandbox = Sandbox::running(DEBLUR);
    sandbox.save("photo.npy", &Disc::image());
    let psf = array![[0.0, 0.125, 0.01], [0.25, 1.0, 0.5], [0.0, 0.375, 0.0]];
    assert_every_style_agrees(&sandbox, "photo.npy --lambda 0.01 --iterations 1 --psf", &psf);
}

fn angles_read_the_same_however_they_are_saved() {
    let column = ndarray::Array::from(angles()).mapv(|angle| angle as f32).insert_axis(Axis(1));
    for list in [column.t().to_owned(), column] {
        let command = "--sinogram scan.npy --alg fbp --angles";
        assert_every_style_agrees(&Sandbox::with_scan(), command, &list);
    }
}

fn a_column_of_angles_gives_the_geometry() {
    let (sandbox, angles) = (Sandbox::new(), [0.0, 35.0, 110.0, 200.0, 310.5]);
    let scan = Disc::parallel_scan(&angles, MIDDLE);
    sandbox.save("scan.npy", &scan);
    sandbox.write("angles.txt", angles.map(|angle| angle.to_string()).join("\n"));
    let (expected, _) = sandbox.reconstruct("scan.npy --angles angles.txt --alg fbp");
    for has_index in [false, true] {
        let names: String = (0..scan.ncols()).map(|bin| format!(",bin{bin}")).collect();
        let mut text = format!("{}Angle (deg){names}\n", if has_index { "," } else { "" });
        for (view, row) in scan.outer_iter().enumerate() {
            let index = if has_index { format!("{view},") } else { String::new() };
            let cells: String = row.iter().map(|value| format!(",{value:?}")).collect();
            text += &format!("{index}{}{cells}\n", angles[view]);
        }
        sandbox.write("table.csv", text);
        assert_eq!(sandbox.reconstruct("table.csv --alg fbp").0, expected);
    }
}

fn a_geometry_file_reads_the_same_however_it_is_typed() {
    let sandbox = Sandbox::with_scan();
    let flags = "--detector-pitch 0.5 --size 20 --first-angle -2 --endpoint";
    let expected = sandbox.reconstruct(&format!("scan.npy --alg fbp {flags}")).0;
    for text in [
        "detector_pitch = 0.5\nsize = 20\nfirst_angle = -2\nendpoint = true",
        "Gerät 2, Mai\r\n\r\nBeam = Parallel\r\nDetector-Pitch = 0,5 # mm\r\nSIZE=20\r\n\
         first angle = -2,0\r\nendpoint = True\r\n",
        "% rig\r--detector-pitch=.5;\rsize=20\rfirst_angle=-2.\rendpoint=true",
    ] {
        let marked = format!("\u{feff}{text}");
        for bytes in [utf8(text), latin(text), utf8(&marked), utf16(&marked)] {
            sandbox.write("scan.TOML", bytes);
            assert!(sandbox.reconstruct("scan.npy --alg fbp").0 == expected, "{text}");
        }
    }
}

fn a_doubtful_geometry_file_is_refused() {
    let sandbox = Sandbox::with_scan();
    for (text, words) in [
        ("source_detector = 1,200", ["1.200", "1200"]),
        ("Detector pitch: 0.5\nsize = 9", ["line 1", "`detector_pitch = "]),
        ("size = 9\nSize = 8", ["line 2", "duplicate"]),
        ("size = 9\narc 90", ["line 2", "TOML"]),
        ("Sorce-Origin = 9", ["`sorce_origin`", "`source_origin`"]),
        ("pixel_size = 2 mm", ["`pixel_size`", "number"]),
    ] {
        sandbox.write("scan.toml", text);
        sandbox.refuses("--sinogram scan.npy", &words);
    }
}
