//! `syntax-rules`, and the patterns and templates that `syntax-case` shares with it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::aliases::{Mark, Origin};
use super::scope::{Environment, Meaning};
use super::{Expander, Expansion, Keyword, Special, mistake};
use crate::syntax::Form;
use crate::value::{Object, Symbol, Value, sym};

pub struct Rules {
    vocabulary: Vocabulary,
    /// Patterns, without their keyword, and templates.
    rules: Vec<(Value, Value)>,
}

/// What the names in patterns and templates mean.
pub struct Vocabulary {
    pub environment: Environment,
    pub ellipsis: Symbol,
    pub literals: Vec<Symbol>,
}

#[derive(Clone)]
pub enum Match {
    One(Value),
    /// With the number of ellipses that follow the variable in the pattern.
    Each(usize, Rc<[Match]>),
}

pub type Matches = FxHashMap<Symbol, Match>;

const BYTES_PER_ALIAS: usize = 128;
/// What one matched item takes, until the use of the macro is over.
const BYTES_PER_MATCH: usize = 256;

/// One use of a macro.
pub struct Use<'a> {
    pub vocabulary: &'a Vocabulary,
    pub form: Form,
    pub mark: Mark,
}

impl Expander<'_> {
    fn transformer(&mut self, form: Form) -> Expansion<Keyword> {
        if let Some(Meaning::Keyword(other)) = form
            .value
            .as_symbol()
            .map(|name| self.resolve(name, form.span))
        {
            return Ok(other);
        }
        if !self
            .store
            .heap
            .try_car(form.value)
            .is_some_and(|head| self.is_word(head, Symbol::new("syntax-rules")))
        {
            return match self.keyword_of(form) {
                Some(keyword @ (Keyword::Rules(_) | Keyword::Procedure(_))) => {
                    let expanded = self.apply_macro(&keyword, form)?;
                    self.nested(form, |expander| expander.transformer(expanded))
                }
                _ => self.procedural_transformer(form),
            };
        }
        let items = self.items(form)?;
        let malformed = || {
            Box::new(mistake(form, "malformed macro").help(format!(
                "write (define-syntax {})",
                Special::DefineSyntax.shape()
            )))
        };
        let (ellipsis, literals, clauses) = match &items[..] {
            [_, ellipsis, literals, clauses @ ..] if ellipsis.value.is_symbol() => {
                (self.name(*ellipsis)?, literals, clauses)
            }
            [_, literals, clauses @ ..] => (sym::ELLIPSIS, literals, clauses),
            _ => return Err(malformed()),
        };
        let literals = self
            .items(*literals)?
            .into_iter()
            .map(|literal| self.name(literal))
            .collect::<Expansion<_>>()?;
        let heap = &self.store.heap;
        let rule = |clause: &Form| match heap.items(clause.value)?[..] {
            [pattern, template] => Some((heap.try_cdr(pattern)?, template)),
            _ => None,
        };
        let rules = clauses
            .iter()
            .map(rule)
            .collect::<Option<_>>()
            .ok_or_else(malformed)?;
        let vocabulary = Vocabulary {
            environment: self.environment(),
            ellipsis: self.original(ellipsis),
            literals,
        };
        Ok(Keyword::Rules(Rc::new(Rules { vocabulary, rules })))
    }

    pub(super) fn define_syntax(&mut self, name: Form, transformer: Form) -> Expansion<()> {
        let (name, keyword) = (self.name(name)?, self.transformer(transformer)?);
        if self.scopes.level() > 0 {
            self.scopes.bind(name, Meaning::Keyword(keyword));
            return Ok(());
        }
        match &keyword {
            Keyword::Rules(rules) => self.host.constants.extend(
                rules
                    .rules
                    .iter()
                    .flat_map(|&(pattern, template)| [pattern, template]),
            ),
            Keyword::Procedure(transformer) => self.host.constants.push(transformer.procedure),
            Keyword::Special(_) => {}
        }
        self.aliases.must_be_kept = true;
        let slot = self.declare_global(name);
        self.host.globals.entries[slot.index()].keyword = Some(keyword);
        Ok(())
    }

    /// Unless they are recursive, the macros are defined outside the scope that has their names.
    pub(super) fn let_syntax(
        &mut self,
        list: Form,
        body: &[Form],
        is_recursive: bool,
    ) -> Expansion {
        if is_recursive {
            self.scopes.open();
        }
        let mut keywords = Vec::new();
        for (name, transformer) in self.bindings(list)? {
            keywords.push((self.name(name)?, self.transformer(transformer)?));
        }
        if !is_recursive {
            self.scopes.open();
        }
        for (name, keyword) in keywords {
            self.scopes.bind(name, Meaning::Keyword(keyword));
        }
        let body = self.body(body);
        self.scopes.close();
        Ok(body)
    }

    pub(super) fn apply_rules(&mut self, rules: &Rules, form: Form) -> Expansion<Value> {
        let usage = Use {
            vocabulary: &rules.vocabulary,
            form,
            mark: self.host.aliases.new_mark(),
        };
        let (bytes_before, aliases_before) = (self.bytes, self.aliases.symbols.len());
        for &(pattern, template) in &rules.rules {
            let mut matches = Matches::default();
            if self.matches(
                &usage,
                pattern,
                self.store.heap.cdr(form.value),
                &mut matches,
            )? {
                let value = self.instantiate(&usage, template, &matches, false)?;
                self.bytes =
                    bytes_before + (self.aliases.symbols.len() - aliases_before) * BYTES_PER_ALIAS;
                return Ok(value);
            }
        }
        let name = self.store.heap.head(form.value).map_or("", Symbol::name);
        Err(mistake(
            form,
            format!("malformed `{name}`: this matches none of its patterns"),
        ))
    }

    /// What follows the ellipsis, if `list` begins with one.
    fn after_ellipsis(&self, vocabulary: &Vocabulary, list: Value) -> Option<Value> {
        let heap = &self.store.heap;
        (self.original(heap.head(list)?) == vocabulary.ellipsis).then(|| heap.cdr(list))
    }

    fn vector_as_list(&mut self, value: Value) -> Option<Value> {
        let items = self.store.heap.as_vector(value)?.to_vec();
        Some(self.store.heap.list(&items))
    }

    pub(super) fn matches(
        &mut self,
        usage: &Use,
        mut pattern: Value,
        mut input: Value,
        found: &mut Matches,
    ) -> Expansion<bool> {
        while let Some((first, rest)) = self.store.heap.split(pattern) {
            let heap = &self.store.heap;
            let after = self.after_ellipsis(usage.vocabulary, rest);
            let wanted = after.map_or(1, |after| {
                heap.pairs(input)
                    .count()
                    .saturating_sub(heap.pairs(after).count())
            });
            let mut rounds = Vec::new();
            for _ in 0..wanted {
                let Some((item, later)) = self.store.heap.split(input) else {
                    return Ok(false);
                };
                let mut round = Matches::default();
                if !self.nested(usage.form, |expander| {
                    expander.matches(usage, first, item, &mut round)
                })? {
                    return Ok(false);
                }
                self.bytes += BYTES_PER_MATCH;
                rounds.push(round);
                input = later;
            }
            match after {
                None => found.extend(rounds.into_iter().flatten()),
                Some(_) => {
                    for (name, depth) in self.pattern_variables(usage.vocabulary, first) {
                        let each = rounds.iter().filter_map(|round| round.get(&name).cloned());
                        found.insert(name, Match::Each(depth + 1, each.collect()));
                    }
                }
            }
            pattern = after.unwrap_or(rest);
        }
        if let (Some(pattern), Some(input)) =
            (self.vector_as_list(pattern), self.vector_as_list(input))
        {
            return self.matches(usage, pattern, input, found);
        }
        Ok(match pattern.as_symbol() {
            Some(name) if usage.vocabulary.literals.contains(&name) => {
                input.as_symbol().is_some_and(|other| {
                    self.means_the_same(other, name, usage.vocabulary.environment)
                })
            }
            Some(name) => {
                found.extend(
                    (self.original(name) != sym::WILDCARD).then_some((name, Match::One(input))),
                );
                true
            }
            None => self.store.heap.equal(pattern, input),
        })
    }

    pub(super) fn pattern_variables(
        &self,
        vocabulary: &Vocabulary,
        pattern: Value,
    ) -> Vec<(Symbol, usize)> {
        let mut symbols = self.symbols_in(vocabulary, pattern);
        symbols.retain(|&(name, _)| {
            !vocabulary.literals.contains(&name) && self.original(name) != vocabulary.ellipsis
        });
        symbols
    }

    /// Each symbol in a pattern or template, with the number of ellipses that repeat it there.
    pub(super) fn symbols_in(&self, vocabulary: &Vocabulary, tree: Value) -> Vec<(Symbol, usize)> {
        let heap = &self.store.heap;
        let (mut pending, mut symbols) = (vec![(tree, 0)], Vec::new());
        for _ in 0..2 * heap.longest_list() {
            let Some((part, depth)) = pending.pop() else {
                break;
            };
            symbols.extend(
                part.as_symbol()
                    .filter(|&name| self.original(name) != sym::WILDCARD)
                    .map(|name| (name, depth)),
            );
            if let Some((first, rest)) = heap.split(part) {
                let ellipses = heap
                    .pairs(rest)
                    .take_while(|&later| self.after_ellipsis(vocabulary, later).is_some())
                    .count();
                pending.extend([(rest, depth), (first, depth + ellipses)]);
            }
            pending.extend(
                heap.as_vector(part)
                    .into_iter()
                    .flatten()
                    .map(|&item| (item, depth)),
            );
        }
        symbols
    }

    pub(super) fn instantiate(
        &mut self,
        usage: &Use,
        template: Value,
        found: &Matches,
        is_escaped: bool,
    ) -> Expansion<Value> {
        if let Some(name) = template.as_symbol() {
            return match found.get(&name) {
                Some(Match::One(value)) => Ok(*value),
                Some(Match::Each(..)) => Err(mistake(
                    usage.form,
                    format!("the macro's template needs `...` after `{name}`"),
                )),
                None => Ok(self
                    .alias(Origin {
                        name,
                        environment: usage.vocabulary.environment,
                        mark: usage.mark,
                    })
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
                .after_ellipsis(usage.vocabulary, template)
                .and_then(|rest| expander.store.heap.try_car(rest));
            match escaped {
                Some(literal) if !is_escaped => expander.instantiate(usage, literal, found, true),
                _ if template.is_pair() => {
                    expander.instantiate_list(usage, template, found, is_escaped)
                }
                _ => Ok(template),
            }
        })
    }

    fn instantiate_list(
        &mut self,
        usage: &Use,
        mut template: Value,
        found: &Matches,
        is_escaped: bool,
    ) -> Expansion<Value> {
        let mut items = Vec::new();
        while let Some((first, mut rest)) = self.store.heap.split(template) {
            let mut ellipses = 0;
            while !is_escaped && let Some(after) = self.after_ellipsis(usage.vocabulary, rest) {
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
        usage: &Use,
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
            let repeated = expander
                .symbols_in(usage.vocabulary, template)
                .into_iter()
                .filter_map(|(name, inner)| {
                    match found.get(&name)? {
                        // A variable that the inner ellipses use up is the same in every round of this one.
                        Match::Each(depth, each) if *depth >= inner + ellipses => {
                            Some((name, each))
                        }
                        _ => None,
                    }
                });
            let repeated: Vec<(Symbol, &Rc<[Match]>)> = repeated.collect();
            let count = repeated.iter().map(|(_, each)| each.len()).min();
            let count = count.ok_or_else(|| {
                mistake(
                    usage.form,
                    "the macro's template has a `...` with nothing to repeat",
                )
            })?;
            let mut round = found.clone();
            for position in 0..count {
                round.extend(
                    repeated
                        .iter()
                        .map(|(name, each)| (*name, each[position].clone())),
                );
                expander.repeat(usage, template, &round, (ellipses - 1, is_escaped), items)?;
            }
            Ok(())
        })
    }
}
