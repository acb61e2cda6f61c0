//! What to write in place of a malformed part. A rewrite is spelt out only if it would assemble.

use super::parse::Parser;
use crate::source::joined;
use crate::source::suggest::closest;
use crate::syntax::Form;
use crate::value::Symbol;

impl Parser<'_> {
    pub fn may_be_register(&self, name: Symbol) -> bool {
        self.controller.infers_registers || self.controller.find_register(name).is_some()
    }

    fn is_operation(&self, name: Symbol) -> bool {
        self.operations
            .listed(name)
            .or_else(|| self.operations.ambient(name))
            .map_or_else(
                || self.operations.is_in_library(name),
                |value| self.store.is_procedure(value),
            )
    }

    /// The operation that `car`, `'car`, `(car)` or `(op car)` stands for.
    fn operation_meant(&self, form: Form) -> Option<Symbol> {
        let name = match self.tagged(form) {
            None => form.value.as_symbol(),
            Some(("op" | "quote", parts)) if parts.len() == 1 => parts[0].value.as_symbol(),
            Some((_, parts)) => self
                .store
                .heap
                .head(form.value)
                .filter(|_| parts.is_empty()),
        };
        name.filter(|&name| self.is_operation(name))
    }

    fn call(&self, items: &[Form]) -> Option<String> {
        let (&operator, operands) = items.split_first()?;
        let operands = operands
            .iter()
            .map(|&operand| self.as_operand(operand))
            .collect::<Option<Vec<_>>>()?;
        Some(joined(
            [format!("(op {})", self.operation_meant(operator)?)]
                .into_iter()
                .chain(operands),
            " ",
        ))
    }

    /// How to write properly what looks like a call: `(cdr x)`, `((op cdr) (reg x))` or `cdr (reg x)`.
    pub fn as_operation(&self, parts: &[Form]) -> Option<String> {
        let items = match parts {
            [call] => call.items(&self.store.heap)?,
            _ => parts.to_vec(),
        };
        let looks_like_one = match (items.first()?.value.as_symbol(), self.keyword(items[0])) {
            (Some(name), _) => {
                let is_operand = closest(
                    name.name(),
                    ["reg", "const", "constant", "register", "label", "quote"],
                )
                .is_some();
                (self.is_operation(name)
                    && !matches!(
                        name.name(),
                        "const" | "constant" | "reg" | "label" | "quote"
                    ))
                    || (!is_operand && items.len() > 2)
            }
            (_, keyword) => keyword == Some("op"),
        };
        looks_like_one.then(|| {
            self.call(&items)
                .unwrap_or_else(|| "(op NAME) OPERAND ...".to_owned())
        })
    }

    /// How to write properly what stands where an operand should.
    fn as_operand(&self, form: Form) -> Option<String> {
        let is_label = |name: Symbol| self.labels.contains_key(&name);
        match (form.value.as_symbol(), self.tagged(form)) {
            (Some(name), _) if is_label(name) => Some(format!("(label {name})")),
            (Some(name), _) if self.may_be_register(name) => Some(format!("(reg {name})")),
            (_, Some((keyword, parts))) => {
                match (
                    keyword,
                    &parts[..],
                    parts.first().and_then(|part| part.value.as_symbol()),
                ) {
                    ("quote" | "const" | "constant", &[value], _) => {
                        Some(format!("(const {})", self.show(value)))
                    }
                    ("reg" | "register", [_], Some(name)) if self.may_be_register(name) => {
                        Some(format!("(reg {name})"))
                    }
                    ("label", [_], Some(name)) if is_label(name) => Some(format!("(label {name})")),
                    ("reg" | "label", &[value], None) if !value.value.is_pair() => {
                        Some(format!("(const {})", self.show(value)))
                    }
                    _ => None,
                }
            }
            _ => Some(format!("(const {})", self.show(form))),
        }
    }

    /// `(reg-continue)` and `(label_done)` have lost their space.
    fn unjoined(&self, form: Form) -> Option<String> {
        let (word, _) = self.tagged(form).filter(|(_, parts)| parts.is_empty())?;
        let (keyword, name) = word.split_once(['-', '_', '.', ':'])?;
        let exists = match keyword {
            "reg" => self.may_be_register(Symbol::new(name)),
            "label" => self.labels.contains_key(&Symbol::new(name)),
            _ => false,
        };
        (exists && !name.is_empty()).then(|| format!("({keyword} {})", Symbol::new(name)))
    }

    pub fn operand_help(&self, form: Form) -> String {
        if let Some(operand) = self.as_operand(form).or_else(|| self.unjoined(form)) {
            return format!("write {operand}");
        }
        let (keyword, parts) = self.tagged(form).unwrap_or_default();
        let is_call = self.is_operation(Symbol::new(keyword));
        match (
            keyword,
            &parts[..],
            closest(keyword, ["reg", "const", "label"]),
        ) {
            ("reg" | "label", ..) => format!("write ({keyword} NAME)"),
            ("const" | "constant", ..) => "write (const VALUE), with one value".to_owned(),
            (_, _, Some(meant)) if !is_call => format!("did you mean `{meant}`?"),
            (_, [value], _) if !value.value.is_pair() && !value.value.is_symbol() => {
                format!(
                    "did you mean `const`?{}",
                    if is_call {
                        " Operations do not nest."
                    } else {
                        ""
                    }
                )
            }
            _ => "operations do not nest: assign the inner result to a register first".to_owned(),
        }
    }

    pub fn destination_help(&self, keyword: &str, form: Form) -> String {
        let slip = self
            .keyword(form)
            .and_then(|word| closest(word, ["label", "reg"]).filter(|&meant| meant != word));
        let operand = match form.value.as_symbol() {
            // Any new name could be a register, but is likelier to be a label that is missing.
            Some(name)
                if !self.labels.contains_key(&name)
                    && self.controller.find_register(name).is_none() =>
            {
                None
            }
            _ => self.unjoined(form).or_else(|| self.as_operand(form)),
        };
        match (operand, slip) {
            (Some(operand), _) if operand.starts_with("(reg ") => format!("write (goto {operand})"),
            (Some(operand), _) if operand.starts_with("(label ") => {
                format!("write ({keyword} {operand})")
            }
            (_, Some(meant)) => format!("did you mean `{meant}`?"),
            _ => format!("write ({keyword} (label NAME))"),
        }
    }

    /// The message and the help for an `(op ...)` that holds anything but one name.
    pub fn operator_advice(&self, inside: &[Form]) -> (&'static str, String) {
        let words: Option<Vec<Symbol>> = inside.iter().map(|part| part.value.as_symbol()).collect();
        if let Some(name) = words
            .map(|words| Symbol::new(&joined(words, "-")))
            .filter(|&name| self.is_operation(name))
        {
            return (
                "an operation's name has no spaces",
                format!("did you mean `{name}`?"),
            );
        }
        let nested = if let [only] = inside {
            only.items(&self.store.heap)
        } else {
            None
        };
        let call = self.call(inside).or_else(|| self.call(&nested?));
        match inside {
            [] | [_] => (
                "an operation is named by a bare symbol",
                format!("write {}", call.as_deref().unwrap_or("(op NAME)")),
            ),
            _ => (
                "the operands go after (op ...), not inside it",
                format!(
                    "write {}",
                    call.as_deref().unwrap_or("(op NAME) OPERAND ...")
                ),
            ),
        }
    }
}
