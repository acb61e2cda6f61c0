//! Changes to Scheme code: another name or number, a call more or fewer, or a parenthesis in another place.

use indexmap::IndexSet;

use super::donors::{Starters, lists_in};
use super::{Changes, Odds};
use crate::document::{symbols_in, words_of};
use crate::repair::sites::{Kind, Site};
use crate::repair::workpiece::Workpiece;
use crate::scheme::ModuleId;
use crate::session::Session;
use crate::source::{Diagnostic, Replacement, Span};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value, sym};

/// Procedures and forms that are easily taken for one another.
const KIN: [&[&str]; 9] = [
    &["car", "cdr", "cadr", "cddr", "caddr", "caar", "cdar"],
    &["=", "<", ">", "<=", ">="],
    &["+", "-"],
    &["eq?", "equal?"],
    &["cons", "list", "append"],
    &["assq", "assoc", "memq", "member"],
    &["null?", "pair?"],
    &["and", "or"],
    &["let", "let*"],
];
const WRAPPERS: [&str; 5] = ["car", "cdr", "cadr", "list", "reverse"];
/// The nearest variables in scope that are tried in the place of another.
const MOST_VARIABLES: usize = 14;

struct Editor<'a, 'b> {
    changes: &'a mut Changes<'b>,
    session: &'a Session,
    heap: &'a Heap,
    workpiece: &'a Workpiece,
    /// The names that a quoted name may be a misspelling of.
    quoted: IndexSet<Symbol>,
    /// Those of them that the error's message has.
    complained_of: Vec<Symbol>,
    /// The calls that several bodies make for their effect.
    common_statements: Vec<Value>,
    has_wrong_count: bool,
}

fn quoted_name(heap: &Heap, form: Value) -> Option<Symbol> {
    heap.head(form)
        .filter(|&head| head == sym::QUOTE)
        .and_then(|_| heap.head(heap.cdr(form)))
}

fn is_near(one: Symbol, other: Symbol) -> bool {
    one != other
        && strsim::osa_distance(one.name(), other.name()) <= (one.name().len() / 4).clamp(1, 3)
}

pub fn add(
    changes: &mut Changes,
    session: &Session,
    workpiece: &Workpiece,
    starters: &Starters,
    odds: &Odds,
    error: Option<&Diagnostic>,
) {
    let heap = &session.store().heap;
    let parts = workpiece.sites.iter().flat_map(|site| &site.parts);
    let mut quoted: IndexSet<Symbol> = parts
        .filter_map(|part| quoted_name(heap, part.value))
        .collect();
    let message = error.map_or("", |error| &error.message);
    let complained_of: Vec<Symbol> = message
        .split([' ', '`', '\'', ':'])
        .filter(|word| word.len() > 3)
        .map(Symbol::new)
        .collect();
    quoted.extend(&complained_of);
    let starter_lists = starters.0.values().flat_map(|&form| lists_in(heap, form));
    let statements: Vec<Value> = workpiece
        .sites
        .iter()
        .flat_map(|site| site.bodies.iter().flatten())
        .map(|form| form.value)
        .chain(starter_lists.map(|form| form.value))
        .collect();
    let mut counts: indexmap::IndexMap<String, (Value, usize)> = indexmap::IndexMap::new();
    for statement in statements.into_iter().filter(|&statement| {
        heap.items(statement)
            .is_some_and(|items| !items.is_empty() && items.iter().all(|item| item.is_symbol()))
    }) {
        counts
            .entry(session.store().abridged_code(statement))
            .or_insert((statement, 0))
            .1 += 1;
    }
    let mut common: Vec<_> = counts
        .into_iter()
        .filter(|(_, (_, count))| *count > 1)
        .collect();
    common.sort_by(|one, other| one.0.cmp(&other.0));
    let mut editor = Editor {
        changes,
        session,
        heap,
        workpiece,
        quoted,
        complained_of,
        common_statements: common
            .into_iter()
            .map(|(_, (statement, _))| statement)
            .collect(),
        has_wrong_count: message.contains("but was given"),
    };
    for (site, &odds) in workpiece.sites.iter().zip(&odds.by_site) {
        editor.respell(site, odds);
        if odds == 0.0 {
            continue;
        }
        for (position, &part) in site.parts.iter().enumerate() {
            editor.change_part(site, part, site.kind == Kind::Call && position == 0, odds);
        }
        editor.change_shape(site, odds);
        editor.change_bodies(site, odds);
        if let Some(&original) = starters.0.get(&workpiece.definitions[site.definition].name) {
            editor.borrow_from(original, site, odds);
        }
    }
}

