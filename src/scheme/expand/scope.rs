//! What a name means at a point in the code.

use rustc_hash::FxHashMap;

use super::{Expander, Expansion, Keyword, mistake};
use crate::scheme::ast::{Expr, Local, Variable};
use crate::scheme::{ModuleId, Slot, library};
use crate::source::Span;
use crate::store::Dialect;
use crate::syntax::Form;
use crate::value::Inline;
use crate::value::{Symbol, Value};

#[derive(Clone)]
pub enum Meaning {
    Local(Local),
    /// A variable of a `syntax-case` pattern, with the number of ellipses that follow it.
    Pattern(Local, usize),
    Global(Slot),
    Keyword(Keyword),
}

/// Where a macro was defined: in which module, and within how many scopes.
#[derive(Clone, Copy)]
pub struct Environment {
    pub module: ModuleId,
    pub level: usize,
}

/// Which binding a name refers to, as far as is needed to tell two apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    Local { name: Symbol, level: usize },
    Global { name: Symbol },
}

/// A `lambda` whose body is being expanded.
pub struct OpenLambda {
    /// How many `lambda`s were begun before it.
    pub number: usize,
    pub itself: Option<Local>,
    pub free: Vec<Local>,
}

#[derive(Default)]
pub struct Scopes {
    /// For each name, its bindings with their levels, innermost last.
    bindings: FxHashMap<Symbol, Vec<(usize, Meaning)>>,
    levels: Vec<Vec<Symbol>>,
    pub lambdas: Vec<OpenLambda>,
    pub lambdas_begun: usize,
}

impl Scopes {
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn open(&mut self) {
        self.levels.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.levels.pop().unwrap_or_default() {
            if self
                .bindings
                .get_mut(&name)
                .is_some_and(|stack| stack.pop().is_some() && stack.is_empty())
            {
                self.bindings.remove(&name);
            }
        }
    }

    pub fn mark(&self) -> (usize, usize) {
        (self.level(), self.lambdas.len())
    }

    pub fn unwind_to(&mut self, (level, lambdas): (usize, usize)) {
        while self.level() > level {
            self.close();
        }
        self.lambdas.truncate(lambdas);
    }

    pub fn bind(&mut self, name: Symbol, meaning: Meaning) {
        let level = self.level();
        if let Some(names) = self.levels.last_mut() {
            names.push(name);
            self.bindings
                .entry(name)
                .or_default()
                .push((level, meaning));
        }
    }

    fn find(&self, name: Symbol, deepest: usize) -> Option<&(usize, Meaning)> {
        self.bindings
            .get(&name)?
            .iter()
            .rev()
            .find(|(level, _)| *level <= deepest)
    }

    /// The variable of that name in the innermost scope.
    pub fn innermost(&self, name: Symbol) -> Option<Local> {
        match self.find(name, self.level())? {
            (level, Meaning::Local(local)) if *level == self.level() => Some(*local),
            _ => None,
        }
    }
}

