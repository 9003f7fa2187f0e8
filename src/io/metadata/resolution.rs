//! How densely a picture's pixels lie.

/// Pixels per unit, across and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) struct Resolution {
    pub x: f64,
    pub y: f64,
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Unit {
    Unnamed,
    Inch,
    Centimetre,
}

impl Resolution {
    pub fn new(x: f64, y: f64, unit: Unit) -> Option<Self> {
        [x, y].iter().all(|value| value.is_finite() && *value > 0.0).then_some(Self { x, y, unit })
    }

    /// Across and down, if the unit is a length.
    pub fn per_metre(self) -> Option<[f64; 2]> {
        let metres = match self.unit {
            Unit::Unnamed => return None,
            Unit::Inch => 0.0254,
            Unit::Centimetre => 0.01,
        };
        Some([self.x / metres, self.y / metres])
    }

    /// Whole numbers up to `most` in the ratio of `x` to `y`.
    pub fn aspect(self, most: f64) -> [f64; 2] {
        let larger = self.x.max(self.y);
        let whole = larger <= most && self.x.fract() == 0.0 && self.y.fract() == 0.0;
        let factor = if whole { 1.0 } else { most / larger };
        [self.x, self.y].map(|value| (value * factor).round().max(1.0))
    }
}
