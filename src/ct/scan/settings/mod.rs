//! What one source says about a scan, and how several sources combine into a geometry.

mod table;
mod values;

pub use self::table::{Group, SETTINGS, Setting, Settings};
pub use self::values::{
    Air, AngleUnit, AxisDirection, BeamKind, Center, Kind, Layout, Pad, Rings, Tilt,
};
use crate::ct::volume::VolumeGeometry;
use crate::ct::{Beam, Geometry, Trajectory};
use crate::error::{Result, ensure, input_error};

/// A list of angles that spans less than this could be a full turn in radians.
const AMBIGUOUS_SPAN: f64 = 6.3;
/// A scan is unlikely to span more radians than this, which is over two turns,
const MOST_RADIANS: f64 = 13.0;
/// or fewer degrees than this.
const FEWEST_DEGREES: f64 = 20.0;

impl Settings {
    /// Fills the gaps from a source of lower precedence.
    pub fn or(self, mut lower: Self) -> Self {
        self.overrule(&mut lower);
        self.each_or(lower)
    }

    /// Clears what a lower source says about the same thing in another way.
    fn overrule(&self, lower: &mut Self) {
        // A unit that came with a list says nothing about another list.
        if self.arc.is_some() || (self.angles.is_some() && lower.angles.is_some()) {
            (lower.angles, lower.angle_unit) = (None, None);
        }
        if self.angles.is_some() {
            (lower.arc, lower.first_angle, lower.endpoint) = (None, None, None);
        }
        if self.beam == Some(BeamKind::Parallel) {
            (lower.source_origin, lower.source_detector) = (None, None);
        }
        if self.has_distance() {
            lower.beam.take_if(|beam| *beam != BeamKind::Cone);
        }
    }

    /// The geometry of this many views and bins, with the defaults filled in. It is not checked.
    pub fn geometry(&self, views: usize, bins: usize) -> Result<Geometry> {
        let beam = self.resolve_beam()?;
        let angles = match &self.angles {
            Some(list) => self.listed_angles(list, views)?,
            None => self.even_angles(views, beam)?,
        };
        let mut geometry = Geometry::new(angles, bins, beam, self.detector_pitch.unwrap_or(1.0));
        if let Some(Center::At(column)) = self.center {
            geometry.center = column;
        }
        geometry.size = self.size.unwrap_or(geometry.size);
        geometry.pixel_size = self.pixel_size.unwrap_or(geometry.pixel_size);
        geometry.projector = self.projector.unwrap_or_default();
        Ok(geometry)
    }

    pub(crate) fn trajectory(&self) -> Trajectory {
        if self.beam == Some(BeamKind::Cone) { Trajectory::Circular } else { Trajectory::Planar }
    }

    /// For a detector with this many rows before binning, whose middle `plane` is binned already.
    pub(crate) fn cone(&self, plane: Geometry, rows: usize) -> Result<VolumeGeometry> {
        let bin = self.bin.unwrap_or(1);
        ensure!(bin <= rows.max(1), "--bin is {bin}; give 1 to {rows}, the number of rows");
        let (factor, middle) = (bin as f64, (rows as f64 - 1.0) / 2.0);
        let center_row = (self.center_row.unwrap_or(middle) + 0.5) / factor - 0.5;
        let row_pitch = self.row_pitch.map(|pitch| pitch * factor);
        let cone =
            VolumeGeometry::cone(plane, rows / bin, Some(center_row), row_pitch, self.height);
        cone.check().map(|()| cone)
    }

    /// From one row of the input to the next.
    pub(crate) fn row_pitch(&self) -> f64 {
        self.row_pitch.or(self.detector_pitch).unwrap_or(1.0)
    }

    /// The arc of evenly spaced views, in degrees.
    pub fn arc_for(&self, beam: Beam) -> f64 {
        self.arc.unwrap_or(if beam == Beam::Parallel { 180.0 } else { 360.0 })
    }

