//! The options that several commands share, and the API's settings that they stand for.

use super::size;
use super::status::CommandError;
use crate::{Collector, Engine, LineEnds, Marker, Options, Scanner, Settings};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use std::time::Duration;

/// The words that an option takes, each with its meaning and its help.
pub type Choices<T> = &'static [(&'static str, T, &'static str)];

const GCS: Choices<bool> = &[
    ("fixed", true, "With Wadler's fix (the default)"),
    ("leaky", false, "As it was before the fix: the same as --selectors off"),
];
const SWITCH: Choices<bool> = &[("on", true, "The default"), ("off", false, "Leave them be")];
const SPECULATION: Choices<bool> =
    &[("on", true, "The default with Wadler's fix"), ("off", false, "The default with --gc leaky")];
const LEVELS: Choices<bool> = &[("1", true, "On (the default)"), ("0", false, "Off")];
pub const COLLECTORS: Choices<Collector> = &[
    ("mark-scan", Collector::MarkScan, "Mark, then allocate in the gaps (the default)"),
    ("copying", Collector::Copying, "Copy what is live into the other half of the heap"),
    ("compact", Collector::Compact, "Mark, then slide what is live together, in order"),
    (
        "reference-marking",
        Collector::ReferenceMarking,
        "Free cells as calls return, and mark and scan the rest",
    ),
];
pub const MARKERS: Choices<Marker> = &[
    ("reversal", Marker::Reversal, "By pointer reversal, in no extra space (the default)"),
    ("stack", Marker::Stack, "By a stack of its own"),
    ("recursive", Marker::Recursive, "By the native stack, to a limited depth"),
];
pub const SCANNERS: Choices<Scanner> = &[
    ("lazy", Scanner::Lazy, "As the allocator needs it (the default)"),
    ("eager", Scanner::Eager, "All at once, into a free list"),
];
pub const ENGINES: Choices<Engine> = &[
    ("auto", Engine::Auto, "Interpret, and compile what runs hot (the default)"),
    ("interpret", Engine::Interpret, "Only interpret"),
    ("native", Engine::Native, "Compile everything"),
];
const LINE_ENDS: Choices<LineEnds> = &[
    ("lf", LineEnds::Lf, "Turn CRLF and CR into LF"),
    ("keep", LineEnds::Keep, "Keep carriage returns, without a warning"),
];

pub fn one_of<T: Copy + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    let words = choices.iter().map(|&(word, _, help)| PossibleValue::new(word).help(help));
    PossibleValuesParser::new(words).try_map(move |given| {
        let choice = choices.iter().find(|(word, ..)| *word == given);
        choice.map(|&(_, value, _)| value).ok_or("not one of the choices")
    })
}

