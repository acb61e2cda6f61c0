//! Racket's `require` and `provide`.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::libraries::{Library, Names};
use super::{Loader, Reason};
use crate::scheme::{Export, ModuleId};
use crate::session::procedures::SessionProcedure;
use crate::source::{Code, Diagnostic};
use crate::store::{Dialect, Fault, Input, Outcome};
use crate::value::{Marker, Symbol, Value};

#[derive(Default)]
pub struct Modules {
    by_file: FxHashMap<PathBuf, ModuleId>,
    pub exports: FxHashMap<ModuleId, Exports>,
}

impl Modules {
    pub fn mark(&self, marker: &mut Marker) {
        for exports in self.exports.values() {
            marker.mark_all(&exports.specifications);
        }
    }
}

#[derive(Default)]
pub struct Exports {
    /// A file with no `#lang` line has no way to say what it exports.
    pub is_everything: bool,
    /// The operands of its `provide` forms.
    pub specifications: Vec<Value>,
    /// What it has required, for `all-from-out`, by the name of the file.
    imports: Vec<(String, Names)>,
}

const DEEPEST_SPECIFICATION: usize = 100;

pub const PROCEDURES: &[SessionProcedure] = &[
    SessionProcedure::fixed("%require", 1, |session, args| {
        for specification in session.core.store.list_argument(args[0])? {
            let (source, names) = session.loader().required(specification, 0)?;
            names.iter().for_each(|(&name, &slot)| {
                session.core.host.import(
                    &mut session.core.store,
                    session.core.host.module,
                    name,
                    slot,
                )
            });
            session
                .loading
                .modules
                .exports
                .entry(session.core.host.module)
                .or_default()
                .imports
                .push((source, names));
        }
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%provide", 1, |session, args| {
        let specifications = session.core.store.list_argument(args[0])?;
        session
            .loading
            .modules
            .exports
            .entry(session.core.host.module)
            .or_default()
            .specifications
            .extend(specifications);
        Ok(Value::UNSPECIFIED)
    }),
    SessionProcedure::fixed("%use-libraries", 1, |session, args| {
        session
            .core
            .store
            .list_argument(args[0])?
            .into_iter()
            .try_for_each(|library| session.loader().use_library(library))
            .map(|()| Value::UNSPECIFIED)
    }),
];

