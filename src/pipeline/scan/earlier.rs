//! What an unfinished run chose for itself. The run that carries it on keeps those choices, even
//! where a later release would make others.

use std::collections::BTreeMap;

use crate::Noise;
use crate::ct::ProjectorKind;
use crate::ct::scan::{Center, Layout, Pad, Settings, Tilt};

/// The settings in its journal. With none, there was no earlier run.
#[derive(Clone, Default)]
pub struct EarlierChoices(pub(super) BTreeMap<String, String>);

impl EarlierChoices {
    /// Fills in what is left to the data. A setting that is not stored had its first release's default.
    pub(super) fn fill(&self, settings: &mut Settings) {
        if self.0.is_empty() {
            return;
        }
        settings.as_first_release = !self.0.contains_key("preprocessing");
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
        if settings.leaves_arc_open() && !self.0.contains_key("whole-turn") {
            settings.arc = Some(180.0);
        }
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
