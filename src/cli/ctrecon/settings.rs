//! The flags that describe a scan: one for each row of the table of settings, and those that name files.

use std::path::PathBuf;

use clap::builder::{BoolValueParser, PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::pipeline::Input;
use crate::pipeline::scan::{GeometryRequest, Group, Kind, SETTINGS, Setting, Settings};

#[derive(Args)]
#[command(next_help_heading = "Reading and preparing the scan")]
pub(super) struct ScanFlags {
    /// The array to take from a file that holds several
    #[arg(long, value_name = "NAME")]
    pub dataset: Option<String>,
    /// Open-beam frames, in a file or folder; the data are then counts [default: the input's own]
    #[arg(long, value_name = "PATH")]
    pub flat: Option<PathBuf>,
    /// Frames with the beam off, in a file or folder [default: the input's own]
    #[arg(long, value_name = "PATH")]
    pub dark: Option<PathBuf>,
    #[command(flatten)]
    _settings: TableFlags<false>,
    /// Where the object may be: the circle that every view sees, a circle fitted to a round sample's
    /// projections, or where a picture of the image's size is not black
    #[arg(long, value_name = "none|fov|disc|FILE", default_value = "none")]
    pub support: PathBuf,
}

#[derive(Args)]
#[command(next_help_heading = "Geometry (lengths in any one unit)")]
pub(super) struct GeometryFlags {
    /// A file with these flags as keys, with _ for -; flags override it
    #[arg(long, value_name = "FILE.toml")]
    geometry: Option<PathBuf>,
    /// One angle per view, as text, .npy, .npz or .mat
    #[arg(long, value_name = "FILE")]
    angles: Option<PathBuf>,
    #[command(flatten)]
    settings: TableFlags<true>,
}

impl GeometryFlags {
    pub fn request(self) -> GeometryRequest {
        GeometryRequest {
            settings: self.settings.0,
            angles: self.angles.map(Input::from),
            file: self.geometry,
        }
    }
}

/// It adds the flags of one group to a command, and holds the settings of all that the command has.
struct TableFlags<const IS_GEOMETRY: bool>(Settings);

impl<const IS_GEOMETRY: bool> Args for TableFlags<IS_GEOMETRY> {
    fn augment_args(command: Command) -> Command {
        command.args(
            SETTINGS.iter().filter(|row| (row.group == Group::Geometry) == IS_GEOMETRY).map(flag),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const IS_GEOMETRY: bool> FromArgMatches for TableFlags<IS_GEOMETRY> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Settings::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for row in SETTINGS {
            let text = match row.kind {
                Kind::Switch => matches.get_flag(row.key).then_some("true"),
                _ => matches.try_get_one::<String>(row.key).ok().flatten().map(String::as_str),
            };
            text.into_iter()
                .for_each(|text| (row.set)(&mut self.0, text).expect("clap has checked the value"));
        }
        Ok(())
    }
}

fn flag(row: &'static Setting) -> Arg {
    let flag = Arg::new(row.key).long(row.flag()).help(row.help.trim());
    let flag = if row.key == "center" { flag.visible_alias("centre") } else { flag };
    let checked = |text: &str| (row.set)(&mut Settings::default(), text).map(|()| text.to_owned());
    let taking =
        |parser: ValueParser| flag.clone().value_name(row.placeholder).value_parser(parser);
    match row.kind {
        Kind::Switch => flag.action(ArgAction::SetTrue),
        Kind::Boolean => taking(BoolValueParser::new().map(|is_on| is_on.to_string()).into())
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        Kind::Choice(names) => taking(PossibleValuesParser::new(names()).into()),
        // To clap, -.5 and -1e-3 are no numbers.
        Kind::Number | Kind::NumberOrAuto => taking(checked.into()).allow_hyphen_values(true),
        Kind::Count | Kind::PixelsOrAuto | Kind::Views => taking(checked.into()),
    }
}
