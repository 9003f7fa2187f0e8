//! Geometry files: TOML whose keys are the flags, with `_` for `-`.

mod syntax;

use std::io::Write;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::ct::scan::{AngleUnit, BeamKind, Kind, SETTINGS, Setting, Settings};
use crate::ct::volume::VolumeGeometry;
use crate::ct::{Beam, Geometry};
use crate::error::{Result, ensure, input_error};
use crate::io;

/// The format's version, which a file may state as `version`.
const VERSION: i64 = 1;
/// The keys of the first release. Its files may have a title that is like a later key.
const FIRST_KEYS: &str = "version angles center centre beam source_origin source_detector detector_pitch size \
    pixel_size angle_unit arc first_angle endpoint layout every air bin flip_detector log rings pad";
const HEADING: &str = "# The geometry of the sinogram beside this file, from `ctrecon simulate`.";

/// Settings, and the files that they came from.
pub(super) struct Sourced {
    pub settings: Settings,
    pub files: Vec<PathBuf>,
}

/// The geometry file that goes with a sinogram, whether it exists or not.
pub(super) fn beside(sinogram: &Path) -> PathBuf {
    let [usual, others @ ..] = ["toml", "TOML", "Toml"].map(|end| sinogram.with_extension(end));
    others.into_iter().find(|other| !usual.is_file() && other.is_file()).unwrap_or(usual)
}

/// `shape` is that of the scan, or empty if there is none.
pub(super) fn read(path: &Path, shape: &[usize]) -> Result<Sourced> {
    let text = io::read_text(path)?;
    parse(&text, path, shape).map_err(|cause| input_error!("in {}: {cause}", path.display()))
}

fn parse(text: &str, path: &Path, shape: &[usize]) -> Result<Sourced> {
    let syntax::Document { mut table, titles } = syntax::parse(text)?;
    // First, since a later version may give the other keys new meanings.
    let version =
        take(&mut table, "version", "a whole number", Value::as_integer)?.unwrap_or(VERSION);
    ensure!(
        version == VERSION,
        "the format's version is {version}, and this ctrecon reads only {VERSION}; update ctrecon"
    );

    let mut files = vec![path.to_owned()];
    let angles =
        match take(&mut table, "angles", "a file's name or a list of numbers", Angles::from)? {
            Some(Angles::File(name)) => {
                let file = path.parent().unwrap_or(Path::new("")).join(name);
                let list = io::read_numbers(&file, shape)?;
                files.push(file);
                Some(list)
            }
            Some(Angles::List(list)) => Some(list),
            None => None,
        };
    ensure!(
        !(table.contains_key("center") && table.contains_key("centre")),
        "`center` and `centre` are one key; keep one"
    );
    let mut settings = Settings { angles, ..Settings::default() };
    for row in SETTINGS {
        let key =
            if row.key == "center" && table.contains_key("centre") { "centre" } else { row.key };
        take(&mut table, key, &expected(row), |value| {
            (row.set)(&mut settings, &text_of(value, row.kind)?).ok()
        })?;
    }
    titles.iter().try_for_each(|(line, title)| check_title(*line, title))?;
    refuse_the_rest(&table)?;
    Ok(Sourced { settings, files })
}

enum Angles {
    File(String),
    List(Vec<f64>),
}

impl Angles {
    fn from(value: &Value) -> Option<Self> {
        match value {
            Value::String(name) => Some(Self::File(name.clone())),
            _ => value.as_array()?.iter().map(finite).collect::<Option<_>>().map(Self::List),
        }
    }
}

/// As a flag would take it, if its type suits the kind.
fn text_of(value: &Value, kind: Kind) -> Option<String> {
    match (kind, value) {
        (Kind::Views, Value::Array(items)) if items.is_empty() => Some("none".into()),
        (Kind::Views, Value::Array(items)) => Some(
            items.iter().map(|item| text_of(item, kind)).collect::<Option<Vec<_>>>()?.join(","),
        ),
        (Kind::Views | Kind::Choice(_), Value::String(word)) => Some(word.to_lowercase()),
        (Kind::NumberOrAuto | Kind::PixelsOrAuto, Value::String(word)) => {
            word.eq_ignore_ascii_case("auto").then(|| "auto".into())
        }
        (_, Value::Integer(_) | Value::Float(_) | Value::Boolean(_)) => Some(value.to_string()),
        _ => None,
    }
}

