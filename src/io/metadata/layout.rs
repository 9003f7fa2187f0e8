//! How a file's pages make up z-stacks, channels and time points, and how large a voxel is.

use std::collections::BTreeMap;
use std::str::FromStr;

#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub(in crate::io) order: Order,
    pub voxel: VoxelSize,
}

#[derive(Clone, Debug, Default)]
pub(in crate::io) enum Order {
    /// The pages count as one z-stack.
    #[default]
    Unstated,
    /// The lengths of the axes, the fastest first.
    Named([(Axis, usize); 3]),
    /// An array's leading axes, the slowest first: the last few of time, channel and z.
    Leading(Vec<usize>),
    /// For each page.
    Listed(Vec<Place>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Axis {
    Z,
    Channel,
    Time,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    /// Which of a file's images it is in, such as a position of the stage.
    pub series: usize,
    pub time: usize,
    pub channel: usize,
    pub z: usize,
}

/// In µm, as far as it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VoxelSize {
    pub(crate) width: Option<f64>,
    pub(crate) depth: Option<f64>,
}

impl Layout {
    /// The place of a page, among so many.
    pub fn place(&self, page: usize, pages: usize) -> Place {
        match &self.order {
            Order::Listed(places) => places[page],
            _ => Place::of(page, self.axes(pages).expect("they are regular")),
        }
    }

    /// The fastest first. `None` if the pages are in no regular order.
    pub(in crate::io) fn axes(&self, pages: usize) -> Option<[(Axis, usize); 3]> {
        let in_order = |[z, channels, times]: [usize; 3]| {
            [(Axis::Z, z), (Axis::Channel, channels), (Axis::Time, times)]
        };
        match &self.order {
            Order::Unstated => Some(in_order([pages, 1, 1])),
            Order::Named(axes) => Some(*axes),
            Order::Leading(lengths) => Some(in_order(
                [0, 1, 2].map(|axis| lengths.iter().rev().nth(axis).copied().unwrap_or(1)),
            )),
            Order::Listed(_) => None,
        }
    }

    /// The pages of each z-stack in order of z. The stacks are in the order of their first pages.
    pub fn stacks(&self, pages: usize) -> Vec<Vec<usize>> {
        let mut stacks = BTreeMap::<Place, Vec<usize>>::new();
        for page in 0..pages {
            stacks.entry(Place { z: 0, ..self.place(page, pages) }).or_default().push(page);
        }
        let mut stacks = Vec::from_iter(stacks.into_values());
        stacks.sort();
        stacks.iter_mut().for_each(|stack| stack.sort_by_key(|&page| self.place(page, pages).z));
        stacks
    }

    /// Whether the pages are all channels, and too many to be meant so. Some writers call any first
    /// axis that.
    pub fn is_mislabelled(&self, pages: usize) -> bool {
        pages > 4
            && self.place(pages - 1, pages) == Place { channel: pages - 1, ..Place::default() }
    }

    /// With the pages as one z-stack, whatever the file calls them.
    pub fn as_one_stack(&self) -> Self {
        Self { order: Order::Unstated, voxel: self.voxel }
    }
}

impl Place {
    /// Of the page that has this number along axes with the fastest first.
    pub(in crate::io) fn of(mut page: usize, axes: [(Axis, usize); 3]) -> Self {
        let mut place = Self::default();
        for (axis, length) in axes {
            *place.along(axis) = page % length;
            page /= length;
        }
        place
    }

    pub(in crate::io) fn along(&mut self, axis: Axis) -> &mut usize {
        match axis {
            Axis::Z => &mut self.z,
            Axis::Channel => &mut self.channel,
            Axis::Time => &mut self.time,
        }
    }
}

impl VoxelSize {
    /// From lengths in the units that OME and ImageJ name.
    pub(in crate::io) fn new(width: Option<(f64, &str)>, depth: Option<(f64, &str)>) -> Self {
        let micrometres = |(length, unit): (f64, &str)| {
            let factor = match unit.trim() {
                "µm" | "μm" | "\\u00B5m" | "um" | "micron" | "microns" => 1.0,
                "nm" => 1e-3,
                "mm" => 1e3,
                "cm" => 1e4,
                "m" => 1e6,
                _ => return None,
            };
            Some(length * factor).filter(is_length)
        };
        Self { width: width.and_then(micrometres), depth: depth.and_then(micrometres) }
    }

    /// With the `other`'s where this has none.
    pub(crate) fn or(self, other: Self) -> Self {
        Self { width: self.width.or(other.width), depth: self.depth.or(other.depth) }
    }
}

fn is_length(micrometres: &f64) -> bool {
    (1e-6..=1e9).contains(micrometres)
}

impl FromStr for VoxelSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let lengths: Option<Vec<f64>> =
            text.split(',').map(|n| n.trim().parse().ok().filter(is_length)).collect();
        match lengths.as_deref() {
            Some(&[width]) => Ok(Self { width: Some(width), depth: None }),
            Some(&[width, depth]) => Ok(Self { width: Some(width), depth: Some(depth) }),
            _ => Err(
                "give a pixel's width in µm, and for a stack a comma and the step between planes",
            ),
        }
    }
}