impl Expander<'_> {
    pub(super) fn environment(&self) -> Environment {
        Environment {
            module: self.module,
            level: self.scopes.level(),
        }
    }

    /// Follows aliases back to a binding, or else to a name that is free in a module.
    fn trace_back(
        &self,
        mut name: Symbol,
        mut environment: Environment,
    ) -> (Symbol, ModuleId, Option<&(usize, Meaning)>) {
        loop {
            let local = self.scopes.find(name, environment.level);
            match self.host.aliases.origin(name) {
                Some(origin)
                    if local.is_none()
                        && self.host.globals.find(environment.module, name).is_none() =>
                {
                    (name, environment) = (origin.name, origin.environment)
                }
                _ => return (name, environment.module, local),
            }
        }
    }

    fn binding(&self, name: Symbol, environment: Environment) -> Binding {
        match self.trace_back(name, environment) {
            (name, _, Some(&(level, _))) => Binding::Local { name, level },
            // A built-in may have been imported under another name.
            (name, module, None) => {
                let source = self.host.globals.source_of(module, name).unwrap_or(name);
                Binding::Global {
                    name: Symbol::new(Dialect::of_name(source.name()).1),
                }
            }
        }
    }

    /// Whether a name here means what a literal meant where its macro was defined.
    pub(super) fn means_the_same(
        &self,
        name: Symbol,
        literal: Symbol,
        environment: Environment,
    ) -> bool {
        self.binding(name, self.environment()) == self.binding(literal, environment)
    }

    /// Whether the value is this word of the syntax, such as `else`, and not a variable of that name.
    pub(super) fn is_word(&self, value: Value, word: Symbol) -> bool {
        value.as_symbol().is_some_and(|name| matches!(self.trace_back(name, self.environment()), (name, _, None) if name.lower_case() == word))
    }

    pub(super) fn pattern_variable(&self, name: Symbol) -> Option<(Local, usize)> {
        if let Some(&(_, Meaning::Pattern(local, depth))) =
            self.trace_back(name, self.environment()).2
        {
            Some((local, depth))
        } else {
            None
        }
    }

    pub(super) fn resolve(&mut self, written: Symbol, span: Option<Span>) -> Meaning {
        let (name, module) = match self.trace_back(written, self.environment()) {
            (.., Some((_, meaning))) => return meaning.clone(),
            (name, module, None) => (name, module),
        };
        let slot = self.host.globals.slot(module, name);
        // The library's procedures can wait for one another until they run.
        let is_needed_now = if module == ModuleId::BUILT_IN {
            library::is_syntax(name.name())
        } else {
            !self.host.globals.is_declared(slot)
        };
        if is_needed_now && let Err(fault) = self.host.fill(self.store, slot) {
            self.fault = Some(fault);
        }
        let globals = &self.host.globals;
        if let Some(keyword) = &globals.entries[slot.index()].keyword {
            return Meaning::Keyword(keyword.clone());
        }
        if module == ModuleId::BUILT_IN
            || globals.is_declared(slot)
            || globals.values[slot.index()] != Value::UNBOUND
        {
            return Meaning::Global(slot);
        }
        // A global in another case is looked for when the code runs, since it may not be defined yet.
        let keyword = Some(name.lower_case())
            .filter(|&lower| lower != name && globals.is_keyword(module, lower));
        match keyword.or_else(|| {
            name.in_other_case(self.scopes.bindings.keys().copied())
                .filter(|other| other.name() != name.name())
        }) {
            Some(other) => {
                self.store.warn_of_case(name, other, span);
                self.resolve(other, span)
            }
            None => Meaning::Global(slot),
        }
    }

    pub(super) fn temporary(&mut self, name: Symbol) -> Local {
        let lambda_depth = self.scopes.lambdas.len();
        self.variables.push(Variable {
            name,
            lambda_depth,
            needs_cell: false,
            is_defined: true,
            lambdas_at_last_mention: 0,
        });
        Local(self.variables.len() - 1)
    }

    pub(super) fn bind(&mut self, name: Symbol) -> Local {
        let local = self.temporary(name);
        self.scopes.bind(name, Meaning::Local(local));
        local
    }

    /// Notes a use of the variable, which every `lambda` between here and its binding must capture.
    pub(super) fn mention(&mut self, local: Local) {
        let variable = &mut self.variables[local.0];
        let crossed = &mut self.scopes.lambdas[variable.lambda_depth..];
        let is_within_own_lambda = crossed
            .first()
            .is_some_and(|lambda| lambda.itself == Some(local));
        variable.needs_cell |= !variable.is_defined && !is_within_own_lambda;
        let last_mention = std::mem::replace(
            &mut variable.lambdas_at_last_mention,
            self.scopes.lambdas_begun,
        );
        for lambda in crossed
            .iter_mut()
            .rev()
            .take_while(|lambda| lambda.number >= last_mention)
        {
            lambda.free.push(local);
        }
    }

    pub(super) fn reference(&mut self, name: Symbol, form: Form) -> Expansion {
        match self.resolve(name, form.span) {
            Meaning::Local(local) => {
                self.mention(local);
                Ok(Expr::Local(local, form.span))
            }
            // Racket's keywords, such as `#:key`, stand for themselves.
            Meaning::Global(_) if name.name().starts_with("#:") => {
                Ok(Expr::Constant(self.original(name).into()))
            }
            Meaning::Global(_)
                if self.habits().has_colon_keywords && name.name().starts_with(':') =>
            {
                Ok(Expr::Constant(self.original(name).into()))
            }
            Meaning::Global(slot) if let Some(variant) = self.variant_for_nil(slot) => {
                Ok(self.built_in(variant))
            }
            Meaning::Global(slot) => Ok(Expr::Global(slot, form.span)),
            Meaning::Pattern(..) => Err(mistake(
                form,
                format!(
                    "`{name}` is a pattern variable, so it belongs in a template: write #'{name}"
                ),
            )),
            Meaning::Keyword(keyword @ Keyword::Procedure(transformer))
                if transformer.environment.module != ModuleId::BUILT_IN =>
            {
                let expanded = self.apply_macro(&keyword, form)?;
                Ok(self.expression(expanded))
            }
            Meaning::Keyword(_) => Err(mistake(
                form,
                format!("`{name}` is a special form, so it has no value"),
            )),
        }
    }

    /// In some Schemes, a use of a built-in is not changed by a definition of the name that comes after it.
    pub(super) fn keeping_built_in(&mut self, reference: Expr) -> Expr {
        let kept = self.habits().kept_built_ins;
        let (&Expr::Global(slot, span), false) = (&reference, kept.is_empty()) else {
            return reference;
        };
        let globals = &mut self.host.globals;
        let global = &globals.entries[slot.index()];
        let is_redefined = globals.is_changed(global.module, global.name)
            || self
                .definitions
                .iter()
                .any(|definition| definition.slot == slot);
        match global.source {
            Some(source)
                if !is_redefined
                    && kept
                        .split_whitespace()
                        .any(|name| name == global.name.name()) =>
            {
                Expr::Global(globals.slot(ModuleId::BUILT_IN, source), span)
            }
            _ => reference,
        }
    }

    /// The built-in that takes the place of `null?` or `not` in a program that has `#nil`.
    fn variant_for_nil(&self, slot: Slot) -> Option<&'static str> {
        let globals = &self.host.globals;
        if !self.store.has_guile_nil || globals.is_declared(slot) {
            return None;
        }
        match self.host.primitives[globals.values[slot.index()].as_primitive()?].inline? {
            Inline::Is(Value::NIL) => Some("%null-or-nil?"),
            Inline::Is(Value::FALSE) => Some("%false-or-nil?"),
            _ => None,
        }
    }

    pub(super) fn assignment(&mut self, name: Form, value: Form) -> Expansion {
        let value = Box::new(self.expression(value));
        match self.reference(self.name(name)?, name)? {
            Expr::Local(local, _) => {
                self.variables[local.0].needs_cell = true;
                Ok(Expr::SetLocal(local, value))
            }
            Expr::Global(slot, span) => Ok(Expr::SetGlobal {
                slot,
                value,
                defines: false,
                span,
            }),
            _ => Err(mistake(name, "this is not a variable")),
        }
    }
}