impl Editor<'_, '_> {
    fn span(&self, site: &Site, part: Form) -> Option<Span> {
        part.span
            .filter(|&span| span != site.span && site.span.contains(span))
    }

    fn variables(site: &Site) -> impl Iterator<Item = &Symbol> {
        site.variables.iter().rev().take(MOST_VARIABLES)
    }

    /// A message that nothing answers may be misspelt where it is sent or where it is awaited, which never runs.
    fn respell(&mut self, site: &Site, odds: f64) {
        for &part in &site.parts {
            let (Some(name), Some(span)) =
                (quoted_name(self.heap, part.value), self.span(site, part))
            else {
                continue;
            };
            let share = self.workpiece.share_of(span);
            for other in self
                .quoted
                .iter()
                .copied()
                .filter(|&other| is_near(name, other))
            {
                let is_in_message =
                    self.complained_of.contains(&other) || self.complained_of.contains(&name);
                self.changes.replace(
                    span,
                    span,
                    if is_in_message {
                        50.0 * share
                    } else {
                        0.5 * odds
                    },
                    [format!("'{other}")],
                );
            }
        }
    }

    fn change_part(&mut self, site: &Site, part: Form, is_operator: bool, odds: f64) {
        let Some(span) = self.span(site, part) else {
            return;
        };
        let text = self.changes.text(span);
        if let Some(name) = part.value.as_symbol().filter(|_| is_operator) {
            let kin = KIN
                .iter()
                .filter(|kin| kin.contains(&name.name()))
                .flat_map(|kin| kin.iter());
            self.changes.replace(span, span, 0.5 * odds, kin);
            // Selectors of one kind of data share the beginning or the end of their names.
            let shares_a_word = |other: &Symbol| {
                let [one, other] =
                    [name.name(), other.name()].map(|name| name.split('-').collect::<Vec<_>>());
                one.len() > 1 && (one.first() == other.first() || one.last() == other.last())
            };
            let count = site.parts.len() - 1;
            let defined = self.workpiece.definitions.iter().filter(|other| {
                other
                    .procedure
                    .is_some_and(|procedure| self.session.core().host.accepts(procedure, count))
            });
            let names: IndexSet<Symbol> = defined
                .map(|other| other.name)
                .filter(|other| shares_a_word(other) || is_near(name, *other))
                .collect();
            return self.changes.replace(span, span, 0.2 * odds, names);
        }
        if let Some(number) = part.value.as_fixnum() {
            return self
                .changes
                .replace(span, span, odds, [number + 1, number - 1]);
        }
        if part.value == Value::TRUE || part.value == Value::FALSE {
            return self.changes.replace(span, span, 0.3 * odds, ["#t", "#f"]);
        }
        if quoted_name(self.heap, part.value).is_some() {
            let beside = self
                .workpiece
                .sites
                .iter()
                .filter(|other| other.definition == site.definition)
                .flat_map(|other| &other.parts);
            let names: IndexSet<Symbol> = beside
                .filter_map(|other| quoted_name(self.heap, other.value))
                .collect();
            self.changes.replace(
                span,
                span,
                0.2 * odds,
                names.iter().map(|name| format!("'{name}")),
            );
            return self
                .changes
                .replace(span, span, 0.2 * odds, Editor::variables(site));
        }
        if part.value.is_symbol() {
            self.changes
                .replace(span, span, 0.7 * odds, Editor::variables(site));
            self.changes.replace(
                span,
                span,
                0.3 * odds,
                [format!("(- {text} 1)"), format!("(+ {text} 1)")],
            );
            self.changes
                .replace(span, span, 0.05 * odds, [format!("({text})")]);
        }
        if !text.contains('\n') && (part.value.is_symbol() || site.kind == Kind::Call) {
            self.changes.replace(
                span,
                span,
                0.25 * odds,
                WRAPPERS.map(|wrapper| format!("({wrapper} {text})")),
            );
        }
    }

