//! Translating `apply`: the list is opened out, for each length that it has been seen to have.

use super::calls::CallSite;
use super::state::Edge;
use super::translate::{Body, Flow, Translator};
use crate::native::{Fork, Word};
use crate::value::{Inline, Side, Tag, Value, Words};

impl Translator<'_, '_> {
    /// `apply` is the built-in itself. A case that has not been seen is left to the interpreter.
    pub fn apply(
        &mut self,
        body: &mut Body,
        site: CallSite,
        apply: Value,
        [procedure, mut list]: [Word; 2],
    ) -> Option<Flow> {
        let applied = self.host.native.sites.get(site.pc)?.applied;
        let apply_primitive = |translator: &mut Self, body: &mut Body| {
            let operands = [procedure, list];
            let result = translator.compute_or_call(
                site.pc,
                body.offset,
                Inline::Apply,
                apply,
                &operands,
            )?;
            Some(translator.deliver(body, site, result))
        };
        let Some(longest) = applied.lengths.checked_ilog2() else {
            return apply_primitive(self, body);
        };
        if applied.has_primitives {
            let is_primitive = self.emitter.has_tag(procedure, Tag::Primitive);
            if !self.call_if(body, site, is_primitive, apply_primitive)? {
                return Some(Flow::Ends);
            }
        }
        let nil = Word::Known(Value::NIL);
        let mut arguments = Vec::new();
        for length in 0..longest {
            if applied.lengths & (1 << length) != 0 {
                let is_over = self.emitter.same(list, nil);
                let call = |translator: &mut Self, body: &mut Body| {
                    translator.call_closure(body, site, applied.closures, procedure, &arguments)
                };
                if !self.call_if(body, site, is_over, call)? {
                    return Some(Flow::Ends);
                }
            }
            arguments.push(self.emitter.part(list, Side::Car)?);
            list = self.emitter.part(list, Side::Cdr)?;
        }
        let is_over = self.emitter.same(list, nil);
        self.emitter.require(is_over)?;
        self.call_closure(body, site, applied.closures, procedure, &arguments)
    }

    /// Translates one case of a call, and goes on where the condition is false. Returns whether it ever is.
    pub fn call_if(
        &mut self,
        body: &mut Body,
        site: CallSite,
        condition: Word,
        call: impl FnOnce(&mut Self, &mut Body) -> Option<Flow>,
    ) -> Option<bool> {
        let declined = self.emitter.declined;
        let other = match self.emitter.fork(condition) {
            Fork::Decided(false) => return Some(true),
            Fork::Decided(true) => None,
            Fork::Both([taken, (block, knowledge)]) => {
                self.emitter.resume(taken);
                Some(Edge {
                    block,
                    state: self.state.clone(),
                    knowledge,
                })
            }
        };
        if call(self, body)? == Flow::Continues {
            body.add_edge(&self.host.code, site.pc + 1, self.edge());
        }
        let Some(other) = other else {
            return Some(false);
        };
        self.resume(other);
        self.emitter.declined = declined;
        Some(true)
    }
}
