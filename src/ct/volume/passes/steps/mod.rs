//! The steps of a solve. Each takes a range of the fine slices, and goes through it in slabs.

mod result;
mod start;

use std::ops::Range;

use ndarray::Array3;

use super::Passes;
use super::course::{Course, Scales, Stage, Tally};
use super::cut::with_halo;
use super::layout::{overlap, spans, within};
use super::misfit::Misfits;
use super::projector::{Projector, Residual, RowSums};
use super::stack::{Stack, part};
use crate::backend::{Backend, Bounds, Buffer, HasStopped, SLICE_GROUP, Shape, Sum};
use crate::ct::majorant::{majorant, typical_gain};
use crate::ct::strength::{ENOUGH_SLICES, Moments};
use crate::ct::volume::projection::in_order;
use crate::ct::{Geometry, Rows};
use crate::error::{Error, Result};
use crate::imaging::{Adaptive, Algorithm, Penalties, Prox, State, Units, real_filter};
use crate::scratch::Scratch;

/// Why a stack has slices.
const STARTED: &str = "the start has put them";

/// The volumes of a solve, and what works on them.
pub(super) struct Steps<'a> {
    passes: &'a Passes,
    backend: &'a dyn Backend,
    has_stopped: HasStopped<'a>,
    projector: Projector<'a>,
    scales: Scales,
    units: Units,
    bounds: Bounds,
    /// A plane that is 1 in the result's pixels within the view.
    in_view: Buffer,
    pub x: Stack<'a>,
    /// It holds u between a backprojection and the proximal step.
    y: Stack<'a>,
    /// Of the bounds, and of the prior.
    duals: [Stack<'a>; 2],
    /// The TV result, while the adaptive prior refines it.
    pilot: Stack<'a>,
}

impl Passes {
    pub(super) fn residual<'a>(
        &self,
        measured: &'a Rows,
        course: &'a Course,
        predicted: &'a RowSums,
        surroundings: Option<&'a RowSums>,
    ) -> Residual<'a> {
        Residual {
            measured,
            scale: course.scales.scale(),
            noise: self.options.noise,
            trust: &course.trust,
            predicted,
            surroundings,
        }
    }
}

impl<'a> Steps<'a> {
    /// The volumes wait in the scratch, or with none on the device.
    pub fn new(
        passes: &'a Passes,
        backend: &'a dyn Backend,
        scales: Scales,
        scratch: Option<Scratch>,
        has_stopped: HasStopped<'a>,
    ) -> Result<Self> {
        let (fine, plane) = (&passes.layout.fine, &passes.layout.fine.plane);
        let (shape, units) = (plane.solver_grid().shape(), scales.units(plane));
        let support = passes.support.resampled(plane.solved_size(), 1).plane(plane)?;
        let support = support.map(|inside| backend.upload(shape, &inside));
        let [x, y, pilot, duals @ ..] =
            [(); 5].map(|()| Stack::new(backend, shape, scratch.clone()));
        Ok(Self {
            projector: Projector::new(backend, fine, passes.cut.views, has_stopped),
            bounds: Bounds { support, ..units.bounds(&passes.options) },
            in_view: backend.upload(shape, &in_view(plane)),
            passes,
            backend,
            has_stopped,
            scales,
            units,
            x,
            y,
            duals,
            pilot,
        })
    }

    /// Each with its name in a [`Parcel`](super::Parcel).
    pub fn stacks(&mut self) -> [(&'static str, &mut Stack<'a>); 5] {
        let Self { x, y, duals: [p, v], pilot, .. } = self;
        [("x", x), ("y", y), ("p", p), ("v", v), ("pilot", pilot)]
    }

    /// Adds My.
    pub fn project(&mut self, slices: Range<usize>, sums: &mut RowSums) -> Result<()> {
        for slices in spans(slices, self.passes.cut.projected, SLICE_GROUP) {
            self.projector.project(&self.y.get(slices.clone())?.expect(STARTED), slices, sums)?;
            self.make_room();
        }
        Ok(())
    }

