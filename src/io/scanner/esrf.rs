//! The `.info` file that ESRF's beamlines write beside a scan, as lines of `KEY= value`.

use super::ini::Ini;
use crate::error::Result;

#[derive(Debug, Default, PartialEq)]
pub(in crate::io) struct EsrfInfo {
    /// `TOMO_N`.
    pub views: Option<usize>,
    /// `ScanRange`, in degrees. The last view is a step short of its end.
    pub arc: Option<f64>,
    /// `DARK_N`: how many frames are summed in `darkend`.
    pub summed_darks: Option<usize>,
}

impl EsrfInfo {
    /// A value of 0 counts as not stated.
    pub fn parse(text: &str) -> Result<Self> {
        let ini = Ini::parse(text);
        let keys = ini.section("");
        let count = |key| keys.is_set(key)?.then(|| keys.count(key)).transpose();
        Ok(Self {
            views: count("TOMO_N")?,
            arc: keys.optional("ScanRange")?.filter(|&arc| arc != 0.0),
            summed_darks: count("DARK_N")?,
        })
    }
}
