//! Names that a file's procedures use and that nothing defines, whether or not those procedures ever ran.

use indexmap::IndexMap;

use super::Answer;
use crate::scheme::ModuleId;
use crate::session::Starter;
use crate::source::suggest::did_you_mean;
use crate::source::{Code, Diagnostic, Severity, Span};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, sym};

fn first_use(heap: &Heap, whole: Form, name: Symbol) -> Option<Span> {
    let mut pending = vec![whole];
    while let Some(form) = pending.pop() {
        if form.value == name.into() {
            return form.span;
        }
        if heap.head(form.value) != Some(sym::QUOTE) {
            pending.extend(form.items(heap).unwrap_or_default().into_iter().rev());
        }
    }
    None
}

impl Answer<'_> {
    /// A name that looks like a slip is a warning. Any other may be in a file that is loaded by hand.
    pub fn names_bound_nowhere(&mut self) -> Vec<Diagnostic> {
        let session = &*self.session;
        let globals = &session.core().host.globals;
        let is_bound = |name: Symbol| {
            [name, name.lower_case()].into_iter().any(|name| {
                globals.is_known(ModuleId::USER, name) || Starter::defining(name).is_some()
            }) || self
                .outline
                .damage
                .iter()
                .any(|damage| damage.name == Some(name))
        };
        let mut uses: IndexMap<Symbol, Span> = IndexMap::new();
        for definition in self.outline.definitions.iter().filter(|definition| {
            self.is_in_file(definition.form.span) && !super::is_inner(definition.name)
        }) {
            let Some(defined) = session.definition(ModuleId::USER, definition.name.name()) else {
                continue;
            };
            for slot in session
                .core()
                .host
                .survey(session.store(), defined.value)
                .globals
            {
                let name = globals.name(slot);
                if globals.contents(slot).is_none()
                    && !is_bound(name)
                    && let Some(span) = first_use(&session.store().heap, definition.form, name)
                {
                    uses.entry(name).or_insert(span);
                }
            }
        }
        let report = |(name, span): (Symbol, Span)| {
            let known = self
                .session
                .core()
                .host
                .globals
                .names(ModuleId::USER)
                .map(Symbol::name);
            let message = format!("`{name}` is not defined anywhere in the files that were loaded");
            let problem = Diagnostic::hint(Code::Unbound, message)
                .at(span)
                .maybe_help(did_you_mean(name.name(), known))
                .for_want_of(name.name());
            if self.is_slip(&problem) {
                Diagnostic {
                    severity: Severity::Warning,
                    ..problem
                }
            } else {
                problem
            }
        };
        uses.into_iter().map(report).collect()
    }
}