    /// What is allowed but looks like a mistake.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.beam == Some(BeamKind::Parallel) && self.has_distance() {
            warnings.push("--beam parallel has no use for the source's distances".into());
        }
        if self.trajectory() == Trajectory::Planar
            && (self.center_row.is_some() || self.height.is_some())
        {
            warnings.push("--center-row and --height are not used without --beam cone".into());
        }
        warnings.extend(self.doubt_about_unit());
        warnings
    }

    fn doubt_about_unit(&self) -> Option<String> {
        let Some(list) = &self.angles else {
            let arc = self.arc.filter(|arc| arc.abs() < AMBIGUOUS_SPAN)?;
            return Some(format!(
                "--arc {arc} is only {arc}°; if it is radians, give it in degrees"
            ));
        };
        let span = span(list);
        match self.angle_unit {
            Some(AngleUnit::Radians) => (span > MOST_RADIANS).then(|| {
                format!(
                    "the angles span {span:.0} radians; if they are degrees, give --angle-unit deg"
                )
            }),
            _ => (span > 0.0 && span < FEWEST_DEGREES).then(|| {
                format!(
                    "the angles span only {span:.2}°; if they are radians, give --angle-unit rad"
                )
            }),
        }
    }

    /// Whether anything says where the views are.
    pub(crate) fn has_views(&self) -> bool {
        self.angles.is_some()
            || self.arc.is_some()
            || self.first_angle.is_some()
            || self.endpoint.is_some()
    }

    pub(crate) fn has_distance(&self) -> bool {
        self.source_origin.is_some() || self.source_detector.is_some()
    }

    fn resolve_beam(&self) -> Result<Beam> {
        let missing = match (self.beam, self.source_origin, self.source_detector) {
            (Some(BeamKind::Parallel), ..) | (None, None, None) => return Ok(Beam::Parallel),
            (_, Some(source_origin), Some(source_detector)) => {
                return Ok(Beam::Fan { source_origin, source_detector });
            }
            (_, Some(_), None) => "--source-detector",
            (_, None, Some(_)) => "--source-origin",
            (_, None, None) => "--source-origin and --source-detector",
        };
        let beam = self.trajectory().beam_name();
        Err(input_error!("a {beam} beam needs both distances from the source; give {missing}"))
    }

    pub(crate) fn check_takes_list(&self) -> Result<()> {
        ensure!(
            self.arc.is_none() && self.first_angle.is_none() && self.endpoint != Some(true),
            "there is a list of angles, but --arc, --first-angle and --endpoint describe evenly \
             spaced views; give either --angles or --arc"
        );
        Ok(())
    }

    fn listed_angles(&self, list: &[f64], views: usize) -> Result<Vec<f64>> {
        self.check_takes_list()?;
        let count = list.len();
        ensure!(count == views, "--angles has {count} angles for {views} views; give one a view");
        let span = span(list);
        ensure!(
            self.angle_unit.is_some() || span >= AMBIGUOUS_SPAN,
            "the angles span only {span:.3}, so they may be radians; give --angle-unit rad or \
             --angle-unit deg"
        );
        Ok(match self.angle_unit {
            Some(AngleUnit::Radians) => list.iter().map(|angle| angle.to_degrees()).collect(),
            Some(AngleUnit::Degrees) | None => list.to_vec(),
        })
    }

    fn even_angles(&self, views: usize, beam: Beam) -> Result<Vec<f64>> {
        ensure!(
            self.angle_unit != Some(AngleUnit::Radians),
            "--angle-unit rad applies only to --angles; leave it out, and give --arc in degrees"
        );
        let (first, arc) = (self.first_angle.unwrap_or(0.0), self.arc_for(beam));
        ensure!(
            arc.is_finite() && arc != 0.0,
            "--arc is {arc}; give the degrees that the scan turns"
        );
        let steps = self.arc_steps(views) as f64;
        Ok((0..views).map(|view| first + arc * self.slot(view, views) as f64 / steps).collect())
    }

    /// The steps into which so many evenly spaced views cut their arc.
    pub(super) fn arc_steps(&self, views: usize) -> usize {
        (self.slot(views.saturating_sub(1), views) + usize::from(self.endpoint != Some(true)))
            .max(1)
    }

    fn slot(&self, view: usize, views: usize) -> usize {
        self.view_slots
            .as_ref()
            .filter(|slots| slots.len() == views)
            .map_or(view, |slots| slots[view])
    }
}

fn span(angles: &[f64]) -> f64 {
    let extreme = |pick: fn(f64, f64) -> f64| angles.iter().copied().reduce(pick).unwrap_or(0.0);
    extreme(f64::max) - extreme(f64::min)
}
