//! What a MATLAB file holds, with structs flattened into their fields.

use std::fmt;

use crate::error::{Result, input_error};
use crate::io::element::{ByteOrder, Element, Real};
use crate::io::hdf5::{Dataset, Frames};
use crate::io::stack::Permuted;
use crate::io::{Array, limits};
use crate::source::Source;

pub(super) struct Variable {
    /// `a.b` for the field `b` of the struct `a`.
    pub name: String,
    pub content: Content,
}

pub(super) enum Content {
    Numbers(Numbers),
    /// Anything else, described for messages.
    Other(&'static str),
}

/// A real or logical array, not yet decoded: most of those in a file are never asked for.
pub(super) struct Numbers {
    pub shape: Vec<usize>,
    /// The type that MATLAB shows.
    pub class: Element,
    pub stored: Stored,
}

pub(super) enum Stored {
    /// The type on disk is narrower than the class where the values allow.
    Bytes {
        element: Element,
        order: ByteOrder,
        bytes: Vec<u8>,
    },
    InFile(Box<Dataset>),
}

impl Variable {
    pub fn numbers(&self) -> Result<&Numbers> {
        match &self.content {
            Content::Numbers(numbers) => Ok(numbers),
            Content::Other(_) => Err(input_error!("{self} is not a full matrix of real numbers")),
        }
    }

    /// How many axes are longer than 1, if this holds numbers.
    pub fn axes(&self) -> Option<usize> {
        match &self.content {
            Content::Numbers(numbers) => Some(numbers.shape.iter().filter(|&&n| n > 1).count()),
            Content::Other(_) => None,
        }
    }

    /// Whether this is the variable of that name, or a field of it at any depth.
    pub fn is_within(&self, name: &str) -> bool {
        self.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.name.escape_debug();
        match &self.content {
            Content::Numbers(numbers) => write!(f, "`{name}` {:?}", numbers.shape),
            Content::Other(kind) => write!(f, "`{name}` ({kind})"),
        }
    }
}

impl Numbers {
    /// In MATLAB's order: the first axis runs fastest.
    pub fn values<T: Real>(&self) -> Result<Vec<T>> {
        match &self.stored {
            Stored::Bytes { element, order, bytes } => {
                element.read(&bytes[..], *order, limits::count_values(&self.shape)?)
            }
            Stored::InFile(dataset) => dataset.values(),
        }
    }

    pub fn to_stack(&self) -> Result<Box<dyn Source>> {
        match &self.stored {
            Stored::Bytes { .. } => Ok(Box::new(self.to_array()?)),
            Stored::InFile(dataset) => Ok(Permuted::reversed(Frames::boxed(dataset, None)?)),
        }
    }

    pub fn to_array(&self) -> Result<Array> {
        Array::from_columns(&self.shape, self.values()?, self.class.full_scale())
    }
}
