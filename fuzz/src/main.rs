//! libFuzzer's entry. `fuzz/run` builds it, and names the target in VARCO_FUZZ_TARGET.

#![no_main]

mod targets;

use std::sync::LazyLock;

use targets::{Subject, Target};
use tokio::runtime::{Builder, Runtime};

static FUZZED: LazyLock<(Runtime, Subject, Target)> = LazyLock::new(|| {
    let name = std::env::var("VARCO_FUZZ_TARGET").expect("VARCO_FUZZ_TARGET is not set");
    let (_, target) =
        Target::ALL.into_iter().find(|(known, _)| *known == name).expect("no such target");
    // The stack that the server has, so that an overflow here is one there.
    let mut runtime = Builder::new_multi_thread();
    let runtime =
        runtime.worker_threads(1).thread_stack_size(16 << 20).enable_all().build().unwrap();
    let subject = runtime.block_on(Subject::start());
    (runtime, subject, target)
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&FUZZED), |input: &[u8]| {
    let (runtime, subject, target) = &*FUZZED;
    runtime.block_on(target.run(subject, input));
});
