//! How much work a submission may hold, from how quickly the device has finished earlier ones.

use std::time::Duration;

use super::launch::SAFE_WORK;

/// In seconds. Kernels differ about tenfold in their time a value, and Windows resets a driver after two.
const AIM: f64 = 0.1;
const LEAST_WORK: usize = SAFE_WORK / 8;
const MOST_WORK: usize = SAFE_WORK.saturating_mul(64);
/// The most that one timing raises the limit by.
const GROWTH: usize = 2;

/// The limit after so much work was seen to be finished within this time. The device may have been
/// idle for some of it, so the limit errs low. Too little work shows only the host's overheads.
pub(super) fn next_limit(limit: usize, work: usize, elapsed: Duration) -> usize {
    if work < limit {
        return limit;
    }
    let measured = (AIM * work as f64 / elapsed.as_secs_f64()) as usize;
    measured.min(limit.saturating_mul(GROWTH)).clamp(LEAST_WORK, MOST_WORK)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(values_a_second: f64) -> f64 {
        let time = |work| Duration::from_secs_f64(work as f64 / values_a_second);
        (0..20).fold(SAFE_WORK, |limit, _| next_limit(limit, limit, time(limit))) as f64
            / values_a_second
    }

    #[test]
    fn slow_and_quick_devices_settle_on_a_tenth_of_a_second() {
        for rate in [1e9, 2e10, 3e11] {
            assert!((settled(rate) - 0.1).abs() < 1e-3, "{rate}");
        }
        assert_eq!(next_limit(SAFE_WORK, 1000, Duration::from_secs(1)), SAFE_WORK);
    }
}
