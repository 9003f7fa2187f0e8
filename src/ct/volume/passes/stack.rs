//! A volume that is swept from top to bottom, a slab at a time.

use std::collections::BTreeMap;
use std::iter::zip;
use std::ops::Range;

use ndarray::Array2;

use crate::backend::{Backend, Buffer, Shape};
use crate::error::Result;
use crate::scratch::{Scratch, Stored};

/// Each slice's channels, by the slice's number.
type Slices = BTreeMap<usize, Vec<Stored>>;

pub(super) struct Stack<'a> {
    backend: &'a dyn Backend,
    place: Place,
}

enum Place {
    /// It is taken and put whole, with no copy.
    Device(Option<Buffer>),
    /// What a sweep puts is kept apart until its end, since the next slab's halo needs the old values.
    Host { scratch: Scratch, plane: Shape, current: Slices, next: Slices },
}

impl<'a> Stack<'a> {
    /// With no scratch, it stays on the device.
    pub fn new(backend: &'a dyn Backend, plane: Shape, scratch: Option<Scratch>) -> Self {
        let on_host =
            |scratch| Place::Host { scratch, plane, current: Slices::new(), next: Slices::new() };
        Self { backend, place: scratch.map_or(Place::Device(None), on_host) }
    }

    /// `None` until some have been put.
    pub fn get(&self, slices: Range<usize>) -> Result<Option<Buffer>> {
        let (plane, current) = match &self.place {
            Place::Device(whole) => {
                return Ok(whole.as_ref().map(|whole| part(self.backend, whole, slices)));
            }
            Place::Host { plane, current, .. } => (plane, current),
        };
        let Some(first) = current.get(&slices.start) else { return Ok(None) };
        let shape = Shape { channels: first.len(), depth: slices.len(), ..*plane };
        let fill = &mut |values: &mut [f32]| {
            values.chunks_mut(plane.len()).enumerate().try_for_each(|(index, out)| {
                current[&(slices.start + index % shape.depth)][index / shape.depth].read(0, out)
            })
        };
        self.backend.upload_with(shape, fill).map(Some)
    }

    /// [`Self::get`] in a sweep that has replaced all the slices before these, and will replace them.
    pub fn take(&mut self, slices: Range<usize>) -> Result<Option<Buffer>> {
        match &mut self.place {
            Place::Device(whole) => return Ok(whole.take()),
            Place::Host { current, .. } => *current = current.split_off(&slices.start),
        }
        self.get(slices)
    }

    /// Keeps the `own` slices of a slab that begins with slice `first`.
    pub fn put(&mut self, slab: Buffer, first: usize, own: Range<usize>) -> Result<()> {
        let (scratch, plane, next) = match &mut self.place {
            Place::Device(whole) => {
                *whole = Some(slab);
                return Ok(());
            }
            Place::Host { scratch, plane, next, .. } => (scratch, plane.len(), next),
        };
        self.backend.inspect(&slab, &mut |values| {
            for slice in own.clone() {
                let channels = values.chunks(plane).skip(slice - first).step_by(slab.shape().depth);
                next.insert(
                    slice,
                    channels.map(|values| scratch.copy(values)).collect::<Result<_>>()?,
                );
            }
            Ok(())
        })
    }

    /// Takes a slice that another process put, with its channels in a row.
    pub fn insert(&mut self, slice: usize, values: &[f32]) -> Result<()> {
        let Place::Host { scratch, plane, current, .. } = &mut self.place else {
            unreachable!("a share of a volume is on the host")
        };
        let channels = values.chunks(plane.len()).map(|values| scratch.copy(values));
        current.insert(slice, channels.collect::<Result<_>>()?);
        Ok(())
    }

    /// A row for each slice, as [`Self::insert`] takes it. `None` until some have been put.
    pub fn export(&self, slices: Range<usize>) -> Result<Option<Array2<f32>>> {
        let Place::Host { plane, current, .. } = &self.place else {
            unreachable!("a share of a volume is on the host")
        };
        let Some(first) = current.get(&slices.start) else { return Ok(None) };
        let mut values = Array2::zeros((slices.len(), first.len() * plane.len()));
        let outs = values.as_slice_mut().expect("the layout is standard").chunks_mut(plane.len());
        zip(slices.flat_map(|slice| &current[&slice]), outs)
            .try_for_each(|(stored, out)| stored.read(0, out))?;
        Ok(Some(values))
    }

    pub fn clear(&mut self) {
        match &mut self.place {
            Place::Device(whole) => *whole = None,
            Place::Host { current, next, .. } => (*current, *next) = Default::default(),
        }
    }

    /// Ends a sweep. The slices that it did not reach stay as they were.
    pub fn commit(&mut self) {
        if let Place::Host { current, next, .. } = &mut self.place {
            current.append(next);
        }
    }
}

/// These planes of a slab, with no copy if they are all.
pub(super) fn part(backend: &dyn Backend, slab: &Buffer, planes: Range<usize>) -> Buffer {
    if planes.len() == slab.shape().depth { slab.clone() } else { backend.planes(slab, planes) }
}
