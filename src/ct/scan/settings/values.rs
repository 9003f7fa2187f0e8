//! The types of the settings, and how each is written.

use crate::ct::ProjectorKind;
use crate::ct::scan::ViewList;
use crate::parse::{choices, count, number, number_or};

/// What a front end must know of a type, to take it in its own syntax.
#[derive(Clone, Copy)]
pub enum Kind {
    Number,
    NumberOrAuto,
    Count,
    PixelsOrAuto,
    Boolean,
    /// A boolean that a flag or a keyword can only turn on.
    Switch,
    Choice(fn() -> Vec<&'static str>),
    Views,
}

pub(super) trait Value: Sized {
    const KIND: Kind;

    /// A refusal is advice on what to give.
    fn parse(text: &str) -> Result<Self, String>;

    /// As [`Self::parse`] takes it.
    fn text(&self) -> String;
}

/// Implements [`Value`] from a kind, a parser and a writer.
macro_rules! value {
    ($type:ty: $kind:expr, $parse:expr, $text:expr) => {
        impl Value for $type {
            const KIND: Kind = $kind;

            fn parse(text: &str) -> Result<Self, String> {
                let parse: fn(&str) -> Result<Self, String> = $parse;
                parse(text)
            }

            fn text(&self) -> String {
                let text: fn(&Self) -> String = $text;
                text(self)
            }
        }
    };
}

/// Implements [`Value`] for an enum that has `ALL` and `name`.
macro_rules! chosen_by_name {
    ($type:ty) => {
        value!(
            $type: Kind::Choice(|| Self::ALL.iter().map(|choice| choice.name()).collect()),
            |text| {
                let found = Self::ALL.iter().copied().find(|choice| choice.name() == text);
                found.ok_or_else(|| choices(Self::ALL.iter().map(|choice| choice.name())))
            },
            |choice| choice.name().into()
        );
    };
}

/// Defines an enum whose variants users choose by name.
macro_rules! choice {
    ($(#[$doc:meta])* $kind:ident { $($variant:ident = $name:literal),+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum $kind { $($variant),+ }

        impl $kind {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }
        }

        chosen_by_name!($kind);
    };
}

choice! {
    /// A [`Beam`](crate::ct::Beam) without its distances, or a cone, whose middle plane is a fan.
    BeamKind { Parallel = "parallel", Fan = "fan", Cone = "cone" }
}
choice! {
    /// The unit of a list of angles.
    AngleUnit { Degrees = "deg", Radians = "rad" }
}
choice! {
    /// The order of an array's axes. With three axes, `ViewBin` is [view, slice, bin].
    Layout { ViewBin = "view-bin", BinView = "bin-view", SliceViewBin = "slice-view-bin", SliceBinView = "slice-bin-view" }
}
choice! {
    /// Whether to subtract the level read in the air at the detector's edges.
    Air { Auto = "auto", Off = "off" }
}
choice! {
    /// Whether to remove the stripes that would become rings.
    Rings { Auto = "auto", Off = "off" }
}
choice! {
    /// Which way the rotation axis lies in the projections.
    AxisDirection { Vertical = "vertical", Horizontal = "horizontal" }
}

/// How far the rotation axis leans in the detector's plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tilt {
    Auto,
    /// Positive if its column in the input grows with the row.
    Degrees(f64),
}

/// Where the rotation axis falls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Center {
    Auto,
    /// A column of the input at its middle row, before it is flipped or binned.
    At(f64),
}

/// How much wider than the image the grid is on each side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    Auto,
    Pixels(usize),
}

chosen_by_name!(ProjectorKind);
value!(f64: Kind::Number, number, Self::to_string);
value!(usize: Kind::Count, count, Self::to_string);
value!(bool: Kind::Boolean, |text| text.parse().or(Err(choices(["true", "false"]))), Self::to_string);
value!(ViewList: Kind::Views, |text| text.parse().map_err(String::from), Self::to_string);
value!(
    Center: Kind::NumberOrAuto,
    |text| Ok(number_or("auto", text)?.map_or(Self::Auto, Self::At)),
    |center| if let Self::At(column) = center { column.to_string() } else { "auto".into() }
);
value!(
    Tilt: Kind::NumberOrAuto,
    |text| Ok(number_or("auto", text)?.map_or(Self::Auto, Self::Degrees)),
    |tilt| if let Self::Degrees(degrees) = tilt { degrees.to_string() } else { "auto".into() }
);
value!(
    Pad: Kind::PixelsOrAuto,
    |text| match text {
        "auto" => Ok(Self::Auto),
        _ => text.parse().map(Self::Pixels).or(Err("give a number of pixels, or auto".into())),
    },
    |pad| if let Self::Pixels(pixels) = pad { pixels.to_string() } else { "auto".into() }
);
