//! Checks one file after another, each after those that it includes.
//!
//! All go into the tables of one [`Script`]. A file is checked once however often it is included,
//! unless it has `%free`: then each `%include` makes a new copy, checked with its free types as
//! placeholders, which the including file turns into synonyms and expands away.

mod declare;
mod define;
mod export;
mod include;
mod load;
mod reader;
mod written;

use super::index::Index;
use super::names::{MissingNames, Names};
use super::report::Report;
use super::salvage::Omission;
use super::script::SymbolTable;
use super::{Entity, Options, Script};
use crate::library;
use crate::source::{FileId, Name, Sources, Span};
use crate::syntax::{self, tree::Declaration};
use declare::Declared;
use include::Included;
use load::Files;
use rustc_hash::FxHashMap;

pub struct Checker<'c> {
    sources: &'c mut Sources,
    options: &'c Options,
    script: Script,
    report: Report,
    files: Files,
    /// Infer the types of the library's bodies too, and do not trust their specifications.
    pub verify_library: bool,
    pub omission: Option<&'c mut Omission>,
}

/// What a checked file offers to those that include it.
struct Interface {
    scope: SymbolTable,
    /// Sorted by name.
    exports: Vec<(Name, Entity)>,
    free: Vec<(Name, Entity)>,
    free_directive: Option<Span>,
    /// One of its own includes failed, so its exports may be fewer than were meant.
    incomplete: bool,
}

/// The file being checked.
#[derive(Default)]
struct Module<'a> {
    in_library: bool,
    scope: SymbolTable,
    missing: MissingNames,
    /// For each name that an `%include` brought into scope, that directive's path.
    imported: FxHashMap<Name, Span>,
    includes: Vec<Included<'a>>,
    declared: Declared<'a>,
}

impl Module<'_> {
    fn names<'n>(&'n self, script: &'n Script) -> Names<'n> {
        Names { script, scope: &self.scope, missing: &self.missing, in_library: self.in_library }
    }
}

/// The lengths of the script's tables at some moment.
#[derive(Clone, Copy)]
struct TableLengths {
    values: usize,
    types: usize,
    constructors: usize,
    conformals: usize,
}

impl<'c> Checker<'c> {
    pub fn new(sources: &'c mut Sources, options: &'c Options) -> Checker<'c> {
        let script = Script { options: options.clone(), ..Script::default() };
        let (report, files) = (Report::default(), Files::default());
        Checker { sources, options, script, report, files, verify_library: false, omission: None }
    }

    pub fn with_typed_unit_patterns(mut self) -> Checker<'c> {
        self.script.typed_unit_patterns = true;
        self
    }

    pub fn keep_index(&mut self, index: Index) {
        self.report.index = Some(index);
    }

    pub fn check_main(mut self, file: FileId) -> (Script, Report) {
        let index = self.report.index.take();
        self.check_library();
        self.report.index = index;
        let first_included = self.sources.files().count();
        if let Some(interface) = self.check_root(file) {
            self.script.scope = interface.scope;
            self.script.exports = interface.exports;
            self.script.free = interface.free;
            self.script.free_directive = interface.free_directive;
        }
        let included = self.sources.files().skip(first_included);
        let included = included.filter(|(_, file)| !file.in_library()).map(|(id, _)| id);
        self.script.files = std::iter::once(file).chain(included).collect();
        (self.script, self.report)
    }

    /// The standard environment and its internal part are one scope, which is then split in two.
    fn check_library(&mut self) {
        let [standard, internal] = [library::STANDARD, library::INTERNAL]
            .map(|file| self.sources.add_library(file.path, file.text));
        let Some(mut interface) = self.check_files(&[standard, internal]) else { return };
        let script = &self.script;
        let is_standard =
            |(_, entity): &(Name, Entity)| script.declaration(*entity).1.file == standard;
        if self.options.no_standard_environment {
            interface.exports.retain(is_standard);
            self.script.internal = std::mem::take(&mut interface.scope);
            self.files.standard = Some(interface.into());
        } else {
            (self.script.standard, self.script.internal) =
                interface.scope.into_iter().partition(is_standard);
        }
    }

    /// Checks `files` as one script. There is no interface if they cannot be parsed.
    fn check_files(&mut self, files: &[FileId]) -> Option<Interface> {
        let arena = syntax::Arena::default();
        let mut declarations = Vec::new();
        let mut module =
            Module { in_library: self.sources.file(files[0]).in_library(), ..Module::default() };
        for file in files {
            let folders = syntax::Folders {
                library: self.options.library_folder.as_deref(),
                home: self.options.home.as_deref(),
            };
            match syntax::parse_script(&arena, self.sources, *file, self.options.syntax, folders) {
                Ok(script) => {
                    script.warnings.into_iter().for_each(|warning| self.report.add(warning));
                    module.missing.incomplete |= script.damage.lost_include;
                    self.report.add_damage(script.damage);
                    if self.options.appendix == Some(*file) {
                        let mut replaced =
                            Omission::replaced(files[0], &declarations, &script.declarations);
                        replaced.apply(files[0], &mut declarations);
                    }
                    declarations.extend(script.declarations);
                }
                Err(errors) => {
                    errors.into_iter().for_each(|error| self.report.add(error));
                    return None;
                }
            }
        }
        if let Some(omission) = &mut self.omission {
            omission.apply(files[0], &mut declarations);
        }
        Some(self.check_module(module, &declarations))
    }

    fn check_module<'a>(
        &mut self,
        mut module: Module<'a>,
        written: &'a [Declaration<'a>],
    ) -> Interface {
        let before_includes = self.table_lengths();
        self.include_all(&mut module, written);
        let before_own = self.table_lengths();
        self.declare_all(&mut module, written);
        if let Some(index) = &mut self.report.index {
            written.iter().for_each(|it| index.note_declaration(module.names(&self.script), it));
        }
        let binds_types = module.includes.iter().any(|include| include.binds_types);
        self.read_types(&module, if binds_types { before_includes } else { before_own });
        self.check_imported_types(&module);
        self.define_all(&mut module);
        Interface {
            exports: self.exports(&module, written),
            free_directive: module.declared.free_directive,
            free: module.declared.free,
            scope: module.scope,
            incomplete: module.missing.incomplete,
        }
    }

    fn table_lengths(&self) -> TableLengths {
        TableLengths {
            values: self.script.values.len(),
            types: self.script.types.len(),
            constructors: self.script.constructors.len(),
            conformals: self.script.conformals.len(),
        }
    }
}
