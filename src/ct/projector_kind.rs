//! The projectors, by name.

/// How line integrals through the image are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProjectorKind {
    /// [`Self::Fourier`] to reconstruct a large parallel-beam scan, and otherwise [`Self::Ray`].
    #[default]
    Auto,
    /// Exact lengths of rays through square pixels.
    Ray,
    /// By the Fourier slice theorem, for parallel beam. Pixels are band-limited samples.
    Fourier,
}

impl ProjectorKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Auto, Self::Ray, Self::Fourier];

    /// The name that `--projector` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Ray => "ray",
            Self::Fourier => "fourier",
        }
    }
}
