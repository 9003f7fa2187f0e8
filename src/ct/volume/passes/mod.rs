//! The few-passes scheme, which spends its iterations on the prior and seldom uses the projector.
//!
//! A filter Q ⪰ M*WM is close to the data term's curvature, so FISTA in Q's metric needs few steps:
//!
//! ```text
//! start   x = prox(FDK(b)),   in the metric that M*WM has on average
//! pass    u = y − Q⁻¹M*W(My − b)
//!         x⁺ = prox(u),   in the metric Q
//!         y⁺ = x⁺ + β(x⁺ − x)
//! ```
//!
//! Q acts within a slice, so each of these works on one slab at a time, and the volumes can wait on disk.
//! What Q cannot do quickly is done beforehand on a coarse grid: see `coarse.rs`.
//!
//! | File | Has |
//! | --- | --- |
//! | `layout.rs`, `cut.rs` | What is solved at full resolution, and the slabs in which it fits |
//! | `stack.rs`, `projector.rs` | Volumes and projections that need not fit in memory |
//! | `course.rs`, `stop.rs`, `misfit.rs` | The numbers that go from pass to pass: steps, momentum, the stop and the rows' weights |
//! | `steps` | The steps above, for any range of slices |
//! | `solve.rs`, `share.rs` | The loop over them in one process, and the tasks of a cluster |

mod coarse;
mod course;
mod cut;
mod layout;
mod misfit;
mod projector;
mod share;
mod solve;
mod stack;
mod steps;
mod stop;
#[cfg(test)]
mod tests;

use self::coarse::CoarseGrid;
pub(crate) use self::cut::PassCut;
pub(crate) use self::layout::Layout;
pub use self::share::{Message, Parcel, Share, Step};
pub(crate) use self::solve::Site;
use crate::backend::Device;
use crate::ct::Region;
use crate::error::Result;
use crate::imaging::Options;

/// One volume's solve, but for its data.
pub(crate) struct Passes {
    device: Device,
    layout: Layout,
    coarse: CoarseGrid,
    cut: PassCut,
    /// With λ resolved. An algorithm that was named finds the proximal points.
    options: Options,
    /// On the grid with the whole pad.
    support: Region,
}

impl Passes {
    pub fn new(
        device: &Device,
        layout: Layout,
        cut: PassCut,
        options: &Options,
        support: &Region,
    ) -> Result<Self> {
        support.plane(&layout.seen.plane)?;
        let (coarse, device) = (CoarseGrid::of(&layout.seen), device.clone());
        Ok(Self { device, layout, coarse, cut, options: options.clone(), support: support.clone() })
    }
}