/// The word that chooses `value`.
pub fn word<T: PartialEq>(choices: Choices<T>, value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Compiler")]
pub struct CompileOptions {
    /// The optimiser
    #[arg(short = 'O', value_name = "LEVEL", value_parser = one_of(LEVELS))]
    pub optimise: Option<bool>,
    /// Accept guards without the word `if`, as very old scripts have them
    #[arg(long)]
    pub no_strict_if: bool,
}

impl CompileOptions {
    /// The options, with those that mira takes from the environment.
    pub fn options(&self) -> Options {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        Options {
            optimise: self.optimise.unwrap_or(true),
            optional_if: self.no_strict_if || variable("NOSTRICTIF").is_some(),
            library: variable("MIRALIB").map(Into::into),
            ..Options::default()
        }
    }
}

// What every command that runs a program takes. Clap would print a doc comment as help.
#[derive(Args, Clone, Debug, Default)]
pub struct RunOptions {
    #[command(flatten)]
    pub compile: CompileOptions,
    #[command(flatten)]
    collector: CollectorOptions,
    #[command(flatten)]
    machine: MachineOptions,
    /// Print statistics on stderr when the run ends, however it ends
    #[arg(long, value_name = "FORMAT", help_heading = "Running")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub stats: Option<Format>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Collector")]
struct CollectorOptions {
    /// The collector with or without Wadler's fix
    #[arg(long, value_parser = one_of(GCS))]
    gc: Option<bool>,
    /// Reduce selectors of evaluated tuples while collecting
    #[arg(long, value_name = "SWITCH", value_parser = one_of(SWITCH))]
    selectors: Option<bool>,
    /// Elide chains of indirections while collecting
    #[arg(long, value_name = "SWITCH", value_parser = one_of(SWITCH))]
    elide: Option<bool>,
    /// When the heap grows, evaluate early the suspensions that hold it
    #[arg(long, value_name = "SWITCH", value_parser = one_of(SPECULATION))]
    speculate: Option<bool>,
    /// Speculate on everything and pause everywhere, to test that no result changes
    #[arg(long, hide = true)]
    stress_speculation: bool,
    /// The family of the collector
    #[arg(long, value_name = "FAMILY", value_parser = one_of(COLLECTORS))]
    collector: Option<Collector>,
    /// How marking finds its way back
    #[arg(long, value_name = "MARKER", value_parser = one_of(MARKERS))]
    mark: Option<Marker>,
    /// When mark-scan looks for free space
    #[arg(long, value_name = "SCANNER", value_parser = one_of(SCANNERS))]
    scan: Option<Scanner>,
    /// Let mark-scan slide its survivors together when they are scattered
    #[arg(long, value_name = "SWITCH", value_parser = one_of(SWITCH))]
    defragment: Option<bool>,
    /// Collect fully after each SIZE allocated; 0 means at every chance
    #[arg(long, value_name = "SIZE", value_parser = size::bytes)]
    collect_every: Option<usize>,
    /// Check the heap after each collection, and poison what was freed
    #[arg(long)]
    verify_heap: bool,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Running")]
struct MachineOptions {
    /// What executes the program
    #[arg(long, value_parser = one_of(ENGINES))]
    engine: Option<Engine>,
    /// The most heap and stack together, like 64k, 10MB or 1.5GiB [default: half the memory]
    #[arg(long, value_name = "SIZE", value_parser = size::bytes)]
    max_heap: Option<usize>,
    /// The most stack [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = size::bytes)]
    max_stack: Option<usize>,
    /// Stop with an error after this long
    #[arg(long, value_name = "SECONDS", value_parser = size::seconds)]
    timeout: Option<Duration>,
    /// Stop with an error after this many reductions
    #[arg(long, value_name = "N")]
    max_reductions: Option<u64>,
    /// The domains that `spawn` and `parmap` use [default: one for each core; 1 to measure or test]
    #[arg(long, value_name = "N")]
    domains: Option<usize>,
    /// Give the program its arguments and standard streams, but no files, environment or commands
    #[arg(long)]
    no_system: bool,
    /// Line ends in the text that the program reads [default: keep them, and warn of CRLF; lf on Windows]
    #[arg(long, value_name = "HOW", value_parser = one_of(LINE_ENDS))]
    line_ends: Option<LineEnds>,
}

impl RunOptions {
    pub fn settings(&self) -> Result<Settings, CommandError> {
        self.settings_over(&Settings::default())
    }

    /// As `settings`, but with one domain unless more were asked for, so that a run can be repeated.
    pub fn repeatable_settings(&self) -> Result<Settings, CommandError> {
        self.settings_over(&Settings { domains: Some(1), ..Settings::default() })
    }

    /// `base`, changed by the options that were given.
    pub fn settings_over(&self, base: &Settings) -> Result<Settings, CommandError> {
        let RunOptions { collector, machine, .. } = self;
        if collector.gc.zip(collector.selectors).is_some_and(|(gc, selectors)| gc != selectors) {
            return Err(CommandError::usage(
                "--gc and --selectors disagree: `--gc leaky` is `--selectors off`, and \
                 `--gc fixed` is `--selectors on`",
            ));
        }
        let settings = Settings {
            collector: collector.collector.unwrap_or(base.collector),
            marker: collector.mark.or(base.marker),
            scanner: collector.scan.or(base.scanner),
            defragment: collector.defragment.or(base.defragment),
            selectors: collector.gc.or(collector.selectors).unwrap_or(base.selectors),
            elide: collector.elide.unwrap_or(base.elide),
            speculate: collector.speculate.or(base.speculate),
            stress_speculation: collector.stress_speculation || base.stress_speculation,
            collect_every: collector.collect_every.or(base.collect_every),
            verify_heap: collector.verify_heap || base.verify_heap,
            engine: machine.engine.unwrap_or(base.engine),
            max_heap: machine.max_heap.or(base.max_heap),
            max_stack: machine.max_stack.or(base.max_stack),
            timeout: machine.timeout.or(base.timeout),
            max_reductions: machine.max_reductions.or(base.max_reductions),
            domains: machine.domains.or(base.domains),
            system: !machine.no_system && base.system,
            line_ends: machine.line_ends.or(base.line_ends),
            latin1_locale: is_latin1_locale(),
            ..Settings::default()
        };
        settings.validate()?;
        Ok(settings)
    }

    pub fn chooses_selectors(&self) -> bool {
        self.collector.gc.or(self.collector.selectors).is_some()
    }
}

/// Whether a locale is set, and is not UTF-8. mira takes every such locale for Latin-1.
fn is_latin1_locale() -> bool {
    let variables = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().flat_map(std::env::var);
    let locale = variables.map(|name| name.to_lowercase()).find(|name| !name.is_empty());
    locale.is_some_and(|name| !name.contains("utf-8") && !name.contains("utf8"))
}
