//! What the probes of an [instrumented](crate::compile::instrument) program record. Arguments and
//! results are kept as roots, so that after the run they can be read as far as it evaluated them.

use super::term::resolve;
use super::{Item, Machine, Term, View};
use crate::compile::core::Service;
use crate::heap::{Immediate, Value};
use std::ops::Range;

/// A root keeps all of a list that the program would have dropped as it went. So once the heap has
/// this many bytes in use, the log copies what can be shown of its values, and lets go of them.
const HEAP_ALLOWANCE: usize = 64 << 20;

#[derive(Default)]
pub struct CallLog {
    /// In the order that they began. The first stands for the whole run.
    pub calls: Vec<Call>,
    /// How many calls to keep, besides that one.
    limit: usize,
    /// About how many characters of a value are wanted.
    width: usize,
    /// How many of the calls have chosen a clause.
    turns: usize,
    pub(super) roots: Vec<Value>,
    /// What each of the first roots was when the log let go of it, if it has.
    copies: Vec<Option<Term>>,
    /// The root of the context, and the site, of the last thing that might have failed.
    last_hazard: Option<(usize, usize)>,
}

/// Its numbers are those of [`Probes`](crate::compile::instrument::Probes).
#[derive(Default)]
pub struct Call {
    pub function: usize,
    /// The call that it is written in, and where.
    pub parent: usize,
    pub site: usize,
    /// The clause that was chosen, if one was.
    pub clause: Option<usize>,
    /// How many calls had chosen a clause before it did.
    pub turn: Option<usize>,
    /// How many calls were not kept, of which this is the nearest ancestor that was.
    pub left_out: u64,
    /// The roots of its arguments. That of its result comes next.
    arguments: Range<usize>,
}

/// The last thing in a run that might have failed.
pub struct Hazard {
    pub site: usize,
    /// The site in its context, which for the library's code is the script's call of it.
    pub context_site: usize,
    /// The number of the call in its context, if calls were logged.
    pub call: Option<usize>,
    /// Otherwise, the function and the arguments of that call.
    pub application: Option<(usize, Vec<Term>)>,
}

impl CallLog {
    pub fn new(limit: usize, width: usize) -> CallLog {
        CallLog { calls: vec![Call::default()], limit, width, ..CallLog::default() }
    }

    /// Whether it has let go of any value, which the run may then have evaluated further.
    pub fn has_let_go(&self) -> bool {
        !self.copies.is_empty()
    }

    /// # Safety
    /// The operands must be live, and as `probe` describes them.
    #[cold]
    pub(super) unsafe fn probe(&mut self, probe: Service, [first, second]: [Value; 2]) -> Value {
        // SAFETY: a context is a cell of two fields, and the lists are made of constructors alone.
        unsafe {
            match probe {
                Service::ProbeCall => {
                    let [site, parent] = [0, 1].map(|index| first.cell().field(index).as_integer());
                    Value::small(self.begin_call(site as usize, parent as i32, items(second)))
                }
                Service::ProbeResult => {
                    let call = usize::try_from(first.as_integer()).ok();
                    if let Some(call) = call.map(|number| &mut self.calls[number]) {
                        call.clause = Some(second.cell().field(0).as_integer() as usize);
                        call.turn = Some(self.turns);
                        self.turns += 1;
                        self.roots[call.arguments.end] = second.cell().field(1).cell().field(0);
                    }
                    Value::UNIT
                }
                Service::ProbeClause => Value::UNIT,
                _ => {
                    let root = self.last_hazard.map_or(self.roots.len(), |(root, _)| root);
                    self.roots.resize(self.roots.len().max(root + 1), first);
                    self.roots[root] = first;
                    self.last_hazard = Some((root, second.as_integer() as usize));
                    Value::UNIT
                }
            }
        }
    }

    /// Returns the number of the call. For one that is left out, that is the complement of the
    /// number of its nearest ancestor in the log.
    fn begin_call(
        &mut self,
        site: usize,
        parent: i32,
        mut record: impl Iterator<Item = Value>,
    ) -> i32 {
        let parent = parent.max(!parent) as usize;
        if self.calls.len() > self.limit {
            self.calls[parent].left_out += 1;
            return !(parent as i32);
        }
        let function = record.next().map_or(0, |number| number.as_integer() as usize);
        let first = self.roots.len();
        self.roots.extend(record);
        let arguments = first..self.roots.len();
        self.roots.push(Value::UNIT);
        self.calls.push(Call { function, parent, site, arguments, ..Call::default() });
        self.calls.len() as i32 - 1
    }
}

/// # Safety
/// `list` must be made of constructors alone, and stay live while the iterator is used.
unsafe fn items(mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let cell = (list != Value::NIL).then(|| list.cell())?;
        // SAFETY: a list that is not `[]` is a cell with a head and a tail.
        unsafe {
            list = cell.field(1);
            Some(cell.field(0))
        }
    })
}

impl Machine {
    /// Lets go of the log's values if the heap has grown large, but for those being computed.
    ///
    /// # Safety
    /// The machine must be suspended, and not be in a collection.
    pub(super) unsafe fn bound_call_log(&mut self) {
        let allowance = HEAP_ALLOWANCE.min(self.meter.limits.heap / 4);
        if self.call_log.calls.len() <= 1 || self.meter.heap_in_use < allowance {
            return;
        }
        // SAFETY: the machine is suspended.
        let view = unsafe { View::of(self) };
        let held = (self.call_log.calls.iter().skip(1))
            .flat_map(|call| call.arguments.start..=call.arguments.end)
            .filter(|&root| view.logged(root).node().is_some());
        let copies: Vec<_> = held.map(|root| (root, view.logged_term(root))).collect();
        let log = &mut self.call_log;
        log.copies.resize(log.roots.len(), None);
        for (root, copy) in copies.into_iter().filter(|(_, copy)| *copy != Term::Unfinished) {
            log.copies[root] = Some(copy);
            log.roots[root] = Value::UNIT;
        }
    }
}

impl<'a> View<'a> {
    pub fn arguments(self, call: &Call) -> Vec<Term> {
        call.arguments.clone().map(|root| self.logged_term(root)).collect()
    }

    pub fn result(self, call: &Call) -> Term {
        call.clause.map_or(Term::Unfinished, |_| self.logged_term(call.arguments.end))
    }

    fn logged_term(self, root: usize) -> Term {
        let log = self.call_log();
        let copy = log.copies.get(root).cloned().flatten();
        copy.unwrap_or_else(|| Term::of(self.logged(root), self.code(), log.width))
    }

    pub fn last_hazard(self) -> Option<Hazard> {
        let (root, site) = self.call_log().last_hazard?;
        let (context_site, call) = head_and_tail(self.logged(root))?;
        let application = head_and_tail(call).and_then(|(function, arguments)| {
            let cells = std::iter::successors(head_and_tail(arguments), |it| head_and_tail(it.1));
            let term = |(argument, _)| Term::of(argument, self.code(), self.call_log().width);
            Some((number(function)?, cells.map(term).collect()))
        });
        Some(Hazard { site, context_site: number(context_site)?, call: number(call), application })
    }
}

fn head_and_tail(list: Item) -> Option<(Item, Item)> {
    let mut fields = resolve(list).node()?.held();
    fields.next().zip(fields.next())
}

fn number(item: Item) -> Option<usize> {
    let Immediate::Integer(integer) = item.immediate()? else { return None };
    integer.try_into().ok()
}
