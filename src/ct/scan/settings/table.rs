//! The one table of a scan's settings. The flags, the geometry file, Python's keywords and the resume
//! state all follow from it.

use super::values::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Kind, Layout, Pad, Rings, Tilt, Value,
};
use crate::ct::ProjectorKind;
use crate::ct::scan::ViewList;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// What a simulation takes too.
    Geometry,
    Preparation,
}

/// One row of the table.
pub struct Setting {
    /// The key of a geometry file, and Python's keyword.
    pub key: &'static str,
    pub group: Group,
    pub kind: Kind,
    /// What stands for the value in the help.
    pub placeholder: &'static str,
    pub help: &'static str,
    /// A refusal is advice on what to give.
    pub set: fn(&mut Settings, &str) -> Result<(), String>,
    /// As `set` takes it.
    pub get: fn(&Settings) -> Option<String>,
}

impl Setting {
    /// Its flag, less the dashes in front.
    pub fn flag(&self) -> String {
        self.key.replace('_', "-")
    }
}

/// Defines [`Settings`] and [`SETTINGS`]. A row is its help, its key, its type and its placeholder.
macro_rules! settings {
    ($($group:ident { $($(#[doc = $help:literal])+ $key:ident: $type:ty $(as $kind:ident)? = $placeholder:literal,)+ })+) => {
        /// `None` leaves a setting to a lower source, then to the default.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Settings {
            $($(pub(crate) $key: Option<$type>,)+)+
            /// Each front end has its own way to give this list.
            pub angles: Option<Vec<f64>>,
            /// Each view's place in the evenly spaced sequence, if some are missing. They rise.
            pub view_slots: Option<Vec<usize>>,
            /// The angles or the arc are the input's own, so the data may overrule their sign.
            pub doubts_direction: bool,
        }

        impl Settings {
            pub(super) fn each_or(self, lower: Self) -> Self {
                Self {
                    $($($key: self.$key.or(lower.$key),)+)+
                    angles: self.angles.or(lower.angles),
                    view_slots: self.view_slots.or(lower.view_slots),
                    doubts_direction: self.doubts_direction || lower.doubts_direction,
                }
            }
        }

        pub const SETTINGS: &[Setting] = &[$($(Setting {
            key: stringify!($key),
            group: Group::$group,
            kind: [$(Kind::$kind,)? <$type>::KIND][0],
            placeholder: $placeholder,
            help: concat!($($help),+),
            set: |settings, text| <$type as Value>::parse(text).map(|value| settings.$key = Some(value)),
            get: |settings| settings.$key.as_ref().map(Value::text),
        },)+)+];
    };
}

settings! {
    Geometry {
        /// The beam's shape; a cone's projections are [view, row, bin]
        /// [default: with distances, fan or cone as the data show]
        beam: BeamKind = "SHAPE",
        /// From the source to the rotation axis
        source_origin: f64 = "D",
        /// From the source to the flat detector
        source_detector: f64 = "D",
        /// From one bin to the next [default: 1]
        detector_pitch: f64 = "D",
        /// Where the axis falls on the detector, counted from 0 [default: auto for counts; else the middle,
        /// unless it is clearly elsewhere]
        center: Center = "COLUMN|auto",
        /// The image's side in pixels [default: the number of bins]
        size: usize = "N",
        /// A pixel's side [default: the pitch over the magnification]
        pixel_size: f64 = "D",
        /// For a cone: the row that is level with the source, counted from 0 [default: the middle]
        center_row: f64 = "ROW",
        /// From one row of the detector to the next [default: --detector-pitch]
        row_pitch: f64 = "D",
        /// For a cone: the volume's slices, centred on the source [default: all that are seen at the axis]
        height: usize = "N",
        /// The unit of --angles [default: deg]
        angle_unit: AngleUnit = "UNIT",
        /// Views evenly spaced over this arc; negative turns the other way [default: 360 for a
        /// fan and else 180, unless the data show another]
        arc: f64 = "DEG",
        /// Where the arc starts [default: 0]
        first_angle: f64 = "DEG",
        /// The last view lies on the arc's end, not a step before it
        endpoint: bool as Switch = "",
        /// How line integrals are computed; fourier is for parallel beam [default: fourier to reconstruct
        /// a large scan, else ray]
        projector: ProjectorKind = "KIND",
    }
    Preparation {
        /// The order of the axes [default: view-bin, or as the angles or the data show]
        layout: Layout = "ORDER",
        /// The data are counts; with no flat, the air at the edges gives the open beam [default: if
        /// they plainly are]
        log: bool = "BOOL",
        /// Keep every N-th view
        every: usize = "N",
        /// Leave out these views, as in 3,110:115, besides any that are found faulty; none keeps all
        skip_views: ViewList = "LIST|none",
        /// Which way the rotation axis lies in the projections [default: as the data show]
        axis: AxisDirection = "WAY",
        /// How far the axis leans; positive if its column grows with the row [default: auto, or 0 if the
        /// center is given]
        tilt: Tilt = "DEG|auto",
        /// Correct beam hardening: a line integral p becomes p + X*p*p
        hardening: f64 = "X",
        /// Average N bins, and a cone's rows, into one, for a quick look
        bin: usize = "N",
        /// The bins run the other way [default: as a scanner's description says]
        flip_detector: bool = "BOOL",
        /// Subtract the level read in the air at the edges [default: auto for counts, and else where
        /// it is clearly not 0]
        air: Air = "MODE",
        /// Remove the stripes that would become rings [default: auto]
        rings: Rings = "MODE",
        /// Solve on a grid N pixels wider each side, then crop [default: auto, if the object is wider
        /// than the view]
        pad: Pad = "auto|N",
    }
}
