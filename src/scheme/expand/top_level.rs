//! What is special at top level: global definitions, and values that a module prints.

use super::{Expander, Expansion, Keyword, Special};
use crate::scheme::Slot;
use crate::scheme::ast::Expr;
use crate::syntax::Form;
use crate::value::Symbol;

impl Expander<'_> {
    /// The slot for a definition. A name that a macro made up is a variable of its own in some dialects.
    pub(super) fn declare_global(&mut self, name: Symbol) -> Slot {
        let original = self.original(name);
        self.aliases.must_be_kept |= name != original;
        let declared = if self.habits().hides_introduced_names {
            name
        } else {
            original
        };
        let slot = self.host.globals.declare(self.module, declared);
        self.host.globals.share(self.module, name, slot);
        slot
    }

    /// Lets the definitions that one macro makes refer to one another in any order.
    pub(super) fn declare_introduced(&mut self, forms: &[Form]) {
        for &form in forms {
            let heap = &self.store.heap;
            let target = heap.try_cdr(form.value).and_then(|rest| heap.try_car(rest));
            if let Some(name) = target.and_then(|target| target.as_symbol().or(heap.head(target)))
                && self.original(name) != name
                && matches!(
                    self.keyword_of(form),
                    Some(Keyword::Special(Special::Define))
                )
            {
                self.declare_global(name);
            }
        }
    }

    /// The forms of a `begin` are spliced into the module, so each of their values is printed.
    pub(super) fn echoed(&mut self, form: Form) -> Expansion {
        self.nested(form, |expander| match expander.keyword_of(form) {
            Some(Keyword::Special(Special::Begin)) => {
                let forms = &expander.items(form)?[1..];
                expander.declare_introduced(forms);
                Ok(Expr::sequence(
                    forms
                        .iter()
                        .map(|&form| expander.guarded(|expander| expander.echoed(form)))
                        .collect(),
                ))
            }
            Some(keyword @ (Keyword::Rules(_) | Keyword::Procedure(_))) => {
                let expanded = expander.apply_macro(&keyword, form)?;
                expander.echoed(expanded)
            }
            _ => Ok(Expr::call(
                expander.built_in("%echo"),
                vec![expander.expression(form)],
                None,
            )),
        })
    }
}
