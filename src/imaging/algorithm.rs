//! The names of the methods that the commands offer.

macro_rules! algorithms {
    ($($(#[$attribute:meta])* $variant:ident = $name:literal,)*) => {
        /// A method. The iterative ones all reach the same minimiser.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Algorithm {
            $($(#[$attribute])* $variant,)*
        }

        impl Algorithm {
            /// Every algorithm.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that `--alg` takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

algorithms! {
    /// The one measured fastest for the job.
    #[default]
    Auto = "auto",
    /// Forward-reflected-backward splitting with partial inverse.
    FrbPi = "frb-pi",
    /// Forward shadow Douglas-Rachford splitting with partial inverse.
    FsdrPi = "fsdr-pi",
    /// Spingarn's method of partial inverses, over-relaxed.
    Spingarn = "spingarn",
    /// Forward-backward-half-forward splitting with partial inverse.
    Fpihf = "fpihf",
    /// [`Self::Isdr`] with partial inverse.
    IsdrPi = "isdr-pi",
    /// [`Self::Orfb`] with partial inverse.
    OrfbPi = "orfb-pi",
    /// [`Self::Frb2`] with partial inverse.
    Frb2Pi = "frb2-pi",
    /// [`Self::Rifbhf`] with partial inverse.
    RifbhfPi = "rifbhf-pi",
    /// Forward-half-reflected-backward splitting.
    Fhrb = "fhrb",
    /// Forward shadow Douglas-Rachford splitting.
    Fsdr = "fsdr",
    /// Inertial shadow Douglas-Rachford splitting.
    Isdr = "isdr",
    /// Outer reflected forward-backward splitting.
    Orfb = "orfb",
    /// Two-step forward-reflected-backward splitting.
    Frb2 = "frb2",
    /// Forward-backward-half-forward splitting.
    Fbhf = "fbhf",
    /// Relaxed inertial forward-backward-half-forward splitting.
    Rifbhf = "rifbhf",
    /// Condat and Vũ's primal-dual method.
    CondatVu = "condat-vu",
    /// Chambolle and Pock's primal-dual method.
    Pdhg = "pdhg",
    /// FISTA, with a few dual iterations for each step of TV.
    Fista = "fista",
    /// For CT: from the direct method, FISTA in a metric that is close to the data term's own. It
    /// iterates on the prior between its few passes through the projector.
    FewPasses = "few-passes",
    /// For CT, a direct baseline: filtered backprojection, which has no prior.
    Fbp = "fbp",
    /// For deblurring, a direct baseline: one linear filter, whose prior is ½‖∇x‖².
    Wiener = "wiener",
}

impl Algorithm {
    /// Whether it minimises the model, as all do but the direct baselines.
    pub fn is_iterative(self) -> bool {
        !matches!(self, Self::Fbp | Self::Wiener)
    }

    /// Whether it reconstructs scans.
    pub fn is_for_scans(self) -> bool {
        self != Self::Wiener
    }

    /// Whether it deblurs pictures.
    pub fn is_for_pictures(self) -> bool {
        !matches!(self, Self::Fbp | Self::FewPasses)
    }

    /// The one that solves a whole model when this is asked for.
    pub(crate) fn resolved(self) -> Self {
        if self == Self::Auto { Self::Spingarn } else { self }
    }

    /// Whether it runs on the lifted problem.
    pub(crate) fn is_lifted(self) -> bool {
        use Algorithm::*;
        matches!(
            self,
            Auto | Spingarn | Fpihf | FrbPi | FsdrPi | IsdrPi | OrfbPi | Frb2Pi | RifbhfPi
        )
    }

    /// Whether slices that are solved side by side come out as each would alone.
    pub(crate) fn takes_batches(self) -> bool {
        self.is_lifted() || self == Self::Fista || !self.is_iterative()
    }
}