    fn change_shape(&mut self, site: &Site, odds: f64) {
        let whole = site.span;
        let spans: Vec<Span> = site
            .parts
            .iter()
            .filter_map(|&part| self.span(site, part))
            .collect();
        let closer = Span {
            start: whole.end - 1,
            ..whole
        };
        if spans.len() != site.parts.len()
            || spans.is_empty()
            || !self.changes.text(whole).ends_with([')', ']'])
        {
            return;
        }
        if let Kind::Special(keyword) = site.kind {
            let head = site
                .form
                .items(self.heap)
                .and_then(|items| self.span(site, items[0]));
            let kin = KIN
                .iter()
                .filter(|kin| kin.contains(&keyword.name()))
                .flat_map(|kin| kin.iter());
            head.into_iter()
                .for_each(|head| self.changes.replace(whole, head, 0.3 * odds, kin.clone()));
            if keyword.name() == "if" {
                self.changes.replace(
                    whole,
                    spans[0],
                    0.3 * odds,
                    [format!("(not {})", self.changes.text(spans[0]))],
                );
            }
        }
        if site.kind != Kind::Call {
            return;
        }
        let operands = &spans[1..];
        let bare = if operands.is_empty() {
            &spans[..]
        } else {
            operands
        };
        let texts: Vec<&str> = bare.iter().map(|&span| self.changes.text(span)).collect();
        self.changes.replace(whole, whole, 0.4 * odds, texts);
        let exchanges: Vec<_> = operands
            .windows(2)
            .map(|pair| self.changes.exchange(pair[0], pair[1]))
            .collect();
        self.changes.add(whole, 0.3 * odds, exchanges);
        let share = if self.has_wrong_count { 2.0 } else { 0.05 };
        let between = |pair: &[Span]| Span {
            start: pair[0].end,
            ..pair[1]
        };
        self.changes.add(
            whole,
            0.3 * share * odds,
            spans
                .windows(2)
                .map(|pair| vec![Replacement::new(between(pair), "")]),
        );
        let additions = spans.iter().flat_map(|&span| {
            Editor::variables(site)
                .map(move |name| vec![Replacement::after(span, format!(" {name}"))])
        });
        self.changes
            .add(spans[spans.len() - 1], share * odds, additions);
        let close = self.changes.text(closer);
        if let [.., before, last] = spans[..] {
            // The last operand leaves the call.
            self.changes.add(
                last,
                0.3 * share * odds,
                [vec![
                    Replacement::after(before, close),
                    Replacement::new(closer, ""),
                ]],
            );
        }
        let file = &self.changes.sources.file(whole.file).text;
        let mut reader = crate::syntax::Reader::new(file, Some(whole.file));
        reader.seek(whole.end as usize);
        if let Ok(Some(Form {
            span: Some(next), ..
        })) = reader.read(&mut Heap::default())
        {
            // What follows the call joins it.
            self.changes.add(
                closer,
                share * odds,
                [vec![
                    Replacement::new(closer, ""),
                    Replacement::after(next, close),
                ]],
            );
        }
    }

    fn change_bodies(&mut self, site: &Site, odds: f64) {
        let is_visible = |name: Symbol| {
            site.variables.contains(&name)
                || self
                    .session
                    .core()
                    .host
                    .globals
                    .is_known(ModuleId::USER, name)
                || crate::session::Starter::defining(name).is_some()
        };
        let usable = self
            .common_statements
            .iter()
            .filter(|&&statement| symbols_in(self.heap, statement).into_iter().all(is_visible));
        let statements: Vec<String> = usable
            .map(|&statement| self.session.store().abridged_code(statement))
            .collect();
        for body in &site.bodies {
            let spans: Vec<Span> = body
                .iter()
                .filter_map(|&statement| self.span(site, statement))
                .collect();
            let Some(&last) = spans.last().filter(|_| spans.len() == body.len()) else {
                continue;
            };
            let new_line = self.changes.new_line(last);
            let additions = statements
                .iter()
                .map(|statement| vec![Replacement::after(last, format!("{new_line}{statement}"))]);
            self.changes.add(last, 0.3 * odds, additions);
            for &span in spans.iter().filter(|_| spans.len() > 1) {
                let removal = self.changes.removal(span);
                self.changes.add(span, 0.15 * odds, [vec![removal]]);
            }
            for pair in spans.windows(2) {
                let exchange = self.changes.exchange(pair[0], pair[1]);
                self.changes.add(pair[0], 0.15 * odds, [exchange]);
            }
            self.put_off(site, body, &spans, odds);
        }
    }