    /// u ← y − Q⁻¹M*W(My − b). Gives the rows' misfits at y.
    pub fn descend(
        &mut self,
        slices: Range<usize>,
        residual: &Residual,
        course: &Course,
    ) -> Result<Misfits> {
        let (Passes { layout, cut, .. }, backend, mut misfits) =
            (self.passes, self.backend, Misfits::default());
        let inverse = self.metric(course).iter().map(|q| q.recip()).collect();
        let inverse = real_filter(backend, layout.fine.plane.solver_grid(), inverse);
        for slices in spans(with_halo(&slices, layout), cut.projected, SLICE_GROUP) {
            self.make_room();
            let (gradient, own) = self.projector.backproject(residual, slices.clone())?;
            misfits.merge(own);
            for group in self.groups(slices.clone()) {
                let mut u = self.y.take(group.clone())?.expect(STARTED);
                backend.accumulate(
                    &mut u,
                    1.0,
                    &[(-1.0, &inverse.consume(gradient(within(&group, &slices))))],
                );
                self.y.put(u, group.start, group)?;
            }
        }
        self.y.commit();
        Ok(misfits)
    }

    /// x ← prox(u), and y ← x and its momentum. After an interruption, some slices of x are a pass ahead.
    pub fn prox(&mut self, slices: Range<usize>, course: &Course) -> Result<Tally> {
        let (metric, mut tally) = (self.metric(course), Tally::default());
        let mut thickness = 0;
        for own in spans(slices, self.passes.cut.inner, 1) {
            let next = with_halo(&own, &self.passes.layout).len();
            if std::mem::replace(&mut thickness, next) != next {
                self.make_room();
            }
            tally = tally.and(self.prox_of_slab(own, &metric, course)?);
            if (self.has_stopped)() {
                break;
            }
        }
        self.stacks().into_iter().for_each(|(_, stack)| stack.commit());
        self.make_room();
        if (self.has_stopped)() { Err(Error::Interrupted) } else { Ok(tally) }
    }

    fn prox_of_slab(
        &mut self,
        own: Range<usize>,
        metric: &[f32],
        course: &Course,
    ) -> Result<Tally> {
        let (Passes { layout, options, .. }, backend, units) =
            (self.passes, self.backend, self.units);
        let slab = with_halo(&own, layout);
        let (grid, u) =
            (layout.fine.solver_grid(slab.len()), self.y.take(slab.clone())?.expect(STARTED));
        let before = self.x.take(slab.clone())?.unwrap_or_else(|| u.clone());
        let [box_dual, tv_dual] = self.duals.each_mut().map(|dual| dual.take(slab.clone()));
        let mut z = State {
            box_dual: box_dual?,
            tv_dual: tv_dual?,
            ..State::from_image(backend, before.clone())
        };
        let iterations = course
            .inner_iterations(&layout.fine.plane, z.box_dual.is_some() || z.tv_dual.is_some());

        let lambda = self.lambda();
        let typical =
            f64::from(self.scales.peak) / self.scales.scale() / layout.fine.plane.size as f64;
        let rho = metric.iter().copied().fold(f32::MAX, f32::min).into();
        let penalties =
            Penalties::new(1.0, rho, course.sigma() * lambda / typical.max(f64::MIN_POSITIVE));
        let prior = &*options.prior.weighted(lambda, backend, grid);
        let prox = Prox { backend, grid, metric, prior, bounds: &self.bounds, penalties };
        match (course.stage, course.strength, options.algorithm) {
            (Stage::Refinement([done, all]), Some(strength), _) => {
                let adaptive =
                    Adaptive::new(backend, prior, grid, strength.level / units.image, &before);
                if done == 0 {
                    z.tv_dual = adaptive.dual_for(z.tv_dual.take());
                    self.pilot.put(before.clone(), slab.start, own.clone())?;
                }
                let sigma = strength.weight * units.image / units.lambda();
                let penalties = Penalties { sigma, rho: rho.min(sigma), ..penalties };
                Prox { prior: &adaptive, penalties, ..prox }.solve(
                    &u,
                    &mut z,
                    iterations,
                    self.has_stopped,
                );
                if done + 1 == all {
                    let pilot = if done == 0 { None } else { self.pilot.get(slab.clone())? };
                    let rest = (1.0 - strength.share, pilot.as_ref().unwrap_or(&before));
                    backend.accumulate(z.image_mut(), strength.share, &[rest]);
                }
            }
            (.., Algorithm::Auto | Algorithm::FewPasses) => {
                prox.solve(&u, &mut z, iterations, self.has_stopped)
            }
            (.., named) => prox.solve_by(named, &u, &mut z, iterations)?,
        }
        drop(u);

        let (x, mut y) = (z.image().clone(), before);
        let tally = self.tally([&x, &y], &slab, overlap(&own, &layout.in_view))?;
        backend.accumulate(&mut y, -course.momentum(), &[(1.0 + course.momentum(), &x)]);
        let [p, v] = &mut self.duals;
        for (stack, values) in
            [(&mut self.x, Some(x)), (&mut self.y, Some(y)), (p, z.box_dual), (v, z.tv_dual)]
        {
            values.map_or(Ok(()), |values| stack.put(values, slab.start, own.clone()))?;
        }
        Ok(tally)
    }

