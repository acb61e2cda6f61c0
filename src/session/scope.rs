//! The one way to run something within an allowance, out of sight, or without lasting effect.

use super::Session;
use crate::machine::Snapshot;
use crate::scheme::ModuleId;
use crate::source::Diagnostic;
use crate::store::{Abort, Allowance, Outcome, Output, Stopped, Surroundings, Withheld};

/// By default a scope changes nothing.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    surroundings: Surroundings<'a>,
    start: Option<&'a Snapshot>,
    module: Option<ModuleId>,
    is_undone: bool,
}

impl<'a> Scope<'a> {
    pub fn new() -> Scope<'a> {
        Scope::default()
    }

    pub fn muted() -> Scope<'a> {
        Scope::new().output(Output::Muted)
    }

    /// Muted, unrecorded, and with all that it changes put back afterwards.
    pub fn experiment() -> Scope<'a> {
        Scope {
            is_undone: true,
            ..Scope::muted().keeping_input()
        }
    }

    pub fn output(mut self, output: Output) -> Scope<'a> {
        self.surroundings.output = output;
        self
    }

    pub fn allowing(mut self, allowance: Allowance) -> Scope<'a> {
        self.surroundings.allowance = Some(allowance);
        self
    }

    pub fn reading(mut self, input: &'a str) -> Scope<'a> {
        self.surroundings.input = Some(input);
        self
    }

    pub fn keeping_input(mut self) -> Scope<'a> {
        self.surroundings.keeps_input = true;
        self
    }

    pub fn gathering_warnings(mut self) -> Scope<'a> {
        self.surroundings.gathers_warnings = true;
        self
    }

    pub fn starting_from(self, start: &'a Snapshot) -> Scope<'a> {
        Scope {
            start: Some(start),
            ..self
        }
    }

    pub fn in_module(self, module: ModuleId) -> Scope<'a> {
        Scope {
            module: Some(module),
            ..self
        }
    }
}

pub struct Finished<T> {
    pub result: Result<T, Stopped>,
    /// What the program printed, unless that went where it did before.
    pub printed: String,
    /// The warnings, if they were gathered.
    pub warnings: Vec<Diagnostic>,
}

impl Session {
    pub fn within<T>(
        &mut self,
        scope: Scope,
        work: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Result<Finished<T>, Abort> {
        let undoing = scope.is_undone.then(|| {
            (
                Snapshot::take(self),
                self.history.take(),
                self.core.store.io.detach(),
            )
        });
        let first_new = self.candidates.next_id();
        if let Some(start) = scope.start {
            self.core.restore(start);
            self.abandon_dynamic_state();
        }
        let outer = self.core.store.enter(scope.surroundings);
        let outcome = self.in_module(scope.module.unwrap_or(self.core.host.module), work);
        let Withheld { printed, warnings } = self.core.store.leave(outer);
        if outcome.is_err() {
            self.abandon_dynamic_state();
        }
        if let Some((before, history, attachment)) = undoing {
            self.core.restore(&before);
            self.history = history;
            self.core.store.io.attach(attachment);
            self.candidates.forget_since(first_new);
        }
        Ok(Finished {
            result: Stopped::sift(outcome)?,
            printed,
            warnings,
        })
    }

    /// As `within`, for a caller that ends whenever the work does not finish.
    pub fn complete<T>(
        &mut self,
        scope: Scope,
        work: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Outcome<T> {
        Ok(self.within(scope, work)?.result?)
    }

    /// Tries something short that the program may well not support.
    pub fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Result<Option<T>, Abort> {
        Ok(self
            .within(Scope::new().allowing(Allowance::of_steps(1000)), work)?
            .result
            .ok())
    }

    /// Makes this the module in which `make-machine` and its kin look for the program's definitions.
    pub fn in_module<T>(&mut self, module: ModuleId, work: impl FnOnce(&mut Session) -> T) -> T {
        let outer = std::mem::replace(&mut self.core.host.module, module);
        let result = work(self);
        self.core.host.module = outer;
        result
    }
}
