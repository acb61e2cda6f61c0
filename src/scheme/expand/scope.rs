//! What a name means at a point in the code.
//!
//! Macros are hygienic by renaming: each name that a template brings in becomes a fresh alias. Unless
//! the expansion binds that alias, it means what the name meant where the macro was defined.

use rustc_hash::FxHashMap;

use super::{Expander, Expansion, Keyword, mistake};
use crate::scheme::ast::{Expr, Local, Variable};
use crate::scheme::{ModuleId, Slot};
use crate::source::Span;
use crate::syntax::Form;
use crate::value::{Symbol, Value};

#[derive(Clone)]
pub enum Meaning {
    Local(Local),
    Global(Slot),
    Keyword(Keyword),
}

/// Where a macro was defined: in which module, and within how many scopes.
#[derive(Clone, Copy)]
pub struct Environment {
    pub module: ModuleId,
    pub level: usize,
}

pub type Aliases = FxHashMap<Symbol, (Symbol, Environment)>;

/// A `lambda` whose body is being expanded.
pub struct OpenLambda {
    pub itself: Option<Local>,
    pub free: Vec<Local>,
}

#[derive(Default)]
pub struct Scopes {
    /// For each name, its bindings with their levels, innermost last.
    bindings: FxHashMap<Symbol, Vec<(usize, Meaning)>>,
    levels: Vec<Vec<Symbol>>,
    pub lambdas: Vec<OpenLambda>,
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
            if self.bindings.get_mut(&name).is_some_and(|stack| stack.pop().is_some() && stack.is_empty()) {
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
            self.bindings.entry(name).or_default().push((level, meaning));
        }
    }

    fn find(&self, name: Symbol, deepest: usize) -> Option<&(usize, Meaning)> {
        self.bindings.get(&name)?.iter().rev().find(|(level, _)| *level <= deepest)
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
        Environment { module: self.module, level: self.scopes.level() }
    }

    pub(super) fn alias(&mut self, name: Symbol, environment: Environment) -> Symbol {
        let alias = name.fresh_copy();
        self.host.aliases.insert(alias, (name, environment));
        alias
    }

    /// A name for a built-in that no binding can capture.
    pub(super) fn built_in_name(&mut self, name: &str) -> Value {
        self.alias(Symbol::new(name), Environment { module: ModuleId::BUILT_IN, level: 0 }).into()
    }

    /// The symbol that an alias was made from.
    pub(super) fn original(&self, mut name: Symbol) -> Symbol {
        while let Some(&(renamed, _)) = self.host.aliases.get(&name) {
            name = renamed;
        }
        name
    }

    /// Whether the value is this word of the syntax, such as `else`, and not a variable of that name.
    pub(super) fn is_word(&self, value: Value, word: Symbol) -> bool {
        value.as_symbol().is_some_and(|name| {
            self.scopes.find(name, usize::MAX).is_none() && self.original(name).lower_case() == word
        })
    }

    pub(super) fn resolve(&mut self, written: Symbol, span: Option<Span>) -> Meaning {
        let (mut name, mut environment) = (written, self.environment());
        loop {
            if let Some((_, meaning)) = self.scopes.find(name, environment.level) {
                return meaning.clone();
            }
            let Some(&renamed) = self.host.aliases.get(&name) else { break };
            (name, environment) = renamed;
        }
        let globals = &mut self.host.globals;
        let slot = globals.slot(environment.module, name);
        if let Some(keyword) = &globals.entries[slot.index()].keyword {
            return Meaning::Keyword(keyword.clone());
        }
        if environment.module == ModuleId::BUILT_IN
            || globals.is_declared(slot)
            || globals.values[slot.index()] != Value::UNBOUND
        {
            return Meaning::Global(slot);
        }
        // A global in another case is looked for when the code runs, since it may not be defined yet.
        let keyword = Some(name.lower_case()).filter(|&lower| globals.is_keyword(environment.module, lower));
        match keyword.or_else(|| name.in_other_case(self.scopes.bindings.keys().copied())) {
            Some(other) => {
                self.store.warn_of_case(name, other, span);
                self.resolve(other, span)
            }
            None => Meaning::Global(slot),
        }
    }

    pub(super) fn temporary(&mut self, name: Symbol) -> Local {
        let lambda_depth = self.scopes.lambdas.len();
        self.variables.push(Variable { name, lambda_depth, needs_cell: false, is_defined: true });
        Local(self.variables.len() - 1)
    }

    pub(super) fn bind(&mut self, name: Symbol) -> Local {
        let local = self.temporary(name);
        self.scopes.bind(name, Meaning::Local(local));
        local
    }

    /// Notes a use of the variable, which every `lambda` between here and its binding must capture.
    fn mention(&mut self, local: Local) {
        let variable = &mut self.variables[local.0];
        let crossed = &mut self.scopes.lambdas[variable.lambda_depth..];
        let is_within_own_lambda = crossed.first().is_some_and(|lambda| lambda.itself == Some(local));
        variable.needs_cell |= !variable.is_defined && !is_within_own_lambda;
        for lambda in crossed.iter_mut().rev().take_while(|lambda| !lambda.free.contains(&local)) {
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
            Meaning::Global(slot) => Ok(Expr::Global(slot, form.span)),
            Meaning::Keyword(_) => {
                Err(mistake(form, format!("`{name}` is a special form, so it has no value")))
            }
        }
    }

    pub(super) fn assignment(&mut self, name: Form, value: Form) -> Expansion {
        let value = Box::new(self.expression(value));
        match self.reference(self.name(name)?, name)? {
            Expr::Local(local, _) => {
                self.variables[local.0].needs_cell = true;
                Ok(Expr::SetLocal(local, value))
            }
            Expr::Global(slot, span) => Ok(Expr::SetGlobal { slot, value, defines: false, span }),
            _ => Err(mistake(name, "this is not a variable")),
        }
    }
}
