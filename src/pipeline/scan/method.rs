//! The three ways from a part's rows to its slices.

use std::iter::zip;

use ndarray::{Array2, Array3, Axis};

use super::plan::ScanPlan;
use super::schedule::Cut;
use crate::ct::Reconstructor;
use crate::ct::Rows;
use crate::ct::volume::{Fdk, Slab, SlabSolver};
use crate::error::Result;
use crate::pipeline::Monitor;
use crate::pipeline::executor::Emit;
use crate::{Algorithm, Device, Observer, Options, Solution};

pub(super) type Solved = Solution<Array2<f32>>;

pub(super) enum Method {
    Slices(Reconstructor),
    Slabs(SlabSolver),
    Fdk(Fdk),
}

impl Method {
    pub fn new(plan: &ScanPlan, cut: Cut, device: &Device, options: &Options) -> Result<Self> {
        match (cut, &plan.volume) {
            (Cut::Fdk(cut), Some(volume)) => {
                Fdk::new(device, volume, cut, options, &plan.support).map(Self::Fdk)
            }
            (Cut::Slabs, Some(volume)) => {
                SlabSolver::new(device, volume, options, &plan.support).map(Self::Slabs)
            }
            _ => plan.solver(device, options).map(Self::Slices),
        }
    }

    /// Hands `emit` the part's slices in order. A volume's go `group` at a time. To the monitor, only
    /// the last `due` count.
    pub fn solve(
        &self,
        (part, rows): (&Slab, &Rows),
        [group, due]: [usize; 2],
        monitor: &dyn Monitor,
        observer: Observer,
        emit: Emit<Vec<Solved>>,
    ) -> Result<()> {
        match self {
            Self::Slices(solver) => {
                emit(solver.solve(rows.sinograms(part.rows.clone())?.view(), observer)?)
            }
            Self::Fdk(fdk) => {
                // The objective would take a projection, and slices that FDK has no other need of.
                let mut direct = Solution::direct(Algorithm::Fbp, (), 0.0, f64::NAN);
                let advance = |share| monitor.advance_within(share * due as f64);
                fdk.solve(
                    (part, rows),
                    &|| monitor.has_stopped(),
                    advance,
                    group,
                    |slices: Array3<f32>| {
                        direct.warnings = Vec::from_iter(fdk.warning());
                        emit(
                            slices
                                .outer_iter()
                                .map(|slice| direct.clone().map(|()| slice.to_owned()))
                                .collect(),
                        )
                    },
                )
            }
            Self::Slabs(solver) => {
                let solution = solver.solve(part, rows, observer)?;
                // The slab's history goes with its last slice, and its objective is shared out.
                let last = Solution {
                    objective: solution.objective / part.kept.len() as f64,
                    ..solution.without_image()
                };
                let other = Solution { history: Vec::new(), ..last.clone() };
                let mut notes = (1..=part.kept.len())
                    .map(|count| if count < part.kept.len() { &other } else { &last });
                solution.image.axis_chunks_iter(Axis(0), group).try_for_each(|slices| {
                    let slices = zip(slices.outer_iter(), &mut notes);
                    emit(
                        slices
                            .map(|(slice, note)| note.clone().map(|()| slice.to_owned()))
                            .collect(),
                    )
                })
            }
        }
    }
}
