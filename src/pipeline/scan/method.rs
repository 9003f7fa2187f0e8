//! The ways from a part's rows to its slices.

use ndarray::{Array2, ArrayView2, ArrayView3, Axis};

use super::plan::ScanPlan;
use super::schedule::{Cut, layout};
use crate::ct::Reconstructor;
use crate::ct::Rows;
use crate::ct::volume::passes::{Passes, Site};
use crate::ct::volume::{Fdk, Slab, WholeSolver};
use crate::error::Result;
use crate::pipeline::Monitor;
use crate::pipeline::executor::Emit;
use crate::{Algorithm, Device, Observer, Options, Solution};

pub(super) type Solved = Solution<Array2<f32>>;

pub(super) enum Method {
    Slices(Box<Reconstructor>),
    Whole(Box<WholeSolver>),
    Passes(Box<Passes>),
    Fdk(Box<Fdk>),
}

impl Method {
    pub fn new(plan: &ScanPlan, cut: Cut, device: &Device, options: &Options) -> Result<Self> {
        match (cut, &plan.volume) {
            (Cut::Fdk(cut), Some(volume)) => {
                Fdk::new(device, volume, cut, options, &plan.support).map(Box::new).map(Self::Fdk)
            }
            (Cut::Whole, Some(volume)) => {
                let slab = volume.iterative_slab(plan.slices.clone());
                WholeSolver::new(device, (volume, &slab), options, &plan.support)
                    .map(Box::new)
                    .map(Self::Whole)
            }
            (Cut::Passes(cut), Some(volume)) => {
                Passes::new(device, layout(plan, volume), cut, options, &plan.support)
                    .map(Box::new)
                    .map(Self::Passes)
            }
            _ => plan.solver(device, options).map(Box::new).map(Self::Slices),
        }
    }

    /// Hands `emit` the part's slices in order. A volume's go `group` at a time. To the monitor, only
    /// the last `due` count.
    pub fn solve(
        &self,
        (part, rows, site): (&Slab, &Rows, &Site),
        [group, due]: [usize; 2],
        monitor: &dyn Monitor,
        observer: Observer,
        emit: Emit<Vec<Solved>>,
    ) -> Result<()> {
        let (has_stopped, mut left) = (&|| monitor.has_stopped(), part.kept.len());
        // A volume's objective is shared out among its slices, and its history goes with the last.
        let mut emit_volume = |slices: ArrayView3<f32>, whole: &Solution<()>| {
            let objective = whole.objective / part.kept.len() as f64;
            let share = Solution { objective, history: Vec::new(), ..whole.clone() };
            let solved = |slice: ArrayView2<f32>| {
                left -= 1;
                let history = if left == 0 { whole.history.clone() } else { Vec::new() };
                Solution { history, ..share.clone().map(|()| slice.to_owned()) }
            };
            emit(slices.outer_iter().map(solved).collect())
        };
        match self {
            Self::Slices(solver) => {
                emit(solver.solve(rows.sinograms(part.rows.clone())?.view(), observer)?)
            }
            Self::Fdk(fdk) => {
                // The objective would take a projection, and slices that FDK has no other need of.
                let mut direct = Solution::direct(Algorithm::Fbp, (), 0.0, f64::NAN);
                let advance = |share| monitor.advance_within(share * due as f64);
                fdk.solve((part, rows), has_stopped, advance, group, |slices| {
                    direct.warnings = Vec::from_iter(fdk.warning());
                    emit_volume(slices.view(), &direct)
                })
            }
            Self::Whole(solver) => {
                let solution = solver.solve(rows, observer)?;
                let (whole, mut groups) =
                    (solution.without_image(), solution.image.axis_chunks_iter(Axis(0), group));
                groups.try_for_each(|slices| emit_volume(slices, &whole))
            }
            Self::Passes(passes) => {
                passes.solve((rows, site), has_stopped, observer, group, |slices, whole| {
                    emit_volume(slices.view(), whole)
                })
            }
        }
    }
}
