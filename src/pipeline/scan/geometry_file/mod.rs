//! Geometry files: TOML whose keys are the flags, with `_` for `-`.

mod syntax;

use std::io::Write;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::ct::scan::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Layout, Pad, Rings, Settings, Tilt, ViewList,
};
use crate::ct::volume::VolumeGeometry;
use crate::ct::{Beam, Geometry, ProjectorKind};
use crate::error::{Result, ensure, input_error};
use crate::io;

/// The format's version, which a file may state as `version`.
const VERSION: i64 = 1;
/// The keys of the first release. Its files may have a title that is like a later key.
const TITLE_KEYS: usize = 22;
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
    let syntax::Document { table, titles } = syntax::parse(text)?;
    let mut keys = Keys { table, known: Vec::new() };
    // First, since a later version may give the other keys new meanings.
    let version = keys.take("version", "a whole number", Value::as_integer)?.unwrap_or(VERSION);
    ensure!(
        version == VERSION,
        "the format's version is {version}, and this ctrecon reads only {VERSION}; update ctrecon"
    );

    let mut files = vec![path.to_owned()];
    let angles = match keys.take("angles", "a file's name or a list of numbers", Angles::from)? {
        Some(Angles::File(name)) => {
            let file = path.parent().unwrap_or(Path::new("")).join(name);
            let list = io::read_numbers(&file, shape)?;
            files.push(file);
            Some(list)
        }
        Some(Angles::List(list)) => Some(list),
        None => None,
    };
    let (center, centre) = (keys.center("center")?, keys.center("centre")?);
    ensure!(center.is_none() || centre.is_none(), "`center` and `centre` are one key; keep one");
    let settings = Settings {
        beam: keys.choice("beam", BeamKind::ALL, BeamKind::name)?,
        source_origin: keys.number("source_origin")?,
        source_detector: keys.number("source_detector")?,
        detector_pitch: keys.number("detector_pitch")?,
        center: center.or(centre),
        size: keys.count("size")?,
        pixel_size: keys.number("pixel_size")?,
        angles,
        angle_unit: keys.choice("angle_unit", AngleUnit::ALL, AngleUnit::name)?,
        arc: keys.number("arc")?,
        first_angle: keys.number("first_angle")?,
        endpoint: keys.switch("endpoint")?,
        layout: keys.choice("layout", Layout::ALL, Layout::name)?,
        every: keys.count("every")?,
        air: keys.choice("air", Air::ALL, Air::name)?,
        bin: keys.count("bin")?,
        flip_detector: keys.switch("flip_detector")?,
        log: keys.switch("log")?,
        rings: keys.choice("rings", Rings::ALL, Rings::name)?,
        pad: keys.take("pad", "a number of pixels or \"auto\"", |value| match value.as_str() {
            Some(word) if word.eq_ignore_ascii_case("auto") => Some(Pad::Auto),
            _ => value.as_integer()?.try_into().ok().map(Pad::Pixels),
        })?,
        skip_views: keys.take(
            "skip_views",
            "a list of views, or text such as \"3,110:115\"",
            view_list,
        )?,
        tilt: keys.center("tilt")?.map(|tilt| match tilt {
            Center::Auto => Tilt::Auto,
            Center::At(degrees) => Tilt::Degrees(degrees),
        }),
        axis: keys.choice("axis", AxisDirection::ALL, AxisDirection::name)?,
        hardening: keys.number("hardening")?,
        center_row: keys.number("center_row")?,
        row_pitch: keys.number("row_pitch")?,
        height: keys.count("height")?,
        projector: keys.choice("projector", ProjectorKind::ALL, ProjectorKind::name)?,
        ..Settings::default()
    };
    titles.iter().try_for_each(|(line, title)| keys.check_title(*line, title))?;
    keys.refuse_the_rest()?;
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

fn view_list(value: &Value) -> Option<ViewList> {
    let item = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    match value.as_array() {
        Some(items) if items.is_empty() => Some(ViewList::default()),
        Some(items) => items.iter().map(item).collect::<Vec<_>>().join(",").parse().ok(),
        None => item(value).parse().ok(),
    }
}

fn finite(value: &Value) -> Option<f64> {
    let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    number.filter(|number| number.is_finite())
}

/// The keys that have not been taken yet, and the names that were asked for.
struct Keys {
    table: Table,
    known: Vec<&'static str>,
}

impl Keys {
    fn take<T>(
        &mut self,
        key: &'static str,
        expected: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.known.push(key);
        let value = self.table.remove(key).map(|value| convert(&value));
        value
            .map(|value| value.ok_or_else(|| input_error!("`{key}` must be {expected}")))
            .transpose()
    }

    fn number(&mut self, key: &'static str) -> Result<Option<f64>> {
        self.take(key, "a finite number, with no quotes", finite)
    }

    fn center(&mut self, key: &'static str) -> Result<Option<Center>> {
        self.take(key, "a finite number or \"auto\"", |value| match value.as_str() {
            Some(word) if word.eq_ignore_ascii_case("auto") => Some(Center::Auto),
            _ => finite(value).map(Center::At),
        })
    }

    fn switch(&mut self, key: &'static str) -> Result<Option<bool>> {
        self.take(key, "true or false", Value::as_bool)
    }

    fn count(&mut self, key: &'static str) -> Result<Option<usize>> {
        self.take(key, "a whole number, 1 or more", |value| {
            value.as_integer()?.try_into().ok().filter(|&count| count > 0)
        })
    }

    fn choice<T: Copy>(
        &mut self,
        key: &'static str,
        all: &[T],
        name: fn(T) -> &'static str,
    ) -> Result<Option<T>> {
        let names: Vec<_> = all.iter().map(|&choice| format!("{:?}", name(choice))).collect();
        self.take(key, &names.join(" or "), |value| {
            let word = value.as_str()?;
            all.iter().copied().find(|&choice| word.eq_ignore_ascii_case(name(choice)))
        })
    }

    /// Refuses a title that is more likely a setting without its `=`.
    fn check_title(&self, line: usize, title: &str) -> Result<()> {
        let plain = syntax::plain_key(title.split('#').next().unwrap_or_default());
        // What may be left once a value and its unit are taken off.
        let ends = plain.rmatch_indices('_').take(2).map(|(end, _)| end);
        for start in ends.chain([plain.len()]).map(|end| &plain[..end]) {
            if let Some(key) =
                self.known.iter().take(TITLE_KEYS).find(|key| strsim::jaro(start, key) > 0.9)
            {
                return Err(input_error!(
                    "line {line} has no `=`; write `{key} = …`, or start a title with #"
                ));
            }
        }
        Ok(())
    }

    fn refuse_the_rest(self) -> Result<()> {
        let Some((key, value)) = self.table.iter().next() else { return Ok(()) };
        let key: String = key.chars().take(60).collect();
        ensure!(!value.is_table(), "[{key}] is a section; put every key at the top level");
        let likeness = |known: &str| strsim::jaro(&key, known);
        let nearest = self.known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        Err(input_error!(
            "`{key}` is not a geometry key; the nearest is `{}`",
            nearest.unwrap_or(&"")
        ))
    }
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
