//! Which Scheme a file was written for, from evidence in its code. The words of comments never count.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::source::{Code, Diagnostic, Span};
use crate::store::{Dialect, Input, Outcome, Store};
use crate::syntax::Reader;
use crate::value::{Heap, Symbol, Value, sym};

/// The programs that run each Scheme, as a shebang or a mode line names them.
const PROGRAMS: &[(Dialect, &[&str])] = &[
    (Dialect::Mit, &["mit", "mit-scheme"]),
    (Dialect::Guile, &["guile"]),
    (Dialect::Gauche, &["gosh", "gauche"]),
    (Dialect::Chicken, &["csi", "chicken", "chicken-csi"]),
    (
        Dialect::Chez,
        &["chez", "chezscheme", "chez-scheme", "petite"],
    ),
    (Dialect::Racket, &["racket", "mzscheme"]),
];

/// Names that one Scheme has and the others lack. The book's own, such as `true` and `cons-stream`, are
/// in the `sicp` language too. `-1+` stays, though Chez Scheme has it, which promises no order of evaluation.
#[rustfmt::skip]
const OWN_NAMES: &[(Dialect, &str)] = &[
    (Dialect::Mit,
     "-1+ named-lambda define-integrable load-option user-initial-environment system-global-environment
     nearest-repl/environment environment-bound? environment-assign! environment-define environment-lookup
     make-top-level-environment extend-top-level-environment default-object? except-last-pair
     except-last-pair! list-search-positive del-assq del-assv del-assoc del-assq! del-assv! del-assoc!
     hash-table/get hash-table/put! make-equal-hash-table make-strong-eqv-hash-table make-string-hash-table
     2d-put! 2d-get string-search-forward string-search-all condition/report-string
     generate-uninterned-symbol make-initialized-vector make-initialized-list sc-macro-transformer
     rsc-macro-transformer with-timings make-1d-table association-procedure list-transform-positive
     list-transform-negative make-primitive-procedure microcode-id/operating-system"),
    (Dialect::Guile,
     "use-modules add-to-load-path load-from-path primitive-load primitive-eval defined? define* lambda*
     define-public make-hook run-hook hashq-ref hashq-set! hashv-ref hashv-set! assq-set! simple-format
     *unspecified* false-if-exception"),
    (Dialect::Gauche, "add-load-path hash-table-put! hash-table-push! x->string let1 rlet1 if-let1 debug-print"),
    (Dialect::Chicken, "ir-macro-transformer print* string-intersperse handle-exceptions"),
    (Dialect::Chez, "top-level-bound? top-level-value define-top-level-value"),
    (Dialect::Racket, "#%require #%provide"),
];

/// More files than this are not searched.
const MOST_FILES: usize = 200;

/// What a file and those that it loads say.
#[derive(Default)]
struct Evidence {
    by_import: Option<Dialect>,
    used: FxHashSet<Symbol>,
    bound: FxHashSet<Symbol>,
    loads: Vec<String>,
}

pub fn of_language(language: &str, span: Span) -> Outcome<Dialect> {
    match language.split(['/', ' ']).next() {
        _ if language.starts_with("#reader") && language.contains("htdp") => Ok(Dialect::Racket),
        _ if language.contains("sicp") => Ok(Dialect::Sicp),
        _ if language.starts_with("r5rs") => Ok(Dialect::R5rs),
        Some("racket" | "scheme" | "mzscheme") => Ok(Dialect::Racket),
        _ => Err(Diagnostic::error(
            Code::Unsupported,
            format!("the language `{language}` is not supported"),
        )
        .at(span)
        .note("the supported ones are sicp, planet neil/sicp, r5rs, racket and racket/base")
        .into()),
    }
}

/// A shebang, or Emacs's `-*- geiser-scheme-implementation: guile -*-` on one of the first two lines.
fn of_heading(text: &str) -> Option<Dialect> {
    let is_shebang = text.starts_with("#!/") || text.starts_with("#! ");
    // A shell script that starts its own Scheme names it on the second line.
    let script = text
        .lines()
        .take(2)
        .filter(|line| is_shebang && (line.starts_with("#!") || line.contains("exec ")));
    let settings = text
        .lines()
        .take(2)
        .filter_map(|line| line.split("-*-").nth(1))
        .flat_map(|line| line.split(';'));
    let values = settings.filter_map(|setting| match setting.split_once(':') {
        Some((key, value)) => matches!(
            key.trim(),
            "mode" | "geiser-scheme-implementation" | "scheme-program-name"
        )
        .then_some(value),
        None => Some(setting),
    });
    script
        .chain(values)
        .flat_map(|line| line.split([' ', '\t', '/', '"', '\'']))
        .find_map(|word| {
            let program = word.trim_end_matches(|letter: char| {
                letter.is_ascii_digit() || matches!(letter, '.' | '-')
            });
            PROGRAMS
                .iter()
                .find(|(_, names)| names.contains(&program))
                .map(|&(dialect, _)| dialect)
        })
}

impl Evidence {
    fn note_import(&mut self, heap: &Heap, head: Symbol, operands: &[Value]) {
        let library = |operand: &Value| {
            heap.head(*operand)
                .or(operand.as_symbol())
                .map(Symbol::name)
        };
        let dialect = match head.name() {
            "use-modules" => Some(Dialect::Guile),
            // Chicken had `use` too, until its fifth version. Only Gauche's libraries have dots in their names.
            "use" if !operands.is_empty() && operands.iter().all(|operand| operand.is_symbol()) => {
                let is_chicken = operands.len() > 1
                    || matches!(
                        library(&operands[0]),
                        Some("extras" | "data-structures" | "numbers" | "sicp")
                    );
                Some(if is_chicken {
                    Dialect::Chicken
                } else {
                    Dialect::Gauche
                })
            }
            "import" => operands.iter().filter_map(library).find_map(|family| {
                match family.split('.').next() {
                    Some("chicken") => Some(Dialect::Chicken),
                    Some("chezscheme") => Some(Dialect::Chez),
                    Some("gauche") => Some(Dialect::Gauche),
                    Some("guile" | "ice-9") => Some(Dialect::Guile),
                    Some("mit") => Some(Dialect::Mit),
                    _ => None,
                }
            }),
            "declare" => operands
                .iter()
                .any(|operand| library(operand) == Some("usual-integrations"))
                .then_some(Dialect::Mit),
            _ => None,
        };
        self.by_import = self.by_import.or(dialect);
    }

    /// Scopes are not followed: a name that is bound anywhere is no evidence.
    fn note_form(&mut self, heap: &Heap, form: Value) {
        let elements = |list: Value| {
            heap.pairs(list)
                .map(|pair| heap.car(pair))
                .chain([heap.tail(list)])
        };
        if let (Some(head), Some(items)) = (heap.head(form), heap.items(form)) {
            self.note_import(heap, head, &items[1..]);
        }
        let mut pending = vec![form];
        while let Some(part) = pending.pop() {
            self.used.extend(part.as_symbol());
            self.by_import = self
                .by_import
                .or((part == Value::GUILE_NIL).then_some(Dialect::Guile));
            let Some((_, operands)) = heap.split(part) else {
                continue;
            };
            let first = heap.try_car(operands).unwrap_or(Value::NIL);
            match heap.head(part) {
                Some(sym::QUOTE | sym::QUASIQUOTE | sym::CONTROLLER) => continue,
                Some(head) if head == sym::LAMBDA || head.name().starts_with("define") => {
                    self.bound
                        .extend(elements(first).filter_map(Value::as_symbol));
                }
                Some(head) if head.name().starts_with("let") => {
                    let bindings = elements(operands)
                        .find(|operand| !operand.is_symbol())
                        .unwrap_or(Value::NIL);
                    self.bound.extend(first.as_symbol());
                    self.bound
                        .extend(elements(bindings).filter_map(|binding| heap.head(binding)));
                }
                Some(head) if matches!(head.name(), "load" | "load-relative" | "include") => {
                    self.loads.extend(heap.as_string(first))
                }
                _ => {}
            }
            pending.extend(elements(part));
        }
    }

    /// Names of two Schemes cancel out.
    fn by_names(&self) -> Option<Dialect> {
        let free: FxHashSet<&str> = self
            .used
            .difference(&self.bound)
            .map(|name| name.name())
            .collect();
        let mut suggested = OWN_NAMES
            .iter()
            .filter(|(_, names)| names.split_whitespace().any(|name| free.contains(name)));
        let &(only, _) = suggested.next()?;
        suggested.next().is_none().then_some(only)
    }
}

/// For a file with no `#lang` line. Code that it loads counts as its own.
pub fn detect_dialect(
    store: &mut Store,
    input: &Input,
    text: &str,
    forms: &[Value],
) -> Option<Dialect> {
    if let Some(dialect) = of_heading(text) {
        return Some(dialect);
    }
    let mut evidence = Evidence::default();
    forms
        .iter()
        .for_each(|&form| evidence.note_form(&store.heap, form));
    let mut loader = input.path().map(Path::to_owned);
    let mut files = Vec::<PathBuf>::new();
    let mut searched = 0;
    while evidence.by_import.is_none() && searched < MOST_FILES {
        for written in std::mem::take(&mut evidence.loads) {
            let found = super::input::search(&mut store.io, &written, loader.as_deref());
            files.extend(found.filter(|path| !files.contains(path)));
        }
        let Some(path) = files.get(searched) else {
            break;
        };
        let text = Input::file(&mut store.io, path).map_or(String::new(), |input| input.text());
        let mut reader = Reader::new(&text, None);
        while let Ok(Some(form)) = reader.read(&mut store.heap) {
            evidence.note_form(&store.heap, form.value);
        }
        evidence.by_import = evidence.by_import.or(of_heading(&text));
        loader = Some(path.clone());
        searched += 1;
    }
    evidence.by_import.or_else(|| evidence.by_names())
}