    /// Over some slices of a slab, from its x and the x before.
    fn tally(
        &self,
        pair: [&Buffer; 2],
        slab: &Range<usize>,
        slices: Range<usize>,
    ) -> Result<Tally> {
        let (Passes { layout, options, .. }, backend) = (self.passes, self.backend);
        if slices.is_empty() {
            return Ok(Tally::default());
        }
        let [x, before] = pair.map(|volume| part(backend, volume, within(&slices, slab)));
        let squared = |from| Sum::SquaredDistance { x: &x, from, within: Some(&self.in_view) };
        let sums = backend.sums(&[squared(Some(&before)), squared(None)])?;
        let mut tally = Tally { change: sums[0][0], norm: sums[1][0], ..Tally::default() };
        let stride = layout.in_view.len().div_ceil(ENOUGH_SLICES);
        let samples = layout.in_view.clone().skip(stride / 2).step_by(stride);
        for slice in samples.filter(|slice| options.is_adaptive() && slices.contains(slice)) {
            let image = self.finished(backend.planes(&x, within(&(slice..slice + 1), &slices)))?;
            tally.moments = tally.moments.and(Moments::of(image.view()));
        }
        Ok(tally)
    }

    /// Slabs that are thin, or all of it if the volumes stay on the device.
    fn groups(&self, slices: Range<usize>) -> Vec<Range<usize>> {
        let Passes { layout, cut, .. } = self.passes;
        spans(slices, if cut.is_resident(layout) { usize::MAX } else { cut.group() }, 1)
    }

    fn finished(&self, x: Buffer) -> Result<Array3<f32>> {
        let planes = self.units.download(self.backend, self.feasible(x), &self.passes.options)?;
        Ok(in_order(self.passes.layout.fine.plane.without_pad(&planes[0])))
    }

    fn feasible(&self, mut x: Buffer) -> Buffer {
        self.backend.shrink(&mut x, 0.0, &self.bounds);
        x
    }

    fn lambda(&self) -> f64 {
        self.passes.options.lambda.unwrap_or_default() / self.units.lambda()
    }

    /// The symbol of the metric in the course's next step.
    fn metric(&self, course: &Course) -> Vec<f32> {
        let fine = &self.passes.layout.fine;
        match course.stage {
            Stage::Start => {
                typical_gain(&fine.plane, self.scales.typical_weight / fine.row_spacing())
            }
            _ => majorant(&fine.plane, course.metric_factor()).symbol,
        }
    }

    /// The next slab's arrays have other sizes, unless all are whole.
    fn make_room(&self) {
        if !self.passes.cut.is_resident(&self.passes.layout) {
            self.backend.release_idle();
        }
    }
}

fn in_view(plane: &Geometry) -> Vec<f32> {
    let (Shape { rows, cols, .. }, radius) = (plane.solver_grid().shape(), plane.view_radius());
    let (middle, half) = ((plane.solved_size() - 1) as f64 / 2.0, plane.size as f64 / 2.0);
    let is_inside = |at: usize| {
        let [y, x] = [at / cols, at % cols].map(|index| (index as f64 - middle).abs());
        x.max(y) < half && x.hypot(y) <= radius.max(1.0)
    };
    (0..rows * cols).map(|at| f32::from(is_inside(at))).collect()
}
