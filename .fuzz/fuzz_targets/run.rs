//! A script that is accepted runs within its limits, and does the same however it is run.

#![no_main]

use caulk::{Cause, Collector, Ending, Engine, Io, Options, Script, Settings};
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(folder) = caulk_fuzz::Folder::of(bytes) else { return };
    let mut options = Options::default();
    options.optimise = false;
    let Some(plain) = folder.script(&options).ok().and_then(|it| outcome(&it, &limited())) else {
        return;
    };

    let mut settings = limited();
    let collectors =
        [Collector::MarkScan, Collector::Copying, Collector::Compact, Collector::ReferenceMarking];
    settings.collector = collectors[bytes.len() % collectors.len()];
    settings.collect_every = Some(4 << 10);
    settings.verify_heap = true;
    settings.domains = Some(3);
    caulk::fuzzing::stress(&mut settings);
    if cfg!(feature = "native") && settings.collector != Collector::ReferenceMarking {
        settings.engine = Engine::Native;
    }
    let script = folder.script(&Options::default()).expect("it was accepted once");
    if let Some(optimised) = outcome(&script, &settings) {
        assert_eq!(plain, optimised);
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    caulk_fuzz::mutate(data, size, most, seed)
});

fn limited() -> Settings {
    let mut settings = Settings::default();
    settings.system = false;
    settings.engine = Engine::Interpret;
    settings.domains = Some(1);
    settings.max_heap = Some(16 << 20);
    settings.max_reductions = Some(20_000);
    settings.timeout = Some(Duration::from_secs(1));
    settings
}

/// The output and the exit status, unless there is no `main` or the run met a limit.
fn outcome(script: &Script, settings: &Settings) -> Option<(String, u8)> {
    let mut output = Vec::new();
    let io = Io::new().arguments(["main.m", "7"]).input(&b"1 + 2\n[3]\n"[..]).output(&mut output);
    let status = match script.main().ok()?.run(settings, io).expect("the settings agree").ending {
        Ending::Finished => 0,
        Ending::Exit(status) => status,
        Ending::Failed(failure) => {
            assert!(failure.diagnostic.render(false).starts_with("error"));
            matches!(failure.cause, Cause::Program | Cause::System).then_some(1)?
        }
        ending => panic!("nothing could have caused {ending:?}"),
    };
    Some((output.escape_ascii().to_string(), status))
}
