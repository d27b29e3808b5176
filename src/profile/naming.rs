//! Names for frames, constants and cells, in the words of the user's source.
//!
//! Compiled code has been inlined, so each of its sites is a chain of calls. The work here is to
//! choose the link of the chain that the user would think of.

use super::heap::{Calls, Class, Part};
use super::outline::{self, Mention, Outline};
use super::recorder::HeapAnalysis;
use super::subject::{Sort, Subject};
use crate::compile::code::{Code, ConstantId, InfoTable, LiveSlot, SafepointId, SiteId};
use crate::compile::core::Origin;
use crate::heap::Kind;
use crate::source::{Name, Sources, Span};

/// The most characters of an expression that are quoted.
const LONGEST_QUOTE: usize = 44;

#[derive(Clone, Copy)]
pub struct Namer<'a> {
    pub code: &'a Code,
    pub sources: &'a Sources,
    pub outline: &'a Outline,
}

/// A stretch of the user's source.
#[derive(Clone, Copy)]
pub struct SourcePlace<'a> {
    pub span: Span,
    /// None in an expression from the prompt or the command line.
    definition: Option<&'a Name>,
}

impl<'a> Namer<'a> {
    /// The source of `span`, on one short line.
    pub fn quote(self, span: Span) -> String {
        let mut lines = self.sources.text(span).lines();
        let first = lines.next().unwrap_or_default().trim_end();
        let printable = first.chars().map(|c| if c.is_control() { ' ' } else { c });
        if lines.next().is_none() && first.chars().count() <= LONGEST_QUOTE {
            return printable.collect();
        }
        printable.take(LONGEST_QUOTE - 2).collect::<String>().trim_end().to_owned() + " …"
    }

