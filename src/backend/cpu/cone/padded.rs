//! Views that are ready to be backprojected: their columns padded, and times their rays' gains.

use std::iter::zip;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::tile::{Padding, Tile};
use super::view::{Setup, View};
use crate::backend::cpu::pool::Pooled;
use crate::backend::cpu::workspace::Workspace;

/// Each view has a blank column before its own, and two follow the last view.
pub(super) struct PaddedViews {
    views: Vec<View>,
    values: Pooled<f32>,
    pub padding: Padding,
    view_len: usize,
    level: Level,
}

impl PaddedViews {
    pub fn new(workspace: &Workspace<f32>, setup: Setup, scan: &[f32]) -> Self {
        let (bins, rows, padding) =
            (setup.cone.fan.bins, setup.cone.rows, Padding::of_views(setup));
        let views: Vec<_> = (0..setup.views()).map(|index| setup.view(index)).collect();
        let (elevations, view_len) = (squared_elevations(setup), (bins + 1) * padding.stride);
        let mut values = workspace.pool.take(views.len() * view_len + padding.len(2));
        values[views.len() * view_len..].fill(0.0);
        let pairs = values.par_chunks_mut(view_len).zip(scan.par_chunks(bins * rows));
        pairs.zip(&views).for_each(|((out, columns), view)| {
            out.fill(0.0);
            let columns = zip(out.chunks_mut(padding.stride).skip(1), columns.chunks(rows));
            for (bin, (out, column)) in columns.enumerate() {
                with_gains(view, bin, &elevations, column, &mut out[padding.margin..]);
            }
        });
        Self { views, values, padding, view_len, level: workspace.level }
    }

    /// Each with its values, from the blank column on.
    pub fn iter(&self) -> impl Iterator<Item = (View, &[f32])> {
        self.views
            .iter()
            .enumerate()
            .map(|(index, &view)| (view, &self.values[index * self.view_len..]))
    }

    /// Adds them all to a tile's columns.
    pub fn backproject(&self, tile: &mut Tile, columns: &mut [f32]) {
        let (stride, mut later) = (self.padding.stride, self.iter().skip(1));
        for (view, values) in self.iter() {
            dispatch!(self.level, simd => {
                let mut ahead = &[][..];
                if let Some((next, values)) = later.next() {
                    let bins = tile.bins_in(&next);
                    ahead = &values[(bins.start + 1) * stride..][..bins.len() * stride];
                }
                tile.backproject(simd, view, [&values[stride..], ahead], columns)
            });
        }
    }
}

pub(super) fn squared_elevations(setup: Setup) -> Vec<f32> {
    (0..setup.cone.rows).map(|row| View::elevation(setup.cone, row).powi(2) as f32).collect()
}

/// Copies one column of the detector, times its rays' gains.
pub(super) fn with_gains(
    view: &View,
    bin: usize,
    squared_elevations: &[f32],
    values: &[f32],
    out: &mut [f32],
) {
    let gain = view.ray_gain(bin);
    for (out, (value, &squared)) in zip(out, zip(values, squared_elevations)) {
        *out = value * gain(squared);
    }
}
