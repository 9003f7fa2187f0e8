//! The methods, a file each. J is the resolvent of γA, and z₋ the iterate before z.

mod condat_vu;
mod fbhf;
mod fhrb;
mod fista;
mod forward_backward;
mod frb2;
mod fsdr;
mod isdr;
mod memory;
mod orfb;
mod proximal_point;
mod rifbhf;
mod schedule;

pub use condat_vu::CondatVu;
pub use fbhf::Fbhf;
pub use fhrb::Fhrb;
pub use fista::Fista;
pub use forward_backward::ForwardBackward;
pub use frb2::Frb2;
pub use fsdr::Fsdr;
pub use isdr::Isdr;
pub use orfb::Orfb;
pub use proximal_point::ProximalPoint;
pub use rifbhf::Rifbhf;
pub use schedule::Schedule;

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
