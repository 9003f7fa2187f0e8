//! Feeds libFuzzer's inputs to the target that `FUZZ_TARGET` names. `scripts/fuzz` runs it.

#![no_main]

use std::sync::LazyLock;

use resolvent::cli::fuzzing::Target;

static TARGET: LazyLock<Target> =
    LazyLock::new(|| Target::named(&std::env::var("FUZZ_TARGET").unwrap_or_default()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET.feed(bytes));