    /// The user's calls that lead to a site, from the outermost.
    fn chain(self, site: SiteId) -> Vec<&'a Origin> {
        let chain = self.code.site(site).into_iter().flat_map(|site| site.chain());
        let mut chain: Vec<&Origin> = chain.filter(|origin| !origin.in_library).collect();
        chain.reverse();
        chain
    }

    fn in_library(self, site: SiteId) -> bool {
        self.code.site(site).is_none_or(|site| site.in_library)
    }

    /// The library's code for `$-` is put where `$-` is written.
    fn spot(self, origin: &'a Origin) -> SourcePlace<'a> {
        let Origin { span, definition, .. } = origin;
        match outline::written_name(definition).and_then(|name| self.first_mention(name)) {
            Some(span) => SourcePlace { span, definition: None },
            None => SourcePlace {
                span: *span,
                definition: Some(definition).filter(|it| !it.starts_with('<')),
            },
        }
    }

    fn first_mention(self, name: &str) -> Option<Span> {
        self.outline.mentions().iter().find(|it| *it.name == *name).map(|it| it.span)
    }

    /// The nearest of the user's expressions.
    pub fn innermost(self, site: SiteId) -> Option<SourcePlace<'a>> {
        self.chain(site).pop().map(|origin| self.spot(origin))
    }

    /// The expression that was suspended, when the code of the suspension starts at `site`.
    fn suspended(self, site: SiteId) -> Option<SourcePlace<'a>> {
        let chain = self.chain(site);
        let inner = chain.iter().rev().find(|it| !self.outline.opens_function(it.span));
        inner.or(chain.first()).map(|origin| self.spot(origin))
    }

    /// The variables of a thunk, if it has code of its own and is not just a call.
    fn captured(self, info: &InfoTable) -> &'a [LiveSlot] {
        let entry = &self.code[info.entry];
        let span = |site| self.code.site(site).map(|site| site.span);
        if span(entry.site) == span(info.site) { &entry.stack_map } else { &[] }
    }

    /// The expression that made the cells of a class.
    pub fn allocation_site(self, class: Class) -> Option<SourcePlace<'a>> {
        let info = class.info(self.code);
        if info.constructor.is_some() || class.kind == Kind::Selector {
            return self.innermost(info.site);
        }
        // A thunk's site is that of its first step, so widen the span until it mentions all the
        // thunk's variables.
        let mut spot = self.suspended(info.site)?;
        let own = self.captured(info).iter().filter(|it| !self.in_library(it.needed_at));
        for name in own.filter_map(|local| self.code.name(local.name)) {
            spot.span =
                self.outline.widen_to(spot.span, name).map_or(spot.span, |(wider, _)| wider);
        }
        Some(spot)
    }

    /// Whether the cells are made within a call of the library that is written at `call`.
    pub fn is_made_by_library(self, class: Class, call: Option<Span>) -> bool {
        self.in_library(class.info(self.code).site)
            && self.allocation_site(class).is_none_or(|maker| Some(maker.span) == call)
    }

    fn variable_in(self, class: Class, field: usize) -> Option<&'a LiveSlot> {
        let captured = self.captured(class.info(self.code));
        captured.iter().find(|local| local.slot as usize == field && class.kind == Kind::Thunk)
    }

    /// The expression that needs a `field` of some thunks. The optimiser may have made one thunk
    /// of several that are apart in the source.
    fn user_of(self, class: Class, field: usize) -> Option<SourcePlace<'a>> {
        let (local, maker) = (self.variable_in(class, field)?, self.allocation_site(class)?);
        let mut chain = self.chain(local.needed_at).into_iter();
        match chain.find(|origin| maker.span.encloses(origin.span)) {
            Some(part) => {
                Some(self.spot(part)).filter(|it| self.outline.mentions_in(it.span).count() > 0)
            }
            None => self.suspended(local.needed_at),
        }
    }

    /// What one cell of a class is called. An `s` makes it plural.
    pub fn noun(self, class: Class) -> String {
        match (class.kind, class.constructor(self.code)) {
            (_, Some("(:)")) => "list cell",
            (_, Some("(,)")) => "pair",
            (_, Some(name)) if name.starts_with('(') => "tuple",
            (_, Some(name)) => return format!("`{name}` cell"),
            (kind, None) => kind_noun(kind),
        }
        .into()
    }

    pub fn subject(self, part: Part, analysis: &HeapAnalysis) -> Subject {
        let from = |safepoint| {
            let place = analysis.calls.iter().position(|calls| calls.safepoint == safepoint);
            &analysis.calls[place.unwrap_or(analysis.calls.len())..]
        };
        match part {
            Part::Constant(constant) => self.constant(constant),
            Part::Closures(class) => {
                let holding = analysis.holdings.iter().find(|holding| holding.part == part);
                self.closures(class, holding.and_then(|holding| holding.path.as_ref()?.field))
            }
            Part::Calls(safepoint) => {
                let calls = from(safepoint).first();
                let sort =
                    if calls.is_some_and(Calls::is_deep) { Sort::Recursion } else { Sort::Call };
                self.expression(
                    sort,
                    self.innermost(calls.map_or(self.code[safepoint].site, |it| it.site)),
                )
            }
            Part::Local(safepoint, local) if let older @ [calls, ..] = from(safepoint) => {
                let local = &self.code[safepoint].stack_map[local];
                // The newest frame is running, and waits for nothing.
                let variable = self.variable(calls, local, older.len() < analysis.calls.len());
                variable.unwrap_or_else(|| {
                    self.expression(Sort::Call, self.caller(safepoint, local, older))
                })
            }
            _ => self.expression(Sort::Call, None),
        }
    }

    /// The call that a value with no name is held for. `older` are the frames from its own down.
    fn caller(
        self,
        safepoint: SafepointId,
        local: &LiveSlot,
        older: &[Calls],
    ) -> Option<SourcePlace<'a>> {
        let entry = self.code[self.code.function_at(self.code[safepoint].resume).entry].site;
        let own = if self.in_library(entry) { entry } else { local.needed_at };
        // In a plain run the library's code has no site, and goes by the nearest call below it.
        let below =
            older.iter().map(|calls| calls.site).filter(|&it| it != self.code[safepoint].site);
        [own].into_iter().chain(below).find_map(|site| self.innermost(site))
    }

    pub fn closures(self, class: Class, field: Option<usize>) -> Subject {
        let spot =
            field.and_then(|field| self.user_of(class, field)).or(self.allocation_site(class));
        let mut subject = self.expression(self.closure_sort(class), spot);
        let is_elsewhere = |inner: &Span| !spot.is_some_and(|spot| spot.span.encloses(*inner));
        let needed =
            field.and_then(|field| self.innermost(self.variable_in(class, field)?.needed_at));
        subject.needed_at = needed.map(|inner| inner.span).filter(is_elsewhere);
        // A selector that comes of a pattern is better known by its variable.
        let is_of_pattern = spot.is_some_and(|it| self.outline.opens_function(it.span))
            || subject.name.starts_with(['(', '[']);
        match self.code.name(class.info(self.code).name) {
            Some(name) if class.kind == Kind::Selector && is_of_pattern => {
                Subject { name: name.to_string(), ..subject }
            }
            _ => subject,
        }
    }

    /// Whether full laziness keeps the expression in a cache. A function with that site is the recipe.
    fn is_cached(self, site: SiteId) -> bool {
        let span = |site| self.code.site(site).map(|site| site.span);
        let mut caches = self.code.info_tables.iter().filter(|it| it.header.kind() == Kind::Cache);
        caches.any(|cache| span(cache.site) == span(site))
    }

    fn closure_sort(self, class: Class) -> Sort {
        match class.kind {
            Kind::Selector => Sort::Selector,
            Kind::Cache => Sort::Cache,
            Kind::Function if self.is_cached(class.info(self.code).site) => Sort::Cache,
            Kind::Function => Sort::Function,
            _ => Sort::Thunk,
        }
    }

    fn expression(self, sort: Sort, spot: Option<SourcePlace>) -> Subject {
        Subject {
            sort,
            name: spot.map_or("program".into(), |spot| self.quote(spot.span)),
            span: spot.map(|spot| spot.span),
            definition: spot.and_then(|spot| spot.definition.cloned()),
            needed_at: None,
            awaited: None,
        }
    }

    fn constant(self, constant: ConstantId) -> Subject {
        let info = self.code.info(self.code[constant].header);
        if self.is_cached(info.site) {
            return self.expression(Sort::Cache, self.innermost(info.site));
        }
        let name = self.code.name(info.name).map_or("", |name| name);
        let own = self.code.site(info.site).filter(|site| !site.in_library);
        let name = outline::written_name(name).filter(|_| own.is_none()).unwrap_or(name);
        let span = own.map(|site| site.span).or_else(|| self.first_mention(name));
        Subject {
            sort: Sort::Constant,
            name: name.into(),
            span,
            definition: None,
            needed_at: None,
            awaited: None,
        }
    }

    /// The source variable that a live slot holds. Two chains of inlined calls lead from the frame:
    /// to what it waits for, and to where it needs the value. The variable is sought in the call
    /// where they part.
    fn variable(self, calls: &Calls, local: &LiveSlot, is_waiting: bool) -> Option<Subject> {
        let (waiting, needing) =
            (self.chain(self.code[calls.safepoint].site), self.chain(local.needed_at));
        let common = waiting.iter().zip(&needing).take_while(|(a, b)| a.span == b.span).count();
        let level = common.min(needing.len().checked_sub(1)?);
        if common == needing.len() && self.in_library(local.needed_at) {
            return None;
        }
        let awaited = waiting.get(level).map(|it| it.span).filter(|_| is_waiting);
        let name = self.code.name(local.name);
        let here = self.needed_mention(needing[level].span, awaited, name);
        // Failing that, any call of either chain may know it by that name.
        let calls_around = needing[level..].iter().chain(waiting.iter().rev());
        let mut by_name =
            calls_around.filter_map(|&it| Some((it, self.outline.nearest(it.span, name?)?)));
        let (origin, &Mention { ref name, span }) =
            here.map(|it| (needing[level], it)).or_else(|| by_name.next())?;
        let awaited = awaited.filter(|_| origin.definition == needing[level].definition);
        let thunk = || self.suspended(calls.awaited).map(|spot| spot.span);
        let is_apart = |awaited: &Span| !awaited.encloses(span);
        Some(Subject {
            sort: Sort::Variable,
            name: name.to_string(),
            span: Some(span),
            definition: self.spot(origin).definition.cloned(),
            needed_at: None,
            awaited: awaited.and_then(|it| Some(it).filter(is_apart).or(thunk().filter(is_apart))),
        })
    }

    /// The mention in `needed` of a value that compiled code calls `name`. Inlining may have given
    /// it the name that it has in a caller or a callee.
    fn needed_mention(
        self,
        needed: Span,
        awaited: Option<Span>,
        name: Option<&Name>,
    ) -> Option<&'a Mention> {
        let awaited = awaited.filter(|&awaited| !awaited.encloses(needed));
        let is_later = move |it: &&Mention| !awaited.is_some_and(|span| span.encloses(it.span));
        let later = self.outline.mentions_in(needed).filter(is_later);
        let is_awaited = |later: &&Mention| {
            awaited.is_some_and(|it| self.outline.mentions_in(it).any(|it| it.name == later.name))
        };
        later.clone().find(|mention| Some(&mention.name) == name).or_else(|| {
            let mut in_both = later.filter(is_awaited);
            in_both.next().filter(|first| in_both.all(|other| other.name == first.name))
        })
    }

    /// If `call` is an expression such as `item : log` and builds the `bulk`, the variable `log`.
    pub fn accumulator(self, call: &Subject, bulk: Class) -> Option<Subject> {
        let span = self.allocation_site(bulk)?.span;
        let tail = self.outline.mentions_in(span).last().filter(|it| it.span.end == span.end)?;
        let is_cons =
            self.sources.text(Span { end: tail.span.start, ..span }).trim_end().ends_with(':');
        let (sort, name) = (Sort::Variable, tail.name.to_string());
        (call.span == Some(span) && is_cons).then(|| Subject {
            sort,
            name,
            span: Some(tail.span),
            ..call.clone()
        })
    }
}

pub fn kind_noun(kind: Kind) -> &'static str {
    match kind {
        Kind::Indirection | Kind::Forwarded => "indirection",
        Kind::Selector => "selector",
        Kind::Thunk => "thunk",
        Kind::BlackHole => "black hole",
        Kind::Function => "function",
        Kind::Partial => "partial application",
        Kind::Constructor => "constructor",
        Kind::Bignum => "big integer",
        Kind::Float => "float",
        Kind::Cache => "cache",
        Kind::Frame => "paused frame",
        Kind::Paused => "paused evaluation",
        Kind::Placeholder => "placeholder",
    }
}
