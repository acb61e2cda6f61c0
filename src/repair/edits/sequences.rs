//! Changes to a compiler: what its sequences say of registers, how they are joined, and their instructions.

use indexmap::IndexSet;

use super::donors::lists_in;
use super::{Changes, Odds};
use crate::book;
use crate::controller::Action;
use crate::repair::sites::Site;
use crate::repair::workpiece::Workpiece;
use crate::session::Session;
use crate::source::{Replacement, Span, joined};
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value, sym};

struct Editor<'a, 'b> {
    changes: &'a mut Changes<'b>,
    heap: &'a Heap,
    registers: IndexSet<Symbol>,
    lost: Option<Symbol>,
}

fn is_quotation(heap: &Heap, form: &Form) -> bool {
    matches!(heap.head(form.value), Some(sym::QUOTE | sym::QUASIQUOTE))
}

fn is_instruction(heap: &Heap, form: &Form) -> bool {
    heap.head(form.value)
        .is_some_and(|keyword| Action::KEYWORDS.contains(&keyword.name()))
}

pub fn add(changes: &mut Changes, session: &Session, workpiece: &Workpiece, odds: &Odds) {
    let heap = &session.store().heap;
    let mut registers: IndexSet<Symbol> = book::CHANGED_BY_A_CALL.map(Symbol::new).into();
    let quotations = workpiece
        .sites
        .iter()
        .flat_map(|site| &site.parts)
        .filter(|part| is_quotation(heap, part));
    let operands = quotations
        .flat_map(|&quotation| lists_in(heap, quotation))
        .filter(|list| heap.head(list.value) == Some(Symbol::new("reg")));
    registers.extend(operands.filter_map(|operand| heap.head(heap.cdr(operand.value))));
    registers.extend(odds.lost);
    let mut editor = Editor {
        changes,
        heap,
        registers,
        lost: odds.lost,
    };
    let highest = odds.by_site.iter().copied().fold(0.1, f64::max);
    for definition in workpiece
        .definitions
        .iter()
        .filter(|definition| definition.procedure.is_none())
    {
        if let Some(&[_, _, value]) = definition.form.items(heap).as_deref() {
            editor.change_list(value, 3.0 * highest * workpiece.share_of(definition.span));
        }
    }
    for (site, &odds) in workpiece
        .sites
        .iter()
        .zip(&odds.by_site)
        .filter(|(_, odds)| **odds > 0.0)
    {
        for &quotation in site.parts.iter().filter(|part| is_quotation(heap, part)) {
            editor.change_list(quotation, odds);
            for instruction in lists_in(heap, quotation)
                .into_iter()
                .filter(|list| is_instruction(heap, list))
            {
                editor.change_instruction(site, instruction, odds);
            }
        }
        if site.operator() == Some(Symbol::new(book::APPEND_SEQUENCES)) {
            editor.preserve(site, odds);
        }
    }
}

impl Editor<'_, '_> {
    /// Adds a register to a quoted list of them, or takes one out.
    fn change_list(&mut self, quotation: Form, odds: f64) {
        let Some(&[_, list]) = quotation.items(self.heap).as_deref() else {
            return;
        };
        let (Some(items), Some(span)) = (list.items(self.heap), list.span) else {
            return;
        };
        let is_register = |item: &Form| {
            item.value
                .as_symbol()
                .is_some_and(|name| self.registers.contains(&name))
                || self.heap.head(item.value) == Some(sym::UNQUOTE)
        };
        let Some(inside) = self
            .changes
            .text(span)
            .strip_prefix('(')
            .and_then(|text| text.strip_suffix(')'))
            .filter(|_| items.iter().all(is_register))
        else {
            return;
        };
        let longer = |names: &[Symbol]| {
            format!(
                "({})",
                format!("{inside} {}", joined(names, " ")).trim_start()
            )
        };
        let absent: Vec<Symbol> = self
            .registers
            .iter()
            .copied()
            .filter(|&name| items.iter().all(|item| item.value != name.into()))
            .collect();
        self.changes.replace(
            span,
            span,
            1.5 * odds,
            absent.iter().map(|&name| longer(&[name])),
        );
        if let Some(lost) = self.lost.filter(|lost| absent.contains(lost)) {
            // The operand registers of exercise 5.38 are forgotten together.
            let added: Vec<Symbol> = absent
                .iter()
                .copied()
                .filter(|name| !book::CHANGED_BY_A_CALL.contains(&name.name()))
                .collect();
            let together =
                Some(longer(&added)).filter(|_| added.len() > 1 && added.contains(&lost));
            self.changes.replace(
                span,
                span,
                8.0 * odds,
                [longer(&[lost])].into_iter().chain(together),
            );
        }
        let texts: Vec<&str> = items
            .iter()
            .filter_map(|item| Some(self.changes.text(item.span?)))
            .collect();
        let shorter = (0..texts.len()).map(|left_out| {
            format!(
                "({})",
                [&texts[..left_out], &texts[left_out + 1..]]
                    .concat()
                    .join(" ")
            )
        });
        self.changes.replace(span, span, 0.3 * odds, shorter);
    }

