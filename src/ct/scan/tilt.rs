//! An axis that leans in the detector's plane, and turning the projections upright.

use std::ops::Range;

use ndarray::Array2;

/// Where the rotation axis falls, in the rows and bins as they are read.
#[derive(Clone, Copy, Debug)]
pub(super) struct AxisLine {
    /// At the middle row.
    pub center: f64,
    /// In bins a row.
    pub slope: f64,
    /// The distance between rows, in bins.
    pub aspect: f64,
    pub rows: usize,
}

impl AxisLine {
    /// In radians.
    fn angle(self) -> f64 {
        (self.slope / self.aspect).atan()
    }

    pub fn center_in(self, row: usize) -> f64 {
        self.center + self.slope * (row as f64 - self.middle())
    }

    fn middle(self) -> f64 {
        0.5 * (self.rows - 1) as f64
    }

    /// Where a bin of an upright row lies on the detector, as a row and a bin.
    fn source(self, row: usize, bin: usize) -> (f64, f64) {
        let (sin, cos) = self.angle().sin_cos();
        let (down, right) = ((row as f64 - self.middle()) * self.aspect, bin as f64 - self.center);
        let row = (self.middle() + (down * cos - right * sin) / self.aspect)
            .clamp(0.0, (self.rows - 1) as f64);
        (row, self.center + right * cos + down * sin)
    }

    /// The detector's rows that these upright ones are made from.
    pub fn rows_for(self, upright: Range<usize>, bins: usize) -> Range<usize> {
        if self.slope == 0.0 {
            return upright;
        }
        let ends = |row| [0, bins - 1].map(|bin| self.source(row, bin).0);
        let ([a, b], [c, d]) = (ends(upright.start), ends(upright.end - 1));
        a.min(b).floor() as usize..c.max(d).ceil() as usize + 1
    }

    /// One upright row's sinogram. `detector` gives each row that [`Self::rows_for`] names. Past the
    /// detector's edges, its last values go on.
    pub fn upright<'a>(
        self,
        row: usize,
        detector: impl Fn(usize) -> &'a Array2<f32>,
    ) -> Array2<f32> {
        let (views, bins) = detector(self.source(row, 0).0 as usize).dim();
        let taps = |bin: usize| {
            let (row, bin) = self.source(row, bin);
            let columns = [-1.0, 0.0, 1.0, 2.0]
                .map(|step| (bin.floor() + step).clamp(0.0, (bins - 1) as f64) as usize);
            let rows = [row.floor(), row.ceil()].map(|row| detector(row as usize));
            (rows, row.fract() as f32, columns, cubic((bin - bin.floor()) as f32))
        };
        let taps: Vec<_> = (0..bins).map(taps).collect();
        Array2::from_shape_fn((views, bins), |(view, bin)| {
            let (rows, down, columns, weights) = taps[bin];
            let [upper, lower] = rows.map(|row| {
                let smooth: f32 = (0..4).map(|tap| weights[tap] * row[[view, columns[tap]]]).sum();
                // Beside a missing sample the nearest one stands in, so that the gap does not grow.
                let nearest = columns[if weights[1] >= weights[2] { 1 } else { 2 }];
                if smooth.is_finite() { smooth } else { row[[view, nearest]] }
            });
            let blend = upper + down * (lower - upper);
            if blend.is_finite() {
                blend
            } else if down < 0.5 {
                upper
            } else {
                lower
            }
        })
    }

    /// One row, moved by whole bins to have the middle row's centre. Its noise stays as it is.
    pub fn aligned(self, row: usize, sinogram: Array2<f32>) -> Array2<f32> {
        let (shift, last) =
            ((self.center_in(row) - self.center).round() as isize, sinogram.ncols() - 1);
        let moved = |(view, bin): (usize, usize)| {
            sinogram[[view, bin.saturating_add_signed(shift).min(last)]]
        };
        if shift == 0 { sinogram } else { Array2::from_shape_fn(sinogram.dim(), moved) }
    }
}

/// Catmull and Rom's weights for the four samples around a point, which blur far less than two do.
fn cubic(t: f32) -> [f32; 4] {
    let u = 1.0 - t;
    [-0.5 * t * u * u, u * (1.0 + t - 1.5 * t * t), t * (1.0 + u - 1.5 * u * u), -0.5 * u * t * t]
}
