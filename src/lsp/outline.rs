//! The outline of a script: what it declares, with constructors under their types and local
//! definitions under their functions.

use super::document::Document;
use super::hover::Summary;
use super::protocol::{DocumentParams, Reply};
use super::uri;
use super::workspace::Workspace;
use crate::check::{self, Entity, TypeKind};
use crate::source::Span;
use crate::syntax::tree::{Declaration, Definition, Identifier, Lhs, Specification};
use crate::syntax::{self, Arena, Folders};
use serde_json::{Value, json};

/// The protocol's `SymbolKind`.
#[derive(Clone, Copy)]
enum Kind {
    Module = 2,
    Constructor = 9,
    Enum = 10,
    Interface = 11,
    Function = 12,
    Constant = 14,
    Struct = 23,
}

struct Symbol<'a> {
    name: Identifier<'a>,
    kind: Kind,
    extent: Span,
    children: Vec<Symbol<'a>>,
}

impl<'a> Symbol<'a> {
    fn new(name: Identifier<'a>, kind: Kind, parts: impl IntoIterator<Item = Span>) -> Symbol<'a> {
        Symbol {
            name,
            kind,
            extent: parts.into_iter().fold(name.span, Span::to),
            children: Vec::new(),
        }
    }

    fn with(mut self, children: impl IntoIterator<Item = Symbol<'a>>) -> Symbol<'a> {
        self.children.extend(children);
        self.extent = self.children.iter().fold(self.extent, |all, child| all.to(child.extent));
        self
    }
}

pub fn outline(workspace: &Workspace, params: DocumentParams, is_nested: bool) -> Reply {
    let document = workspace.check(&uri::to_path(&params.text_document.uri))?;
    let (arena, mut sources) = (Arena::default(), document.sources.clone());
    let options = syntax::Options { repair: document.repair, ..workspace.options.syntax };
    let parsed =
        syntax::parse_script(&arena, &mut sources, document.file, options, Folders::default());
    let mut symbols = Vec::new();
    for declaration in parsed.iter().flat_map(|script| &script.declarations) {
        add_declaration(&document, declaration, &mut symbols);
    }
    let mut encoded = Vec::new();
    encode(&document, &symbols, is_nested, "", &mut encoded);
    Ok(encoded.into())
}

fn add_declaration<'a>(
    document: &Document,
    declaration: &Declaration<'a>,
    symbols: &mut Vec<Symbol<'a>>,
) {
    // A name that is specified and defined, or an abstract type, is listed once.
    let is_listed_elsewhere = |name: Identifier| match document.script.lookup(name.text) {
        Some(Entity::Value(id)) => {
            let check::Value { span, specification, .. } = document.script.value(id);
            specification.is_some() && *span != name.span
        }
        Some(Entity::Type(id)) => {
            matches!(document.script.type_declaration(id).kind, TypeKind::Abstract { .. })
        }
        _ => false,
    };
    match declaration {
        Declaration::Definition(definition) => add_definition(definition, symbols),
        Declaration::Specification(specification) => {
            symbols.extend(specified(specification).filter(|it| !is_listed_elsewhere(it.name)));
        }
        Declaration::Synonym { form, .. } if is_listed_elsewhere(form.name) => {}
        Declaration::Synonym { form, body } => {
            symbols.push(Symbol::new(form.name, Kind::Struct, [form.span, body.span]));
        }
        Declaration::Algebraic { form, constructs } => {
            let constructors = constructs.iter().map(|it| {
                Symbol::new(it.name, Kind::Constructor, it.fields.iter().map(|it| it.declared.span))
            });
            symbols.push(Symbol::new(form.name, Kind::Enum, [form.span]).with(constructors));
        }
        Declaration::Abstract { forms, signature } => symbols.extend(forms.iter().map(|form| {
            Symbol::new(form.name, Kind::Interface, [form.span])
                .with(signature.iter().flat_map(specified))
        })),
        Declaration::Free { signature, .. } => symbols.extend(signature.iter().flat_map(specified)),
        Declaration::Include(include) => {
            let name = Identifier { text: include.path.text, span: include.path.span };
            symbols.push(Symbol::new(name, Kind::Module, []));
        }
        Declaration::Export { .. } => {}
    }
}

fn specified<'a>(specification: &Specification<'a>) -> impl Iterator<Item = Symbol<'a>> {
    let (kind, type_) = match specification {
        Specification::Values { declared, .. } => (Kind::Function, Some(declared.span)),
        Specification::Types(_) => (Kind::Struct, None),
    };
    specification.names().into_iter().map(move |name| Symbol::new(name, kind, type_))
}

/// The equations of one function make one symbol.
fn add_definition<'a>(definition: &Definition<'a>, symbols: &mut Vec<Symbol<'a>>) {
    let is_function =
        matches!(&definition.lhs, Lhs::Function { parameters, .. } if !parameters.is_empty());
    let kind = if is_function { Kind::Function } else { Kind::Constant };
    let mut locals = Vec::new();
    definition.rhs.locals.iter().for_each(|local| add_definition(local, &mut locals));
    for name in definition.lhs.names() {
        let mut symbol = (symbols.pop_if(|last| last.name.text == name.text))
            .unwrap_or_else(|| Symbol::new(name, kind, []));
        symbol.extent = symbol.extent.to(definition.extent());
        symbols.push(symbol.with(locals.drain(..)));
    }
}

/// Adds `DocumentSymbol`s to `output`, or for an editor that cannot nest them `SymbolInformation`.
fn encode(
    document: &Document,
    symbols: &[Symbol],
    is_nested: bool,
    container: &str,
    output: &mut Vec<Value>,
) {
    let file = document.sources.file(document.file);
    for Symbol { name, kind, extent, children } in symbols {
        if name.span.file != document.file || name.text.trim().is_empty() {
            continue;
        }
        // The tree has no span for a final parenthesis or `otherwise`.
        let end = file.line_range(file.line_index(extent.end as usize)).end as u32;
        let extent = Span { end, ..*extent };
        let mut symbol = json!({"name": name.text, "kind": *kind as u8});
        if is_nested {
            let mut inner = Vec::new();
            encode(document, children, true, name.text, &mut inner);
            symbol["range"] = json!(document.range(extent));
            symbol["selectionRange"] = json!(document.range(name.span));
            symbol["detail"] = detail(document, *name).into();
            symbol["children"] = inner.into();
            output.push(symbol);
        } else {
            symbol["location"] = document.location(extent).into();
            symbol["containerName"] = container.into();
            output.push(symbol);
            encode(document, children, false, name.text, output);
        }
    }
}

/// The signature of `name`, less the name itself.
fn detail(document: &Document, name: Identifier) -> String {
    let occurrence = document.index.occurrences.get(&name.word());
    let summary = occurrence.map(|it| Summary::of(document, "", it.meaning));
    summary.filter(|it| it.is_certain).map(|it| it.signature.trim().into()).unwrap_or_default()
}