    fn change_instruction(&mut self, site: &Site, instruction: Form, odds: f64) {
        let (Some(parts), Some(whole)) = (instruction.items(self.heap), instruction.span) else {
            return;
        };
        let filled: Vec<String> = site
            .variables
            .iter()
            .map(|name| format!(",{name}"))
            .collect();
        let registers: Vec<String> = self.registers.iter().map(Symbol::to_string).collect();
        let mut operands = Vec::new();
        for (position, part) in parts.iter().enumerate().skip(1) {
            let Some(span) = part
                .span
                .filter(|&span| span != whole && whole.contains(span))
            else {
                return;
            };
            let inner = part.items(self.heap).and_then(|items| items.get(1)?.span);
            let text = self.changes.text(span);
            match (self.heap.head(part.value).map(Symbol::name), inner) {
                (Some("reg"), Some(name)) => {
                    self.changes.replace(whole, name, odds, &registers);
                    operands.push(span);
                }
                (Some("label" | "const"), Some(name)) => {
                    self.changes.replace(whole, name, 0.5 * odds, &filled);
                    self.changes.replace(
                        whole,
                        span,
                        0.1 * odds,
                        registers.iter().map(|name| format!("(reg {name})")),
                    );
                    operands.push(span);
                }
                (Some("op"), _) => {}
                _ if position == 1 && parts[0].value != Value::named("goto") => self
                    .changes
                    .replace(whole, span, odds, registers.iter().chain(&filled)),
                _ => self.changes.replace(
                    whole,
                    span,
                    3.0 * odds,
                    ["reg", "label", "const"].map(|keyword| format!("({keyword} {text})")),
                ),
            }
        }
        let exchanges: Vec<_> = operands
            .windows(2)
            .map(|pair| self.changes.exchange(pair[0], pair[1]))
            .collect();
        self.changes.add(whole, 0.4 * odds, exchanges);
        let removal = self.changes.removal(whole);
        self.changes.add(whole, 0.1 * odds, [vec![removal]]);
        let new_line = self.changes.new_line(whole);
        let stack = ["(save continue)", "(restore continue)"]
            .map(|text| vec![Replacement::before(whole, format!("{text}{new_line}"))]);
        self.changes.add(whole, 0.1 * odds, stack);
    }

    /// Joins the first sequence to the rest with `preserving`.
    fn preserve(&mut self, site: &Site, odds: f64) {
        let spans: Vec<Span> = site.parts.iter().filter_map(|part| part.span).collect();
        let [operator, _, second, ref rest @ ..] = spans[..] else {
            return;
        };
        for name in self.registers.clone() {
            let mut replacements = vec![Replacement::new(
                operator,
                format!("{} '({name})", book::PRESERVING),
            )];
            if let Some(&last) = rest.last() {
                replacements.push(Replacement::before(
                    second,
                    format!("({} ", book::APPEND_SEQUENCES),
                ));
                replacements.push(Replacement::after(last, ")"));
            }
            self.changes.add(
                site.span,
                if self.lost == Some(name) { 8.0 } else { 0.2 } * odds,
                [replacements],
            );
        }
    }
}
