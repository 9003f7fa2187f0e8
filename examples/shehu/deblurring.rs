//! Example 4.2: deblurring with an ℓ1 penalty on the pixels.

use resolvent::splitting::Driver;
use resolvent::splitting::toolbox::{LinearMap, Point};

use crate::common::Result;
use crate::common::lasso::{Lasso, snr};
use crate::common::picture::{Blur, Picture};
use crate::common::random::Random;
use crate::common::report::{self, Flags};
use crate::rivals::{Rival, Steps};

/// Table 2's SNR for Cameraman, in the order of [`Rival::ALL`].
const CAMERAMAN: [f64; 6] = [35.4464, 34.4353, 34.4954, 34.5813, 34.7088, 34.8683];
// The paper gives neither of these. Both are slight, as its high SNRs suggest.
const NOISE: f64 = 1e-3 * 255.0;
const WEIGHT: f64 = 2e-5 * 255.0;

pub fn print(picture: &Picture, flags: &Flags) -> Result<()> {
    let count = if flags.full { 1000 } else { 200 };
    let (truth, blur) = (picture.pixels(), Blur::gaussian(picture.shape(), 7, 4.0));
    let data = blur.apply(&truth) + Random::default().normal(truth.len()) * NOISE;
    report::table(
        &format!(
            "Table 2: SNR in dB after {count} iterations, from {:.2} blurred.",
            snr(&truth, &data)
        ),
        "Method | Paper, Cameraman | Ours, step 1/L | Ours, own step",
    );
    let lasso = Lasso::new(blur, data, WEIGHT)?;
    for (rival, paper) in Rival::ALL.into_iter().zip(CAMERAMAN) {
        let cell = |steps| -> Result<String> {
            let driver = Driver::default().tolerance(0.0).max_iterations(count);
            let run = rival.solve(driver, &lasso, steps, Point::ones(truth.len()))?;
            Ok(run.map_or("diverges".into(), |run| format!("{:.2}", snr(&truth, &run.point))))
        };
        println!(
            "| {} | {paper:.2} | {} | {} |",
            rival.name(),
            cell(Steps::Paper)?,
            cell(Steps::Own)?
        );
    }
    Ok(())
}
