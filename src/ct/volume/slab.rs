//! Which rows see which slices.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::VolumeGeometry;
use crate::backend::ConeRays;

/// Less than this share of a row or slice is rounding.
const ROUNDING: f64 = 1e-6;
/// The prior reaches across slices, so a solve takes in this many more on each side of those it keeps.
pub(super) const MARGIN: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slab {
    /// The slices of the result.
    pub kept: Range<usize>,
    /// They may lie above or below the volume.
    pub(super) solved: Range<isize>,
    /// They lie on the detector, except for FDK, which repeats its first and last rows.
    pub(super) lines: Range<isize>,
    /// The rows that are read.
    pub rows: Range<usize>,
}

impl VolumeGeometry {
    /// For an iterative method: the rows that see these slices and their margin, and all the slices that
    /// those rows see.
    pub fn iterative_slab(&self, kept: Range<usize>) -> Slab {
        let (plane, wanted) = (&self.plane, signed(&kept));
        let radius =
            |size: usize| plane.view_radius().clamp(size as f64 / 2.0, size as f64 / SQRT_2);
        let near = wanted.start - MARGIN as isize..wanted.end + MARGIN as isize;
        let lines = self.on_detector(self.rows_seeing(near, radius(plane.size)));

        let seen = self.slices_seen(lines.clone(), radius(plane.solved_size()));
        // An object that ends within the detector's height ends within that height at the axis.
        let at_axis = self.slices_seen(0..self.rows as isize, 0.0);
        let start = if self.overhang[0] { seen.start } else { seen.start.max(at_axis.start) };
        let end = if self.overhang[1] { seen.end } else { seen.end.min(at_axis.end) };
        self.slab_of(kept, start.min(wanted.start)..end.max(wanted.end), lines)
    }

    /// For FDK, which needs no other slices.
    pub fn direct_slab(&self, kept: Range<usize>) -> Slab {
        let (solved, corner) = (signed(&kept), self.plane.size as f64 / SQRT_2);
        let rows = self.rows as isize;
        let wanted = self.rows_seeing(solved.clone(), corner);
        // Repeated rows complete the slices that the detector sees at the axis, and make up no others.
        let most = self.rows_seeing(self.slices_seen(0..rows, 0.0), corner);
        let spare = rows.max(self.row_spacing().recip().ceil() as isize);
        let (first, last) = (most.start.max(-spare) - 2, most.end.min(rows + spare) + 2);
        let start = (wanted.start - 2).clamp(first, last - 1);
        self.slab_of(kept, solved, start..(wanted.end + 2).clamp(start + 1, last))
    }

    /// With its rows repeated until FDK has them for all the solved slices, or until they are trebled.
    pub(super) fn covering(&self, slab: &Slab) -> Slab {
        let wanted = self.rows_seeing(slab.solved.clone(), self.plane.solved_size() as f64 / 2.0);
        let (own, most) = (&slab.lines, slab.lines.len() as isize);
        let lines = (wanted.start - 1).clamp(own.start - most, own.start)
            ..(wanted.end + 1).clamp(own.end, own.end + most);
        Slab { lines, ..slab.clone() }
    }

    /// For a projection: these slices, and the rows that see any of their grid.
    pub(super) fn projected_slab(&self, slices: Range<usize>) -> Slab {
        let (solved, corner) = (signed(&slices), self.plane.solved_size() as f64 / SQRT_2);
        self.slab_of(slices, solved.clone(), self.on_detector(self.rows_seeing(solved, corner)))
    }

    /// Those that every view sees out to the rim of the view. They may lie above or below the volume.
    pub(super) fn slices_in_view(&self) -> Range<isize> {
        let nearest =
            self.row_heights(self.plane.view_radius().min(self.plane.size as f64 / 2.0))[0];
        mapped(0..self.rows as isize, self.center_row, [nearest; 2], self.source_slice())
    }

    /// The scan that has only the slab's rows, and the volume that has only its solved slices.
    pub(super) fn window(&self, slab: &Slab) -> Self {
        let (ConeRays { rows, center_row, source_slice, .. }, height) =
            (self.rays_of(slab), slab.solved.len());
        let source_offset = source_slice - (height as f64 - 1.0) / 2.0;
        Self { rows, center_row, height, source_offset, ..self.clone() }
    }

    /// Every row and slice, and no others.
    pub fn whole(&self) -> Slab {
        self.slab_of(0..self.height, 0..self.height as isize, 0..self.rows as isize)
    }

    pub(super) fn rays_of(&self, slab: &Slab) -> ConeRays {
        ConeRays {
            rows: slab.lines.len(),
            center_row: self.center_row - slab.lines.start as f64,
            source_slice: self.source_slice() - slab.solved.start as f64,
            ..self.rays()
        }
    }

    fn slab_of(&self, kept: Range<usize>, solved: Range<isize>, lines: Range<isize>) -> Slab {
        let rows = self.on_detector(lines.clone());
        Slab { kept, solved, lines, rows: rows.start as usize..rows.end as usize }
    }

    /// At least one.
    fn on_detector(&self, rows: Range<isize>) -> Range<isize> {
        let start = rows.start.clamp(0, self.rows as isize - 1);
        start..rows.end.clamp(start + 1, self.rows as isize)
    }

    /// Within so many pixels of the axis.
    fn rows_seeing(&self, slices: Range<isize>, radius: f64) -> Range<isize> {
        let scales = self.row_heights(radius).map(f64::recip);
        mapped(slices, self.source_slice(), scales, self.center_row)
    }

    fn slices_seen(&self, rows: Range<isize>, radius: f64) -> Range<isize> {
        mapped(rows, self.center_row, self.row_heights(radius), self.source_slice())
    }

    /// In slices, so many pixels before the axis and beyond it.
    fn row_heights(&self, radius: f64) -> [f64; 2] {
        [-radius, radius].map(|along| self.row_spacing() * (1.0 + self.spread() * along))
    }
}

impl Slab {
    /// Slices that are each solved from their own row.
    pub fn of_separate(slices: Range<usize>) -> Self {
        Self { solved: signed(&slices), lines: signed(&slices), rows: slices.clone(), kept: slices }
    }

    /// Among the solved slices.
    pub(super) fn kept_planes(&self) -> Range<usize> {
        let start = (self.kept.start as isize - self.solved.start) as usize;
        start..start + self.kept.len()
    }
}

/// The cells that these cover, once they are scaled about `from` by either factor and moved to `to`.
fn mapped(cells: Range<isize>, from: f64, scales: [f64; 2], to: f64) -> Range<isize> {
    let places = |edge: isize| scales.map(|scale| (edge as f64 - 0.5 - from) * scale + to + 0.5);
    let ([a, b], [c, d]) = (places(cells.start), places(cells.end));
    (a.min(b) + ROUNDING).floor() as isize..(c.max(d) - ROUNDING).ceil() as isize
}

fn signed(range: &Range<usize>) -> Range<isize> {
    range.start as isize..range.end as isize
}
