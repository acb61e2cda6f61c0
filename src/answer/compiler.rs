//! Joining a reader's parts of a compiler to the starter's, as the earlier exercises would have left it.

use indexmap::IndexSet;

use super::{Answer, Assumption};
use crate::document::{WrittenDefinition, defined_name, parameter_count, symbols_in};
use crate::scheme::ModuleId;
use crate::session::Starter;
use crate::store::Outcome;
use crate::syntax::Form;
use crate::value::{Symbol, Value, sym};

const MODULE: ModuleId = ModuleId::USER;

/// The procedures to which exercise 5.40 adds a compile-time environment, with their numbers of arguments.
const GENERATORS: [(&str, usize); 11] = [
    ("compile", 3),
    ("compile-self-evaluating", 3),
    ("compile-quoted", 3),
    ("compile-variable", 3),
    ("compile-assignment", 3),
    ("compile-definition", 3),
    ("compile-if", 3),
    ("compile-sequence", 3),
    ("compile-lambda", 3),
    ("compile-lambda-body", 2),
    ("compile-application", 3),
];

/// The forms of one of regsim's own files, kept alive for as long as the answer is.
fn forms_of(answer: &mut Answer, name: &str, text: &str) -> Outcome<Vec<Form>> {
    let store = answer.session.store_mut();
    let file = store.sources.add(name, text);
    let forms = store.read_forms(file, 0)?;
    forms
        .iter()
        .for_each(|form| answer.session.hold(form.value));
    Ok(forms)
}

/// Supplies what the answer uses from exercises that it may build on.
pub fn lend_earlier_exercises(answer: &mut Answer) -> Outcome<()> {
    let heap = &answer.session.store().heap;
    let definitions = answer
        .outline
        .definitions
        .iter()
        .map(|definition| definition.form);
    let written = definitions.chain(answer.outline.texts.iter().map(|text| text.items));
    let used: Vec<Symbol> = written
        .flat_map(|form| symbols_in(heap, form.value))
        .collect();
    let mut lent = Vec::new();
    for form in forms_of(
        answer,
        "<earlier exercises>",
        include_str!("../../machines/parts/earlier-exercises.scm"),
    )? {
        if let Some(name) = defined_name(&answer.session.store().heap, form.value)
            && used.contains(&name)
            && answer.session.definition(MODULE, name.name()).is_none()
            && answer
                .outline
                .definitions
                .iter()
                .all(|definition| definition.name != name)
            && answer
                .outline
                .damage
                .iter()
                .all(|damage| damage.name != Some(name))
        {
            answer
                .session
                .toolkit(MODULE)
                .supply_form(Starter::Compiler, form)?;
            lent.push(name);
        }
    }
    if !lent.is_empty() {
        answer.assume(Assumption::FromEarlierWork(lent));
    }
    Ok(())
}

fn wrap(answer: &mut Answer, name: &str, wrapper: &str, more: &[Value]) -> Outcome<()> {
    let procedure = answer.session.toolkit(MODULE).borrow(name)?;
    let wrapped = answer
        .session
        .toolkit(MODULE)
        .call(wrapper, &[&[procedure], more].concat())?;
    answer.session.toolkit(MODULE).bind(name, wrapped);
    Ok(())
}

fn readers(answer: &Answer, name: &str) -> Option<Value> {
    let defined = answer.session.definition(MODULE, name)?;
    defined.origin.is_readers().then_some(defined.value)
}

/// The reader's last procedure that hands expressions to most of the code generators.
fn dispatcher(answer: &Answer) -> Option<Symbol> {
    let heap = &answer.session.store().heap;
    let dispatches = |form: Form| {
        let symbols = symbols_in(heap, form.value);
        GENERATORS[1..]
            .iter()
            .filter(|(name, _)| symbols.contains(&Symbol::new(name)))
            .count()
            > GENERATORS.len() / 2
    };
    let is_procedure = |name: Symbol| {
        readers(answer, name.name())
            .is_some_and(|value| answer.session.core().host.requires(value, 3))
    };
    let mut definitions = answer.outline.definitions.iter();
    definitions
        .rfind(|definition| dispatches(definition.form) && is_procedure(definition.name))
        .map(|definition| definition.name)
}

/// Where in its parameters a definition has the one that the starter's lacks.
fn position_of_frames(answer: &Answer, name: &str, count: usize) -> Option<usize> {
    let heap = &answer.session.store().heap;
    let definition = answer
        .outline
        .definitions
        .iter()
        .rfind(|definition| definition.name.name() == name)?;
    let parameters = heap.items(heap.try_car(heap.cdr(definition.form.value))?)?;
    // The book's parameters are the expression, the target and the linkage, and readers keep those names.
    let is_books = |parameter: &Value| {
        parameter
            .as_symbol()
            .is_some_and(|name| matches!(name.name(), "target" | "linkage"))
    };
    let added: Vec<usize> = (2..parameters.len())
        .filter(|&position| !is_books(&parameters[position]))
        .collect();
    (count == 3 && added.len() == 1).then(|| added[0] - 1)
}

