//! Arrays on a device, and their shapes.

use std::any::Any;
use std::sync::Arc;

/// The most slices in one buffer.
pub(crate) const MAX_SLICES: usize = 16;

/// Values are stored in this order, columns fastest.
///
/// Slices are separate problems solved side by side. The channels of a slice are one problem,
/// and so are the planes of a volume, which lie along the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub slices: usize,
    pub channels: usize,
    pub depth: usize,
    pub rows: usize,
    pub cols: usize,
}

impl Shape {
    /// One slice with one channel.
    pub fn plane(rows: usize, cols: usize) -> Self {
        Self { slices: 1, channels: 1, depth: 1, rows, cols }
    }

    pub(super) fn decimated(self, stride: usize) -> Self {
        Self { slices: self.slices, ..Self::plane(1, self.slice_len().div_ceil(stride)) }
    }

    pub fn plane_len(self) -> usize {
        self.rows * self.cols
    }

    /// In one slice.
    pub fn planes(self) -> usize {
        self.channels * self.depth
    }

    pub fn slice_len(self) -> usize {
        self.planes() * self.plane_len()
    }

    pub fn len(self) -> usize {
        self.slices * self.slice_len()
    }
}

/// An image's storage. It may be larger than the image, to have a size that suits the FFT.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub rows: usize,
    pub cols: usize,
    /// The image fills this many rows and columns at the top left. Differences are zero outside.
    pub active_rows: usize,
    pub active_cols: usize,
    /// Whether differences wrap around the active part. If not, they are zero at its far edges.
    pub periodic: bool,
    /// The planes of a volume, or 1 for a picture. Differences between them never wrap around.
    pub depth: usize,
    /// The factor on those differences: a voxel's width over its height.
    pub depth_scale: f64,
    /// Whether filters reach across the planes. If not, they work plane by plane.
    pub filters_depth: bool,
}

impl Grid {
    /// A picture that fills its storage, and does not wrap around.
    pub fn plane(rows: usize, cols: usize) -> Self {
        let (active_rows, active_cols) = (rows, cols);
        Self {
            rows,
            cols,
            active_rows,
            active_cols,
            periodic: false,
            depth: 1,
            depth_scale: 1.0,
            filters_depth: false,
        }
    }

    /// Of one image with one channel.
    pub fn shape(self) -> Shape {
        Shape { depth: self.depth, ..Shape::plane(self.rows, self.cols) }
    }

    /// The planes of a symbol.
    pub fn filtered_depth(self) -> usize {
        if self.filters_depth { self.depth } else { 1 }
    }

    /// How many differences the gradient has at a point.
    pub fn axes(self) -> usize {
        if self.depth > 1 { 3 } else { 2 }
    }

    /// The shape of an image's gradient.
    pub fn field(self, image: Shape) -> Shape {
        Shape { channels: self.axes() * image.channels, ..image }
    }
}

/// An array. Clones share their storage until one of them is updated, and the last one returns it
/// to a pool.
#[derive(Clone)]
pub(crate) struct Buffer {
    shape: Shape,
    storage: Arc<dyn Any + Send + Sync>,
}

impl Buffer {
    pub(super) fn new(shape: Shape, storage: impl Any + Send + Sync) -> Self {
        Self { shape, storage: Arc::new(storage) }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub(super) fn storage<T: Any>(&self) -> &T {
        self.storage.downcast_ref().expect("a buffer stays on the backend that made it")
    }

    pub(super) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.storage) > 1
    }

    pub(super) fn storage_mut<T: Any>(&mut self) -> &mut T {
        let storage = Arc::get_mut(&mut self.storage).expect("it was unshared before the update");
        storage.downcast_mut().expect("a buffer stays on the backend that made it")
    }
}

/// The least length 2ᵃ3ᵇ5ᶜ that holds `length`, with a ≥ 1 so that real transforms can halve it.
pub(crate) fn fast_length(length: usize) -> usize {
    let is_smooth = |mut rest: usize| {
        for prime in [2, 3, 5] {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
        }
        rest == 1
    };
    let mut length = length.max(1).next_multiple_of(2);
    while !is_smooth(length) {
        length += 2;
    }
    length
}