impl Loader<'_> {
    /// Makes the next load read every file afresh.
    pub fn forget_files(&mut self) {
        self.session.loading.modules.by_file.clear();
        self.session.core.store.missing_files.clear();
    }

    fn unsupported_specification(&self, specification: Value) -> Fault {
        Diagnostic::error(
            Code::Unsupported,
            format!(
                "the module form {} is not supported",
                self.session.core.store.abridged(specification)
            ),
        )
        .into()
    }

    /// What the specification begins with, by its name in Racket, which an import may have changed.
    fn keyword_of_specification(
        &self,
        module: ModuleId,
        specification: Value,
    ) -> Option<&'static str> {
        let head = self.session.core.store.heap.head(specification)?;
        Some(
            Dialect::of_name(
                self.session
                    .core
                    .host
                    .globals
                    .source_of(module, head)
                    .unwrap_or(head)
                    .name(),
            )
            .1,
        )
    }

    fn exported(&mut self, module: ModuleId, name: Symbol) -> Export {
        let globals = &mut self.session.core.host.globals;
        match (globals.find(module, name), globals.source_of(module, name)) {
            (slot, Some(source)) if !slot.is_some_and(|slot| globals.is_declared(slot)) => {
                Export::BuiltIn(source)
            }
            _ => Export::Variable(globals.slot(module, name)),
        }
    }

    /// The names that `struct` or `define-struct` defined.
    fn structure_names(&self, module: ModuleId, structure: Symbol) -> Names {
        let kind = self
            .session
            .core
            .host
            .globals
            .value(module, Symbol::new(&format!("struct:{structure}")));
        let description = kind
            .and_then(Value::as_symbol)
            .and_then(|kind| self.session.core.store.heap.record_type(kind));
        let mut wanted = vec![
            structure.to_string(),
            format!("make-{structure}"),
            format!("struct:{structure}"),
            format!("{structure}?"),
        ];
        for field in description
            .into_iter()
            .flat_map(|description| &description.fields)
        {
            wanted.extend([
                format!("{structure}-{field}"),
                format!("set-{structure}-{field}!"),
            ]);
        }
        let mut names = self.defined_names(module);
        names.retain(|name, _| wanted.iter().any(|wanted| wanted == name.name()));
        names
    }

    /// A name, or `(old new)`.
    fn renaming(&self, item: Value) -> Outcome<(Symbol, Symbol)> {
        match self.session.core.store.heap.items(item).as_deref() {
            Some(&[old, new]) => Ok((
                self.session.core.store.symbol_argument(old)?,
                self.session.core.store.symbol_argument(new)?,
            )),
            _ => self
                .session
                .core
                .store
                .symbol_argument(item)
                .map(|name| (name, name)),
        }
    }

    /// The file or library that a specification draws on, and the names that it brings in.
    fn required(&mut self, specification: Value, depth: usize) -> Outcome<(String, Names)> {
        if let Some(path) = self.session.core.store.heap.as_string(specification) {
            return Ok((path.clone(), self.module_names(&path)?));
        }
        if depth >= DEEPEST_SPECIFICATION {
            return Err(self.unsupported_specification(specification));
        }
        let items = self
            .session
            .core
            .store
            .heap
            .items(specification)
            .unwrap_or_default();
        let form = self
            .keyword_of_specification(self.session.core.host.module, specification)
            .unwrap_or("planet");
        let (inner, operands) = match (form, items.get(1..).unwrap_or_default()) {
            ("planet" | "lib", _) => {
                let library = self.library(specification)?;
                self.session.core.store.has_begun_folding_case |=
                    specification == Value::named("r5rs/init");
                let is_in_racket = self
                    .session
                    .core
                    .host
                    .globals
                    .dialect(self.session.core.host.module)
                    == Dialect::Racket;
                self.session.core.store.has_r5rs_pairs |=
                    matches!(library, Library::MutablePairs | Library::R6rsBase)
                        && is_in_racket
                        && depth == 0;
                return Ok((
                    self.session.core.store.abridged(specification),
                    self.names_in(library, depth > 0),
                ));
            }
            // Macros and the program share one set of names, so only files need to be brought in.
            ("for-syntax" | "combine-in", inner) => {
                let mut names = Names::new();
                for &inner in inner {
                    if form == "combine-in"
                        || self.session.core.store.heap.as_characters(inner).is_some()
                    {
                        names.extend(self.required(inner, depth + 1)?.1);
                    }
                }
                return Ok((String::new(), names));
            }
            ("file", &[path]) => return self.required(path, depth + 1),
            ("prefix-in" | "prefix", [prefix, inner]) => (*inner, std::slice::from_ref(prefix)),
            (
                "only" | "only-in" | "rename" | "rename-in" | "except-in" | "all-except",
                [inner, operands @ ..],
            ) => (*inner, operands),
            _ => return Err(self.unsupported_specification(specification)),
        };
        let (source, mut names) = self.required(inner, depth + 1)?;
        let mut pairs = operands
            .iter()
            .map(|&operand| self.renaming(operand))
            .collect::<Outcome<Vec<_>>>()?;
        if let ("rename", &[(new, _), (old, _)]) = (form, &pairs[..]) {
            pairs = vec![(old, new)];
        }
        let picked: Names = pairs
            .iter()
            .filter_map(|(old, new)| Some((*new, *names.get(old)?)))
            .collect();
        match form {
            "prefix-in" | "prefix" => names = prefixed(pairs[0].0, names),
            "only" | "only-in" | "rename" => names = picked,
            _ => {
                names.retain(|name, _| pairs.iter().all(|(old, _)| old != name));
                if form == "rename-in" {
                    names.extend(picked);
                }
            }
        }
        Ok((source, names))
    }

    /// Runs the module unless it has run already.
    fn module_names(&mut self, written: &str) -> Outcome<Names> {
        let Some(path) = self.find_file(written) else {
            return Ok(Names::new());
        };
        self.refuse_cycle(&path)?;
        let identity = self
            .session
            .core
            .store
            .io
            .world
            .identity(&path)
            .unwrap_or_else(|| path.clone());
        if !self.session.loading.modules.by_file.contains_key(&identity) {
            let module = self.session.core.host.globals.add_module();
            let input = Input::file(&mut self.session.core.store.io, &path)?;
            self.run_file(&input, module, Reason::Required)?;
            self.session
                .loading
                .modules
                .by_file
                .insert(identity.clone(), module);
        }
        let module = self.session.loading.modules.by_file[&identity];
        let exports = self
            .session
            .loading
            .modules
            .exports
            .entry(module)
            .or_default();
        if exports.is_everything && exports.specifications.is_empty() {
            return Ok(self.defined_names(module));
        }
        let specifications = exports.specifications.clone();
        self.provided(module, &specifications, 0)
    }

    fn defined_names(&self, module: ModuleId) -> Names {
        self.session
            .core
            .host
            .globals
            .defined_in(module)
            .map(|slot| {
                (
                    self.session.core.host.globals.name(slot),
                    Export::Variable(slot),
                )
            })
            .collect()
    }

    fn imported_from(&self, module: ModuleId, sources: &[Value]) -> Names {
        let store = &self.session.core.store;
        let sources: Vec<String> = sources
            .iter()
            .map(|&source| {
                store
                    .heap
                    .as_string(source)
                    .unwrap_or_else(|| store.abridged(source))
            })
            .collect();
        let imports = self.session.loading.modules.exports[&module]
            .imports
            .iter()
            .filter(|(source, _)| sources.contains(source));
        let mut names: Names = imports.flat_map(|(_, imported)| imported.clone()).collect();
        // A module's own definition hides what it has imported under that name.
        let own = self.defined_names(module);
        names.retain(|name, _| !own.contains_key(name));
        names
    }

    fn provided(
        &mut self,
        module: ModuleId,
        specifications: &[Value],
        depth: usize,
    ) -> Outcome<Names> {
        let mut names = Names::new();
        for &specification in specifications {
            if depth >= DEEPEST_SPECIFICATION {
                return Err(self.unsupported_specification(specification));
            }
            let items = self
                .session
                .core
                .store
                .heap
                .items(specification)
                .unwrap_or(vec![Value::NIL, specification]);
            match (
                self.keyword_of_specification(module, specification)
                    .unwrap_or("rename-out"),
                items.get(1..).unwrap_or_default(),
            ) {
                ("rename-out", renamings) => {
                    for &renaming in renamings {
                        let (old, new) = self.renaming(renaming)?;
                        names.insert(new, self.exported(module, old));
                    }
                }
                ("rename", &[old, new]) => {
                    names.insert(
                        self.session.core.store.symbol_argument(new)?,
                        self.exported(module, self.session.core.store.symbol_argument(old)?),
                    );
                }
                ("combine-out" | "protect-out" | "for-syntax", inner) => {
                    names.extend(self.provided(module, inner, depth + 1)?)
                }
                ("all-from-except", [source, hidden @ ..]) => {
                    names.extend(
                        self.imported_from(module, &[*source])
                            .into_iter()
                            .filter(|&(name, _)| !hidden.contains(&name.into())),
                    );
                }
                ("all-defined-out" | "all-defined", []) => names.extend(self.defined_names(module)),
                ("all-defined-except", hidden) => {
                    names.extend(
                        self.defined_names(module)
                            .into_iter()
                            .filter(|&(name, _)| !hidden.contains(&name.into())),
                    );
                }
                ("all-from-out" | "all-from", sources) => {
                    names.extend(self.imported_from(module, sources))
                }
                ("except-out", [kept, hidden @ ..]) => {
                    let hidden = self.provided(module, hidden, depth + 1)?;
                    names.extend(
                        self.provided(module, &[*kept], depth + 1)?
                            .into_iter()
                            .filter(|(name, _)| !hidden.contains_key(name)),
                    );
                }
                ("prefix-out", [prefix, inner @ ..]) => names.extend(prefixed(
                    self.session.core.store.symbol_argument(*prefix)?,
                    self.provided(module, inner, depth + 1)?,
                )),
                ("struct-out", &[structure]) => {
                    names.extend(self.structure_names(
                        module,
                        self.session.core.store.symbol_argument(structure)?,
                    ))
                }
                _ => return Err(self.unsupported_specification(specification)),
            }
        }
        Ok(names)
    }
}

fn prefixed(prefix: Symbol, names: Names) -> Names {
    names
        .into_iter()
        .map(|(name, slot)| (Symbol::new(&format!("{prefix}{name}")), slot))
        .collect()
}