/// Expressions for the compile-time environment to begin with: what the file's own calls pass, no frame, one
/// empty frame, and then whatever the reader's short procedures of no arguments make.
pub fn frames_to_try(answer: &Answer) -> Vec<&'static str> {
    const MOST: usize = 16;
    const LONGEST_MAKER: usize = 12;
    let store = answer.session.store();
    let heap = &store.heap;
    let definitions = &answer.outline.definitions;
    let mut expressions = IndexSet::new();
    let mut pending: Vec<Value> = definitions
        .iter()
        .filter(|definition| Starter::defining(definition.name).is_none())
        .map(|definition| definition.form.value)
        .collect();
    pending.extend(answer.outline.expressions.iter().map(|form| form.value));
    while let Some(form) = pending.pop() {
        let items = heap.items(form).unwrap_or_default();
        if let [_, _, ref rest @ ..] = items[..]
            && heap.head(form) == Some(Symbol::new("compile"))
            && rest.len() == 3
        {
            let is_quoted_name = |value: Value| {
                heap.head(value) == Some(sym::QUOTE) && heap.head(heap.cdr(value)).is_some()
            };
            let others: Vec<Value> = rest
                .iter()
                .copied()
                .filter(|&argument| !is_quoted_name(argument))
                .collect();
            if let [frames] = others[..] {
                expressions.extend(store.written(frames).ok());
            }
        }
        pending.extend(items.into_iter().filter(|item| item.is_pair()));
    }
    expressions.extend(["'()", "'(())"].map(str::to_owned));
    let is_maker = |definition: &&WrittenDefinition| {
        parameter_count(heap, definition.form.value) == Some(0)
            && symbols_in(heap, definition.form.value).len() <= LONGEST_MAKER
    };
    expressions.extend(
        definitions
            .iter()
            .filter(is_maker)
            .map(|definition| format!("({})", definition.name)),
    );
    expressions
        .iter()
        .take(MOST)
        .map(|text| Symbol::new(text).name())
        .collect()
}

/// Returns the name that the reader has given to `compile`, if it is another.
pub fn adapt_compiler(answer: &mut Answer) -> Outcome<Option<Symbol>> {
    let renamed = dispatcher(answer).filter(|name| name.name() != "compile");
    let renamed = renamed.filter(|_| {
        readers(answer, "compile")
            .is_none_or(|compile| !answer.session.core().host.requires(compile, 3))
    });
    if let Some(name) = renamed
        && let Some(procedure) = readers(answer, name.name())
    {
        answer.session.toolkit(MODULE).bind("compile", procedure);
        answer.assume(Assumption::Renamed {
            own: name,
            known: Symbol::new("compile"),
        });
    }
    let lacks = GENERATORS.map(|(name, _)| readers(answer, name).is_none());
    // A compiler that is a module, or the inside of a procedure, has generators that cannot be seen from here.
    if lacks.iter().all(|&lacks| !lacks)
        || (!lacks[0] && dispatcher(answer).is_none() && lacks[1..].iter().all(|&lacks| lacks))
    {
        return Ok(renamed);
    }
    let host = &answer.session.core().host;
    let takes_frames = |&(name, count): &(&str, usize)| {
        readers(answer, name).is_some_and(|value| host.requires(value, count + 1))
    };
    let with_frames: Vec<(&str, usize)> = GENERATORS.into_iter().filter(takes_frames).collect();
    let position = with_frames
        .iter()
        .find_map(|&(name, count)| position_of_frames(answer, name, count))
        .unwrap_or(3);
    let lacks_body = readers(answer, "compile-lambda-body").is_none();
    for form in forms_of(
        answer,
        "<regsim new compiler>",
        include_str!("../../machines/parts/compiler-adapters.scm"),
    )? {
        answer
            .session
            .toolkit(MODULE)
            .supply_form(Starter::Compiler, form)?;
    }
    if lacks[0] {
        wrap(answer, "compile", "%compiling-let", &[])?;
    }
    if !with_frames.is_empty() {
        if lacks_body {
            wrap(answer, "compile-lambda-body", "%extending-frames", &[])?;
        }
        for (name, count) in GENERATORS {
            wrap(
                answer,
                name,
                "%passing-frames",
                &[Value::count(count), Value::count(position)],
            )?;
        }
        answer.assume(Assumption::CompileTimeEnvironment("'()"));
    }
    Ok(renamed)
}
