//! The one test of a scan's geometry: how well a coarse reconstruction explains the data.
//!
//! A [`Thumbnail`] is a small copy of the scan. A `Trial` reconstructs it under one [`Candidate`] and
//! gives the relative residual, the misfit, which is least under the true geometry whatever was wrong.
//! A [`Search`] proposes candidates and chooses among them. All of it runs on the host, so every
//! backend gets the same verdict.

mod advice;
mod axis;
mod points;
mod search;
mod thumbnail;
mod trial;
mod turn;

pub(super) use advice::{contradiction, warning_of_slice};
pub(super) use search::{Freedom, Search, Slice};
pub(super) use thumbnail::{Thumbnail, thumbnail_views};
pub(super) use trial::{Candidate, Fit, Rig};