fn expected(row: &Setting) -> String {
    match row.kind {
        Kind::Number => "a finite number, with no quotes",
        Kind::NumberOrAuto => "a finite number or \"auto\"",
        Kind::Count => "a whole number, 1 or more",
        Kind::PixelsOrAuto => "a number of pixels or \"auto\"",
        Kind::Boolean | Kind::Switch => "true or false",
        Kind::Views => "a list of views, or text such as \"3,110:115\"",
        Kind::Choice(names) => return format!("\"{}\"", names().join("\" or \"")),
    }
    .into()
}

fn finite(value: &Value) -> Option<f64> {
    let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    number.filter(|number| number.is_finite())
}

fn take<T>(
    table: &mut Table,
    key: &str,
    expected: &str,
    convert: impl FnOnce(&Value) -> Option<T>,
) -> Result<Option<T>> {
    let value = table.remove(key).map(|value| convert(&value));
    value.map(|value| value.ok_or_else(|| input_error!("`{key}` must be {expected}"))).transpose()
}

/// Refuses a title that is more likely a setting without its `=`.
fn check_title(line: usize, title: &str) -> Result<()> {
    let plain = syntax::plain_key(title.split('#').next().unwrap_or_default());
    // What may be left once a value and its unit are taken off.
    let ends = plain.rmatch_indices('_').take(2).map(|(end, _)| end);
    for start in ends.chain([plain.len()]).map(|end| &plain[..end]) {
        if let Some(key) = FIRST_KEYS.split(' ').find(|key| strsim::jaro(start, key) > 0.9) {
            return Err(input_error!(
                "line {line} has no `=`; write `{key} = …`, or start a title with #"
            ));
        }
    }
    Ok(())
}

fn refuse_the_rest(table: &Table) -> Result<()> {
    let Some((key, value)) = table.iter().next() else { return Ok(()) };
    let key: String = key.chars().take(60).collect();
    ensure!(!value.is_table(), "[{key}] is a section; put every key at the top level");
    let known = FIRST_KEYS.split(' ').chain(SETTINGS.iter().map(|row| row.key));
    let likeness = |known: &str| strsim::jaro(&key, known);
    let nearest = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Err(input_error!(
        "`{key}` is not a geometry key; the nearest is `{}`",
        nearest.unwrap_or_default()
    ))
}

/// Writes a file from which `geometry` is read back exactly. `settings` are what it was made from.
pub(super) fn write(
    path: &Path,
    geometry: &Geometry,
    cone: Option<&VolumeGeometry>,
    settings: &Settings,
) -> Result<()> {
    let mut keys: Vec<(&str, Value)> = vec![("version", VERSION.into())];
    match geometry.beam {
        Beam::Parallel => keys.push(("beam", BeamKind::Parallel.name().into())),
        Beam::Fan { source_origin, source_detector } => keys.extend([
            ("beam", if cone.is_some() { BeamKind::Cone } else { BeamKind::Fan }.name().into()),
            ("source_origin", source_origin.into()),
            ("source_detector", source_detector.into()),
        ]),
    }
    keys.extend([
        ("detector_pitch", geometry.detector_pitch.into()),
        ("center", geometry.center.into()),
        ("size", (geometry.size as i64).into()),
        ("pixel_size", geometry.pixel_size.into()),
    ]);
    if let Some(cone) = cone {
        keys.extend([
            ("center_row", cone.center_row.into()),
            ("row_pitch", cone.row_pitch.into()),
            ("height", (cone.height as i64).into()),
        ]);
    }
    match settings.angles {
        Some(_) => keys.extend([
            ("angle_unit", AngleUnit::Degrees.name().into()),
            ("angles", geometry.angles.clone().into()),
        ]),
        None => keys.extend([
            ("arc", settings.arc_for(geometry.beam).into()),
            ("first_angle", settings.first_angle.unwrap_or(0.0).into()),
            ("endpoint", settings.endpoint.unwrap_or(false).into()),
        ]),
    }
    let body = String::from_iter(keys.iter().map(|(key, value)| format!("{key} = {value}\n")));
    io::write_atomically(path, |file| write!(file, "{HEADING}{}\n{body}", seal(&body)))
}

/// Whether [`write`] made this file, and nobody has edited it. Release 0.2 wrote no seal.
pub(super) fn is_as_written(path: &Path) -> bool {
    let text = io::read_text(path).unwrap_or_default();
    let parts = text.strip_prefix(HEADING).and_then(|rest| rest.split_once('\n'));
    parts.is_some_and(|(stated, body)| stated.is_empty() || stated == seal(body))
}

fn seal(body: &str) -> String {
    format!(" Checksum {:08x}.", io::volume::crc(body.as_bytes()))
}
