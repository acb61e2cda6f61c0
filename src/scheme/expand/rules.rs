//! `syntax-rules`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scope::{Environment, Meaning};
use super::{Expander, Expansion, Keyword, Special, mistake};
use crate::syntax::Form;
use crate::value::{Object, Symbol, Value, sym};

pub struct Macro {
    environment: Environment,
    ellipsis: Symbol,
    literals: Vec<Symbol>,
    /// Patterns, without their keyword, and templates.
    rules: Vec<(Value, Value)>,
}

#[derive(Clone)]
enum Match {
    One(Value),
    /// With the number of ellipses that follow the variable in the pattern.
    Each(usize, Rc<[Match]>),
}

type Matches = FxHashMap<Symbol, Match>;

const BYTES_PER_ALIAS: usize = 64;
/// What one matched item takes, until the use of the macro is over.
const BYTES_PER_MATCH: usize = 256;

/// One use of a macro.
struct Use<'a> {
    rules: &'a Macro,
    form: Form,
    renamed: FxHashMap<Symbol, Symbol>,
}

impl Expander<'_> {
    fn transformer(&mut self, form: Form) -> Expansion<Keyword> {
        if let Some(Meaning::Keyword(other)) =
            form.value.as_symbol().map(|name| self.resolve(name, form.span))
        {
            return Ok(other);
        }
        let items = self.items(form)?;
        let malformed = || {
            Box::new(
                mistake(form, "malformed macro")
                    .help(format!("write (define-syntax {})", Special::DefineSyntax.shape())),
            )
        };
        let (ellipsis, literals, clauses) = match &items[..] {
            [kind, ..] if !self.is_word(kind.value, Symbol::new("syntax-rules")) => {
                return Err(self.unsupported(kind.value, form));
            }
            [_, ellipsis, literals, clauses @ ..] if ellipsis.value.is_symbol() => {
                (self.name(*ellipsis)?, literals, clauses)
            }
            [_, literals, clauses @ ..] => (sym::ELLIPSIS, literals, clauses),
            _ => return Err(malformed()),
        };
        let literals =
            self.items(*literals)?.into_iter().map(|literal| self.name(literal)).collect::<Expansion<_>>()?;
        let heap = &self.store.heap;
        let rule = |clause: &Form| match heap.items(clause.value)?[..] {
            [pattern, template] => Some((heap.try_cdr(pattern)?, template)),
            _ => None,
        };
        let rules = clauses.iter().map(rule).collect::<Option<_>>().ok_or_else(malformed)?;
        self.host.constants.push(form.value);
        Ok(Keyword::Macro(Rc::new(Macro {
            environment: self.environment(),
            ellipsis: self.original(ellipsis),
            literals,
            rules,
        })))
    }

    pub(super) fn define_syntax(&mut self, name: Form, transformer: Form) -> Expansion<()> {
        let (name, keyword) = (self.name(name)?, self.transformer(transformer)?);
        if self.scopes.level() > 0 {
            self.scopes.bind(name, Meaning::Keyword(keyword));
        } else {
            let name = self.original(name);
            let globals = &mut self.host.globals;
            let slot = globals.declare(self.module, name);
            globals.entries[slot.index()].keyword = Some(keyword);
        }
        Ok(())
    }

    pub(super) fn let_syntax(&mut self, list: Form, body: &[Form]) -> Expansion {
        self.scopes.open();
        for (name, transformer) in self.bindings(list)? {
            self.define_syntax(name, transformer)?;
        }
        let body = self.body(body);
        self.scopes.close();
        Ok(body)
    }

    pub(super) fn apply_macro(&mut self, rules: &Macro, form: Form) -> Expansion<Form> {
        self.has_used_macros = true;
        let mut usage = Use { rules, form, renamed: FxHashMap::default() };
        let bytes_before = self.bytes;
        for &(pattern, template) in &rules.rules {
            let mut matches = Matches::default();
            if self.matches(&usage, pattern, self.store.heap.cdr(form.value), &mut matches)? {
                let value = self.instantiate(&mut usage, template, &matches, false)?;
                self.bytes = bytes_before + usage.renamed.len() * BYTES_PER_ALIAS;
                return Ok(Form { value, span: self.store.heap.list_span(value).or(form.span) });
            }
        }
        let name = self.store.heap.head(form.value).map_or("", Symbol::name);
        Err(mistake(form, format!("malformed `{name}`: this matches none of its patterns")))
    }

    /// What follows the ellipsis, if `list` begins with one.
    fn after_ellipsis(&self, rules: &Macro, list: Value) -> Option<Value> {
        let heap = &self.store.heap;
        (self.original(heap.head(list)?) == rules.ellipsis).then(|| heap.cdr(list))
    }

    fn vector_as_list(&mut self, value: Value) -> Option<Value> {
        let items = self.store.heap.as_vector(value)?.to_vec();
        Some(self.store.heap.list(&items))
    }

    fn matches(
        &mut self,
        usage: &Use,
        mut pattern: Value,
        mut input: Value,
        found: &mut Matches,
    ) -> Expansion<bool> {
        while let Some((first, rest)) = self.store.heap.split(pattern) {
            let heap = &self.store.heap;
            let after = self.after_ellipsis(usage.rules, rest);
            let wanted =
                after.map_or(1, |after| heap.pairs(input).count().saturating_sub(heap.pairs(after).count()));
            let mut rounds = Vec::new();
            for _ in 0..wanted {
                let Some((item, later)) = self.store.heap.split(input) else { return Ok(false) };
                let mut round = Matches::default();
                if !self.nested(usage.form, |expander| expander.matches(usage, first, item, &mut round))? {
                    return Ok(false);
                }
                self.bytes += BYTES_PER_MATCH;
                rounds.push(round);
                input = later;
            }
            match after {
                None => found.extend(rounds.into_iter().flatten()),
                Some(_) => found.extend(self.symbols_in(usage.rules, first).into_iter().filter_map(
                    |(name, depth)| {
                        let is_variable = !usage.rules.literals.contains(&name)
                            && self.original(name) != usage.rules.ellipsis;
                        is_variable.then(|| {
                            (
                                name,
                                Match::Each(
                                    depth + 1,
                                    rounds.iter().filter_map(|round| round.get(&name).cloned()).collect(),
                                ),
                            )
                        })
                    },
                )),
            }
            pattern = after.unwrap_or(rest);
        }
        if let (Some(pattern), Some(input)) = (self.vector_as_list(pattern), self.vector_as_list(input)) {
            return self.matches(usage, pattern, input, found);
        }
        Ok(match pattern.as_symbol() {
            Some(name) if usage.rules.literals.contains(&name) => {
                input.as_symbol().is_some_and(|other| self.original(other) == self.original(name))
            }
            Some(name) => {
                found.extend((self.original(name) != sym::WILDCARD).then_some((name, Match::One(input))));
                true
            }
            None => self.store.heap.equal(pattern, input),
        })
    }

    /// Each symbol in a pattern or template, with the number of ellipses that repeat it there.
    fn symbols_in(&self, rules: &Macro, tree: Value) -> Vec<(Symbol, usize)> {
        let heap = &self.store.heap;
        let (mut pending, mut symbols) = (vec![(tree, 0)], Vec::new());
        for _ in 0..2 * heap.longest_list() {
            let Some((part, depth)) = pending.pop() else { break };
            symbols.extend(
                part.as_symbol()
                    .filter(|&name| self.original(name) != sym::WILDCARD)
                    .map(|name| (name, depth)),
            );
            if let Some((first, rest)) = heap.split(part) {
                let ellipses =
                    heap.pairs(rest).take_while(|&later| self.after_ellipsis(rules, later).is_some()).count();
                pending.extend([(rest, depth), (first, depth + ellipses)]);
            }
            pending.extend(heap.as_vector(part).into_iter().flatten().map(|&item| (item, depth)));
        }
        symbols
    }

    fn instantiate(
        &mut self,
        usage: &mut Use,
        template: Value,
        found: &Matches,
        is_escaped: bool,
    ) -> Expansion<Value> {
        if let Some(name) = template.as_symbol() {
            return match found.get(&name) {
                Some(Match::One(value)) => Ok(*value),
                Some(Match::Each(..)) => {
                    Err(mistake(usage.form, format!("the macro's template needs `...` after `{name}`")))
                }
                None => Ok((*usage
                    .renamed
                    .entry(name)
                    .or_insert_with(|| self.alias(name, usage.rules.environment)))
                .into()),
            };
        }
        self.nested(usage.form, |expander| {
            if let Some(list) = expander.vector_as_list(template) {
                let list = expander.instantiate(usage, list, found, is_escaped)?;
                let items = expander.store.heap.items(list).unwrap_or_default();
                return Ok(expander.store.heap.add(Object::Vector(items)));
            }
            let escaped = expander
                .after_ellipsis(usage.rules, template)
                .and_then(|rest| expander.store.heap.try_car(rest));
            match escaped {
                Some(literal) if !is_escaped => expander.instantiate(usage, literal, found, true),
                _ if template.is_pair() => expander.instantiate_list(usage, template, found, is_escaped),
                _ => Ok(template),
            }
        })
    }

    fn instantiate_list(
        &mut self,
        usage: &mut Use,
        mut template: Value,
        found: &Matches,
        is_escaped: bool,
    ) -> Expansion<Value> {
        let mut items = Vec::new();
        while let Some((first, mut rest)) = self.store.heap.split(template) {
            let mut ellipses = 0;
            while !is_escaped && let Some(after) = self.after_ellipsis(usage.rules, rest) {
                (ellipses, rest) = (ellipses + 1, after);
            }
            self.repeat(usage, first, found, (ellipses, is_escaped), &mut items)?;
            template = rest;
        }
        let tail = self.instantiate(usage, template, found, is_escaped)?;
        Ok(self.store.heap.list_ending_in(&items, tail))
    }

    /// Instantiates a template that `ellipses` ellipses follow.
    fn repeat(
        &mut self,
        usage: &mut Use,
        template: Value,
        found: &Matches,
        (ellipses, is_escaped): (usize, bool),
        items: &mut Vec<Value>,
    ) -> Expansion<()> {
        self.nested(usage.form, |expander| {
            if ellipses == 0 {
                items.push(expander.instantiate(usage, template, found, is_escaped)?);
                return Ok(());
            }
            let repeated = expander.symbols_in(usage.rules, template).into_iter().filter_map(
                |(name, inner)| match found.get(&name)? {
                    // A variable that the inner ellipses use up is the same in every round of this one.
                    Match::Each(depth, each) if *depth >= inner + ellipses => Some((name, each)),
                    _ => None,
                },
            );
            let repeated: Vec<(Symbol, &Rc<[Match]>)> = repeated.collect();
            let count = repeated.iter().map(|(_, each)| each.len()).min();
            let count = count.ok_or_else(|| {
                mistake(usage.form, "the macro's template has a `...` with nothing to repeat")
            })?;
            let mut round = found.clone();
            for position in 0..count {
                round.extend(repeated.iter().map(|(name, each)| (*name, each[position].clone())));
                expander.repeat(usage, template, &round, (ellipses - 1, is_escaped), items)?;
            }
            Ok(())
        })
    }
}