    /// An execution procedure's work is often done while assembling by mistake, outside its `lambda`.
    fn put_off(&mut self, site: &Site, body: &[Form], spans: &[Span], odds: f64) {
        let thunk = body[body.len() - 1].items(self.heap).unwrap_or_default();
        let whole = spans[spans.len() - 1];
        let [
            keyword,
            parameters,
            Form {
                span: Some(first), ..
            },
            ..,
        ] = thunk[..]
        else {
            return;
        };
        if keyword.value != sym::LAMBDA.into()
            || parameters.value != Value::NIL
            || !whole.contains(first)
        {
            return;
        }
        let new_line = self.changes.new_line(first);
        for &statement in &spans[..spans.len() - 1] {
            let moved = vec![
                self.changes.removal(statement),
                Replacement::before(first, format!("{}{new_line}", self.changes.text(statement))),
            ];
            self.changes.add(statement, odds, [moved]);
        }
        let items = site.form.items(self.heap).unwrap_or_default();
        let is_let =
            matches!(site.kind, Kind::Special(keyword) if keyword.name().starts_with("let"));
        let bindings = items
            .get(1)
            .filter(|_| is_let)
            .and_then(|bindings| bindings.items(self.heap))
            .unwrap_or_default();
        for span in bindings
            .into_iter()
            .filter_map(|binding| self.span(site, binding))
            .collect::<Vec<_>>()
        {
            let opening = Replacement::before(
                first,
                format!("(let ({}){new_line}", self.changes.text(span)),
            );
            let closing = Replacement::before(
                Span {
                    start: whole.end - 1,
                    ..whole
                },
                ")",
            );
            let moved = vec![self.changes.removal(span), opening, closing];
            self.changes.add(span, odds, [moved]);
        }
    }

    /// Where the starter's procedure has a like expression, tries what that one has and this has not.
    fn borrow_from(&mut self, original: Form, site: &Site, odds: f64) {
        let heap = self.heap;
        let store = self.session.store();
        let originals = lists_in(heap, original);
        let data = site
            .parts
            .iter()
            .filter(|part| matches!(heap.head(part.value), Some(sym::QUOTE | sym::QUASIQUOTE)));
        for own in std::iter::once(site.form)
            .chain(data.flat_map(|&datum| lists_in(heap, datum).into_iter().skip(1)))
        {
            let (Some(items), Some(whole)) = (
                own.items(heap),
                own.span.filter(|&span| site.span.contains(span)),
            ) else {
                continue;
            };
            if originals
                .iter()
                .any(|other| heap.equal(other.value, own.value))
            {
                continue;
            }
            for others in originals
                .iter()
                .filter_map(|other| other.items(heap))
                .filter(|others| others.len().wrapping_sub(items.len()) <= 1)
            {
                let is_same = |(one, other): &(&Form, &Form)| heap.equal(one.value, other.value);
                let before = items.iter().zip(&others).take_while(is_same).count();
                let after = items
                    .iter()
                    .rev()
                    .zip(others.iter().rev())
                    .take_while(is_same)
                    .count()
                    .min(items.len() - before);
                let Some(text) = others[before.min(others.len() - 1)]
                    .span
                    .map(|span| store.sources.text_at(span))
                else {
                    continue;
                };
                let is_one_apart = before + after + 1 == others.len() && before + after > 0;
                let is_short = !text.contains('\n') && words_of(text).count() < 12;
                let replacement = match (
                    items.get(before).and_then(|item| item.span),
                    items[items.len() - 1].span,
                ) {
                    _ if !is_one_apart || !is_short => continue,
                    (Some(span), _) if others.len() == items.len() => Replacement::new(span, text),
                    (Some(span), _) => Replacement::before(span, format!("{text} ")),
                    (None, Some(last)) => Replacement::after(last, format!(" {text}")),
                    (None, None) => continue,
                };
                let place = if replacement.span.start == replacement.span.end {
                    whole
                } else {
                    replacement.span
                };
                self.changes.add(place, odds, [vec![replacement]]);
            }
        }
    }
}
