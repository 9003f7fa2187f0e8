//! What an unfinished run chose for itself. The run that carries it on keeps those choices, even
//! where a later release would make others.

use std::collections::BTreeMap;

use crate::Noise;
use crate::ct::ProjectorKind;
use crate::ct::scan::{
    Air, AxisDirection, BeamKind, Center, Layout, Pad, Rings, Settings, Tilt, angles_in_use,
};
use crate::io::volume::crc;

/// The settings in its journal. With none, there was no earlier run.
#[derive(Clone, Default)]
pub struct EarlierChoices(pub(super) BTreeMap<String, String>);

impl EarlierChoices {
    /// Fills in what is left to the data. A setting that is not stored had its first release's default.
    pub(super) fn fill(&self, settings: &mut Settings, shape: &[usize]) {
        if self.0.is_empty() {
            return;
        }
        let axis = self.choice("axis", AxisDirection::ALL, AxisDirection::name);
        settings.axis = settings.axis.or(axis).or(Some(AxisDirection::Vertical));
        settings.beam = settings.beam.or(self.choice("beam", BeamKind::ALL, BeamKind::name));
        settings.log = settings.log.or(self.parsed("log"));
        settings.air = settings.air.or(self.choice("air", Air::ALL, Air::name));
        settings.rings = settings.rings.or(self.choice("rings", Rings::ALL, Rings::name));
        settings.layout = settings.layout.or(self.choice("layout", Layout::ALL, Layout::name));
        if matches!(settings.center, None | Some(Center::Auto)) {
            settings.center = self.parsed("center").map(Center::At);
        }
        if matches!(settings.tilt, None | Some(Tilt::Auto)) {
            settings.tilt = Some(Tilt::Degrees(self.parsed("tilt").unwrap_or(0.0)));
        }
        if matches!(settings.pad, None | Some(Pad::Auto)) {
            settings.pad = self.parsed("pad").map(Pad::Pixels);
        }
        if settings.projector.unwrap_or_default() == ProjectorKind::Auto {
            let stored = self.choice("projector", ProjectorKind::ALL, ProjectorKind::name);
            settings.projector = stored.or(Some(ProjectorKind::Ray));
        }
        settings.skip_views.get_or_insert_with(|| self.parsed("skip-views").unwrap_or_default());
        if settings.doubts_direction {
            let is_as_before = |views: &Settings| {
                angles_in_use(shape, views).is_ok_and(|angles| {
                    self.0.get("angles") == Some(&format!("{:08x}", crc(&bytes_of(&angles))))
                })
            };
            *settings = self
                .possible_views(settings)
                .into_iter()
                .find(is_as_before)
                .unwrap_or(settings.clone());
        }
    }

    /// The journal has only a checksum of the angles, so these are tried against it.
    fn possible_views(&self, settings: &Settings) -> Vec<Settings> {
        let settings = Settings { doubts_direction: false, ..settings.clone() };
        let mut reversed = settings.clone();
        reversed.angles.iter_mut().flatten().for_each(|angle| *angle = 0.0 - *angle);
        let mut possible = Vec::from_iter(
            [settings.clone(), reversed].into_iter().filter(|_| settings.angles.is_some()),
        );
        for arc in self.parsed("arc").into_iter().chain(settings.arc).chain([180.0, 360.0]) {
            for endpoint in [settings.endpoint, Some(true)] {
                for view_slots in [settings.view_slots.clone(), None] {
                    let (angles, angle_unit, arc) = (None, None, Some(arc));
                    possible.push(Settings {
                        angles,
                        angle_unit,
                        arc,
                        endpoint,
                        view_slots,
                        ..settings.clone()
                    });
                }
            }
        }
        possible
    }

    /// `Some(None)` if there was no bound.
    pub(super) fn min(&self) -> Option<Option<f64>> {
        self.0
            .get("min")
            .map(|_| self.parsed("min").filter(|min: &f64| min.abs() <= f32::MAX.into()))
    }

    pub(super) fn flip_detector(&self) -> Option<bool> {
        self.parsed("flip-detector")
    }

    pub(super) fn noise(&self) -> Option<Noise> {
        self.choice("noise", Noise::ALL, Noise::name)
    }

    pub(super) fn lambda(&self) -> Option<f64> {
        self.parsed("lambda").filter(|lambda: &f64| (0.0..=f32::MAX.into()).contains(lambda))
    }

    pub(super) fn pitch(&self) -> Option<f64> {
        self.parsed("detector-pitch")
    }

    fn parsed<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.0.get(name)?.parse().ok()
    }

    fn choice<T: Copy>(&self, key: &str, all: &[T], name: fn(T) -> &'static str) -> Option<T> {
        all.iter()
            .copied()
            .find(|&value| self.0.get(key).is_some_and(|stored| stored == name(value)))
    }
}

/// The angles, as the journal takes their checksum.
pub(super) fn bytes_of(angles: &[f64]) -> Vec<u8> {
    angles.iter().flat_map(|angle| angle.to_le_bytes()).collect()
}
