//! How a program is run: its collector, its engine, and the limits on its work.

use super::Error;
use crate::collect::{Family, Marker, Policy, Scanner};
use crate::domain::MOST_DOMAINS;
use crate::machine::world::{LineEnds, TextOptions};
use crate::machine::{self, Engine, SpeculationMode};
use std::time::Duration;

/// How to run a program. Start from the default, and change what you need.
///
/// ```
/// let mut settings = caulk::Settings::default();
/// settings.collector = caulk::Collector::Copying;
/// settings.max_reductions = Some(1_000_000);
/// assert!(settings.validate().is_ok());
///
/// settings.scanner = Some(caulk::Scanner::Lazy);
/// assert!(settings.validate().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The family of the collector.
    pub collector: Family,
    /// How marking finds its way back, for a collector that marks. `None` is the default way.
    pub marker: Option<Marker>,
    /// When mark-scan looks for free space. `None` is the default time.
    pub scanner: Option<Scanner>,
    /// Whether mark-scan slides its survivors together when they are scattered or the heap is full.
    /// `None` is the default, which is that it does.
    pub defragment: Option<bool>,
    /// Whether the collector reduces selectors of evaluated tuples, which is Wadler's fix.
    pub selectors: bool,
    /// Whether the collector elides chains of indirections.
    pub elide: bool,
    /// Whether suspensions that hold a growing heap are evaluated early, on a budget. It changes no
    /// result. `None` follows `selectors`.
    pub speculate: Option<bool>,
    /// Collect fully each time this many bytes have been allocated. Zero means at every chance.
    pub collect_every: Option<usize>,
    /// Check the heap after each collection, and poison what was freed.
    pub verify_heap: bool,
    /// What executes the program.
    pub engine: Engine,
    /// The most bytes of heap and stack together. `None` is half of what the process may use.
    pub max_heap: Option<usize>,
    /// The most bytes of stack. `None` is 1 GiB.
    pub max_stack: Option<usize>,
    /// Stop with an error after this long.
    pub timeout: Option<Duration>,
    /// Stop with an error after this many reductions.
    pub max_reductions: Option<u64>,
    /// How many domains a script that includes `<parallel>` runs on. With 1 it is sequential and
    /// repeatable. `None` is one for each core, but 1 in a profile.
    pub domains: Option<usize>,
    /// Whether the running program may use files, the environment and commands. Without them it
    /// still has its arguments and its standard streams.
    pub system: bool,
    /// What the program sees of line ends in `read`, `$-` and `system`. `None` keeps them, and
    /// writes one warning to the run's standard error if a line ends in a carriage return. On
    /// Windows it converts them.
    pub line_ends: Option<LineEnds>,
    /// Whether the user's locale is not UTF-8. Only the commands look at the locale.
    pub(crate) latin1_locale: bool,
    /// How often `Engine::Auto` interprets a piece of code before it compiles it.
    pub(crate) warm_up: u32,
    /// Whether speculation tries everything and pauses everywhere, to test that it changes nothing.
    pub(crate) stress_speculation: bool,
    /// A limit on live bytes that is being checked, near which a profile looks more closely.
    pub(crate) checked_limit: Option<usize>,
    /// Divides the floor of speculation and the allowances of caches, to see whether growth ends.
    pub(crate) scale_down: usize,
    /// Whether the collector keeps a journal of its steps.
    pub(crate) is_watched: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        let policy = Policy::default();
        Settings {
            collector: policy.family,
            marker: None,
            scanner: None,
            defragment: None,
            selectors: policy.selectors,
            elide: policy.elide,
            speculate: None,
            collect_every: policy.collect_every,
            verify_heap: policy.verify,
            engine: Engine::default(),
            max_heap: None,
            max_stack: None,
            timeout: None,
            max_reductions: None,
            domains: None,
            system: true,
            line_ends: None,
            latin1_locale: false,
            warm_up: machine::WARM_UP,
            stress_speculation: false,
            checked_limit: None,
            scale_down: policy.scale_down,
            is_watched: policy.is_watched,
        }
    }
}

impl Settings {
    /// Checks that the settings make sense together, as every run does before it starts.
    pub fn validate(&self) -> Result<(), Error> {
        self.contradiction().map_or(Ok(()), |reason| Err(Error::Settings(reason.into())))
    }

    fn contradiction(&self) -> Option<&'static str> {
        Some(match (self.collector, self.marker, self.scanner) {
            (Family::Copying, Some(_), _) => {
                "the copying collector does not mark, so there is no marker to choose"
            }
            (Family::Copying, _, Some(_)) => {
                "the copying collector leaves no gaps to scan for, so there is no scanner to choose"
            }
            (Family::Compact, _, Some(_)) => {
                "the compacting collector leaves no gaps to scan for, so there is no scanner to \
                 choose"
            }
            (Family::Copying | Family::Compact, ..) if self.defragment.is_some() => {
                "that collector always moves its survivors together, so only mark-scan can be told whether to defragment"
            }
            (Family::ReferenceMarking, ..) if self.engine == Engine::Native => {
                "reference marking runs only in the interpreter, so it cannot have the native engine"
            }
            _ if self.domains.is_some_and(|count| !(1..=MOST_DOMAINS).contains(&count)) => {
                "the number of domains must be from 1 to 65536"
            }
            _ if self.engine == Engine::Native && !cfg!(feature = "native") => {
                "this caulk was built without the native engine"
            }
            _ => return None,
        })
    }

    pub(super) fn text_options(&self) -> TextOptions {
        let line_ends = self.line_ends.or(crate::platform::HAS_CRLF.then_some(LineEnds::Lf));
        TextOptions { line_ends, latin1_locale: self.latin1_locale }
    }

    pub(crate) fn for_machine(&self) -> machine::Settings {
        let defaults = machine::Settings::default();
        machine::Settings {
            collector: Policy {
                family: self.collector,
                marker: self.marker.unwrap_or_default(),
                scanner: self.scanner.unwrap_or_default(),
                defragment: self.defragment.unwrap_or(defaults.collector.defragment),
                selectors: self.selectors,
                elide: self.elide,
                collect_every: self.collect_every,
                verify: self.verify_heap,
                scale_down: self.scale_down,
                is_watched: self.is_watched,
            },
            speculation: match self.speculate.unwrap_or(self.selectors) {
                false => SpeculationMode::Off,
                true if self.stress_speculation => SpeculationMode::Stress,
                true => SpeculationMode::On,
            },
            engine: self.engine,
            max_heap: self.max_heap.unwrap_or(defaults.max_heap),
            max_stack: self.max_stack.unwrap_or(defaults.max_stack),
            timeout: self.timeout,
            max_reductions: self.max_reductions,
            domains: self.domains,
            warm_up: self.warm_up,
        }
    }
}
