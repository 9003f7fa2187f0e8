//! Deblurring jobs: restoring pictures, and blurring one to try it on.

mod blur;
mod crop;
mod outputs;
mod page;
mod parts;
mod plan;
mod preview;
mod psf_file;
mod references;
mod run;
mod simulate;

pub use crate::deblur::background::Background;
pub use crate::io::VoxelSize;
pub use blur::BlurRequest;
pub use crop::Crop;
pub use outputs::Encoding;
pub(crate) use outputs::{Destination, Outputs};
pub use plan::{DeblurPlan, DeblurRequest, Outliers};
pub use run::Restored;
pub(crate) use simulate::BlurSimulation;
