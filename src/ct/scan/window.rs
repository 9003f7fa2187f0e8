//! Moving down a scan, and preparing each row once however many parts need it.

use std::ops::Range;

use super::Scan;
use crate::backend::HasStopped;
use crate::ct::Rows;
use crate::error::{Error, Result};
use crate::scratch::Scratch;

pub(crate) struct RowWindow {
    rows: Rows,
    scratch: Scratch,
    /// How many rows are read at once.
    band: usize,
    /// The first row that no part needs.
    end: usize,
}

impl RowWindow {
    pub fn new(scan: &Scan, scratch: Scratch, band: usize, end: usize) -> Self {
        Self {
            rows: Rows::none(scan.geometry.angles.len(), scan.geometry.bins),
            scratch,
            band,
            end,
        }
    }

    /// Lets go of the rows before these, and may read some after them to fill a band.
    pub fn move_to(
        &mut self,
        wanted: Range<usize>,
        scan: &mut Scan,
        has_stopped: HasStopped,
    ) -> Result<Rows> {
        self.rows.drop_before(wanted.start);
        while let Some(Range { start, end }) = self.rows.first_gap(wanted.clone()) {
            let band = start..end.min(self.end).min(start + self.band);
            self.rows.insert(start, scan.read(band.clone())?, &self.scratch)?;
            if band.end < wanted.end && has_stopped() {
                return Err(Error::Interrupted);
            }
        }
        if wanted.end == self.end {
            scan.release();
        }
        Ok(self.rows.only(wanted))
    }
}
