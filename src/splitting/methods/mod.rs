//! The methods, a file each. J is the resolvent of γA, and z₋ the iterate before z.

mod fhrb;
mod fsdr;
mod memory;
mod proximal_point;

pub use fhrb::Fhrb;
pub use fsdr::Fsdr;
pub use proximal_point::ProximalPoint;

/// Where a decreasing function that is positive at 0 reaches zero, between 0 and `high`.
fn root_below(mut high: f64, slack: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    if high.is_infinite() {
        return high;
    }
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if slack(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
