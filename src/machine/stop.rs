//! Why a run ends early, and where in the source it had got to.

use super::Machine;
use super::service::Fault;
use crate::compile::code::SiteId;
use crate::compile::core::{Mismatch, Origin};
use crate::heap::Header;
use crate::source::Name;

#[derive(Clone, Debug)]
pub enum Stop {
    Exit(u8),
    /// Nobody reads standard output any longer.
    ClosedPipe,
    Interrupted,
    Failed(Box<Failure>),
}

/// The sort of error that stopped a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The program's own: `error`, a missing case, division by zero, a black hole and the like.
    Program,
    /// The live data outgrew the limit on the heap.
    OutOfHeap,
    /// The live data was deeper than the recursive marker can follow.
    TooDeepToMark,
    /// Recursion outgrew the limit on the stack.
    OutOfStack,
    /// The time allowed ran out.
    Timeout,
    /// The reductions allowed ran out.
    OutOfReductions,
    /// Something outside the program failed or was not allowed, such as a file or a command.
    System,
}

/// The errors of a program's own that have a diagnosis of their own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symptom {
    MissingCase,
    /// With the name of the value, if it has one.
    BlackHole(Option<Name>),
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub symptom: Option<Symptom>,
    pub message: String,
    /// The expression that failed, which may be in the library.
    pub site: Option<Origin>,
    /// The nearest of the user's own expressions: `site` itself, a call that it was inlined at, or
    /// one that was waiting for it.
    pub user_site: Option<Origin>,
    /// The nearest expression that was waiting for that, in another of the user's definitions.
    pub caller: Option<Origin>,
}

impl Failure {
    pub(super) fn new(cause: Cause, message: String) -> Failure {
        Failure { cause, symptom: None, message, site: None, user_site: None, caller: None }
    }
}

impl Stop {
    fn showing(mut self, symptom: Option<Symptom>) -> Stop {
        if let Stop::Failed(failure) = &mut self {
            failure.symptom = symptom;
        }
        self
    }
}

/// A runaway recursion leaves millions of frames, which are not worth the wait.
const CALLERS_SEARCHED: usize = 100_000;

/// A size as messages give it.
fn size(bytes: usize) -> String {
    let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
    match units.into_iter().find(|&(_, unit)| bytes >= unit) {
        Some((name, unit)) if bytes.is_multiple_of(unit) => format!("{} {name}", bytes / unit),
        Some((name, unit)) => format!("{:.1} {name}", bytes as f64 / unit as f64),
        None => format!("{bytes} bytes"),
    }
}

impl Machine {
    /// A failure of what the newest frame is waiting for.
    pub(super) fn failure(&self, cause: Cause, message: impl Into<String>) -> Stop {
        self.failure_at(SiteId::NONE, cause, message.into())
    }

    pub(super) fn failure_at(&self, site: SiteId, cause: Cause, message: String) -> Stop {
        // A speculation's error is not reported, so it is not worth a walk of the stack.
        if self.speculation.is_active() && cause == Cause::Program {
            return Stop::Failed(Box::new(Failure::new(cause, message)));
        }
        let waiting = self.waiting_sites();
        let mut sites =
            std::iter::once(site).chain(waiting).filter_map(|site| self.code.site(site)).peekable();
        let site = sites.peek().map(|site| Origin::clone(site));
        let mut own = sites.flat_map(|site| site.chain()).filter(|site| !site.in_library);
        let user_site = own.next().cloned();
        let failed = user_site.as_ref().map(|site| &site.definition);
        let caller = own.take(CALLERS_SEARCHED).find(|it| Some(&it.definition) != failed).cloned();
        Stop::Failed(Box::new(Failure { site, user_site, caller, ..Failure::new(cause, message) }))
    }

    pub(super) fn fault(&self, fault: Fault) -> Stop {
        match fault {
            Fault::Program(message) => self.failure(Cause::Program, message),
            Fault::System(message) => self.failure(Cause::System, message),
            Fault::Unwritten(message) => Stop::Failed(Failure::new(Cause::System, message).into()),
            Fault::TimedOut => self.failure(Cause::Timeout, self.meter.timeout_message()),
            Fault::Exit(status) => Stop::Exit(status),
            Fault::ClosedPipe => Stop::ClosedPipe,
            Fault::Interrupted => Stop::Interrupted,
        }
    }

    pub(super) fn mismatch(&self, mismatch: Mismatch, site: SiteId) -> Stop {
        let name = self.code.site(site).map_or("", |site| &site.definition);
        self.failure(
            Cause::Program,
            match mismatch {
                Mismatch::MissingCase => {
                    format!("missing case: no equation or guard of `{name}` applies")
                }
                Mismatch::Conformal => {
                    "the value of this definition does not match its pattern".into()
                }
                Mismatch::Undefined => format!("`{name}` has a type, but no definition"),
            },
        )
        .showing((mismatch == Mismatch::MissingCase).then_some(Symptom::MissingCase))
    }

    pub(super) fn black_hole(&self, hole: Header) -> Stop {
        let info = self.code.info(hole);
        let name = self.code.name(info.name);
        let subject = name.map_or("this value".into(), |name| format!("`{name}`"));
        let message = format!("black hole: {subject} is needed in order to compute itself");
        self.failure_at(info.site, Cause::Program, message)
            .showing(Some(Symptom::BlackHole(name.cloned())))
    }

    /// Names the place where most of the newest frames wait, since the very newest is chance.
    pub(super) fn out_of_stack(&self) -> Stop {
        let mut sites: Vec<SiteId> = self
            .waiting_sites()
            .take(CALLERS_SEARCHED)
            .filter(|&it| self.code.site(it).is_some_and(|site| site.in_user_code().is_some()))
            .collect();
        sites.sort_unstable_by_key(|site| site.0);
        let usual = sites.chunk_by(PartialEq::eq).max_by_key(|same| same.len());
        let limit = size(self.meter.limits.stack);
        let message = format!("out of stack: the recursion needs more than {limit}");
        self.failure_at(usual.map_or(SiteId::NONE, |same| same[0]), Cause::OutOfStack, message)
    }

    pub(super) fn out_of_heap(&self) -> Stop {
        let limit = size(self.meter.limits.heap);
        let mut message = format!("out of heap: the live data does not fit in {limit}");
        if self.collector.is_fragmented() {
            message += ", with the gaps between its cells";
        }
        self.failure(Cause::OutOfHeap, message)
    }
}
