//! Putting the new lines of an evaluator's controller where they belong.
//!
//! A label that exists replaces its block, a new one is added, and a `test` with its `branch` that nothing
//! leads to joins the dispatch. The lines are moved as forms, so they keep their places.

use indexmap::{IndexMap, IndexSet};

use super::machines::unused_texts;
use super::{Answer, Assumption};
use crate::book;
use crate::document::{Document, Piece};
use crate::document::{Outline, is_controller_text, symbols_in};
use crate::scheme::ModuleId;
use crate::session::{Design, Session};
use crate::store::Store;
use crate::syntax::Form;
use crate::value::{Heap, Symbol, Value};

/// Which of two blocks with the same label counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    Last,
    First,
}

pub struct Spliced {
    pub text: Form,
    pub assumed: Vec<Assumption>,
    /// Whether any of the reader's lines can be reached.
    pub is_changed: bool,
    pub replaces_dispatch: bool,
    /// Whether the reader's lines include those that read an expression.
    pub has_driver: bool,
    /// Whether two blocks had the same label.
    pub has_drafts: bool,
}

/// A label, and the instructions up to the next.
#[derive(Clone)]
struct Block {
    label: Form,
    body: Vec<Form>,
    /// The label that it runs on into, if it does not end in a jump.
    next: Option<Symbol>,
}

const MOST_BLOCKS_REPLACED: usize = 4;

const DERIVED_FORMS: [&str; 5] = ["let*", "cond", "let", "and", "or"];

fn is_keyword(heap: &Heap, instruction: Form, keyword: &str) -> bool {
    heap.head(instruction.value)
        .is_some_and(|head| head.name() == keyword)
}

/// The starter's controller, whose operations are all found by name.
pub fn starter_evaluator(session: &mut Session) -> Design {
    let (_, form) = session
        .toolkit(ModuleId::USER)
        .definition_in_starter(Symbol::new(book::EVALUATOR))
        .expect("the starter has an evaluator");
    let document = Document {
        pieces: vec![Piece::Code(form)],
        is_notes: false,
        has_bare_controller: false,
        language: None,
    };
    let mut outline = Outline::default();
    outline.add(&session.store().heap, &document);
    Design {
        text: outline.texts[0].items,
        operations: Vec::new(),
        module: ModuleId::USER,
    }
}

pub fn speaks_of_an_evaluator(heap: &Heap, text: Value) -> bool {
    let is_evaluators = |name: Symbol| {
        matches!(
            name.name(),
            book::EXPRESSION | "unev" | book::EVAL_DISPATCH | book::APPLY_DISPATCH | "signal-error"
        )
    };
    symbols_in(heap, text).into_iter().any(is_evaluators)
}

/// The answer's texts that speak of the evaluator's registers, and that no machine of its own was made of.
pub fn fragments_of_an_evaluator(answer: &Answer) -> Vec<Form> {
    let session = &*answer.session;
    let heap = &session.store().heap;
    let unused = unused_texts(answer, |id| session.candidates()[id].has_table());
    let fragments: Vec<Form> = unused.iter().map(|text| text.items).collect();
    if !fragments
        .iter()
        .any(|text| speaks_of_an_evaluator(heap, text.value))
    {
        return Vec::new();
    }
    // A file that appends its fragments has said which of them count.
    let values = answer
        .outline
        .definitions
        .iter()
        .filter(|definition| answer.is_in_file(definition.form.span));
    let values =
        values.filter_map(|definition| session.definition(ModuleId::USER, definition.name.name()));
    let joins_fragments = |&value: &Value| {
        let items = heap.items(value).unwrap_or_default();
        let is_part = |text: &&Form| {
            heap.pairs(text.value)
                .any(|pair| heap.car(pair).is_pair() && items.contains(&heap.car(pair)))
        };
        is_controller_text(heap, value) && fragments.iter().filter(is_part).count() > 1
    };
    match values
        .map(|defined| defined.value)
        .filter(joins_fragments)
        .max_by_key(|&value| heap.pairs(value).count())
    {
        Some(value) => vec![Form {
            value,
            span: fragments[0].span,
        }],
        None => fragments,
    }
}

struct Splicer<'a> {
    store: &'a mut Store,
    /// The reader's blocks.
    blocks: IndexMap<Symbol, Block>,
    /// Every name in the reader's instructions.
    named: IndexSet<Symbol>,
    /// Pairs of `test` and `branch` that are to join a dispatch.
    questions: Vec<[Form; 2]>,
    assumed: Vec<Assumption>,
    has_drafts: bool,
}

/// What comes before the first label, and then the blocks.
fn blocks_of(heap: &Heap, text: Form) -> (Vec<Form>, Vec<Block>) {
    let mut opening = Vec::new();
    let mut blocks: Vec<Block> = Vec::new();
    for item in text.items(heap).unwrap_or_default() {
        let item = Form {
            span: heap.list_span(item.value).or(item.span),
            ..item
        };
        match (item.value.as_symbol(), blocks.last_mut()) {
            // A row of dots stands for lines that are left out.
            (Some(name), _) if !name.name().contains(char::is_alphabetic) => {}
            (Some(name), previous) => {
                previous
                    .into_iter()
                    .for_each(|previous| previous.next = Some(name));
                blocks.push(Block {
                    label: item,
                    body: Vec::new(),
                    next: None,
                });
            }
            (None, Some(block)) => block.body.push(item),
            (None, None) => opening.push(item),
        }
    }
    (opening, blocks)
}

impl Block {
    fn name(&self) -> Symbol {
        self.label.value.as_symbol().expect("a label is a symbol")
    }

    fn ends_in_jump(&self, heap: &Heap) -> bool {
        self.body
            .last()
            .is_some_and(|&last| is_keyword(heap, last, "goto"))
    }

    fn mentions(&self, heap: &Heap) -> Vec<Symbol> {
        let mut names: Vec<Symbol> = self
            .body
            .iter()
            .flat_map(|item| symbols_in(heap, item.value))
            .collect();
        names.extend(self.next.filter(|_| !self.ends_in_jump(heap)));
        names
    }
}

impl Splicer<'_> {
    fn instruction(&mut self, text: &str) -> Form {
        Form::unplaced(self.store.datum(text))
    }

    fn jump_to(&mut self, label: Symbol) -> Form {
        let heap = &mut self.store.heap;
        let destination = heap.list(&[Value::named("label"), label.into()]);
        Form::unplaced(heap.list(&[Value::named("goto"), destination]))
    }

    fn questions_in(&self, instructions: &[Form]) -> Vec<[Form; 2]> {
        let heap = &self.store.heap;
        let pairs = instructions.windows(2).filter(|pair| {
            is_keyword(heap, pair[0], "test") && is_keyword(heap, pair[1], "branch")
        });
        pairs.map(|pair| [pair[0], pair[1]]).collect()
    }

    fn add_fragment(&mut self, text: Form, base: &[Block], precedence: Precedence) {
        let (opening, blocks) = blocks_of(&self.store.heap, text);
        self.questions.extend(self.questions_in(&opening));
        // A fragment that stops short goes on as the block did that it last replaced.
        let mut way_on = None;
        let mut runs_on = false;
        for mut block in blocks {
            let is_run_into = runs_on;
            if !block.body.is_empty() {
                runs_on = !block.ends_in_jump(&self.store.heap)
                    && 2 * self.questions_in(&block.body).len() != block.body.len();
            }
            let heap = &self.store.heap;
            let name = block.name();
            let replaced = base.iter().find(|old| old.name() == name);
            way_on = replaced.map_or(way_on, |old| old.next);
            if let Some(jump) = block
                .body
                .iter()
                .position(|&item| is_keyword(heap, item, "goto"))
            {
                let unreachable = block.body.split_off(jump + 1);
                self.questions.extend(self.questions_in(&unreachable));
            }
            let own_questions = self.questions_in(&block.body);
            if let Some(old) = replaced
                .filter(|_| matches!(name.name(), book::EVAL_DISPATCH | book::APPLY_DISPATCH))
            {
                let is_excerpt = own_questions.len() + 1 < self.questions_in(&old.body).len()
                    || !block.ends_in_jump(heap);
                if is_excerpt && 2 * own_questions.len() + 1 >= block.body.len() {
                    self.questions.extend(own_questions);
                    continue;
                }
            }
            // If it ends as one of the following blocks does, it stands for all of them up to there.
            let following = base.iter().skip_while(|old| Some(old.name()) != way_on);
            let ends_alike = |old: &&Block| {
                old.body
                    .last()
                    .zip(block.body.last())
                    .is_some_and(|(old, own)| heap.equal(old.value, own.value))
            };
            let rejoined = following
                .take(MOST_BLOCKS_REPLACED)
                .find(ends_alike)
                .filter(|_| !block.ends_in_jump(heap));
            // A word of prose, or a label that nothing names, may stand before the new questions.
            if replaced.is_none()
                && !self.named.contains(&name)
                && !is_run_into
                && 2 * own_questions.len() == block.body.len()
                && !block.body.is_empty()
            {
                self.questions.extend(own_questions);
                continue;
            }
            block.next = block.next.or(rejoined.map_or(way_on, |old| old.next));
            let is_known = self.blocks.contains_key(&name);
            self.has_drafts |= is_known;
            // A bare label only says where the lines before it run on to.
            let is_only_a_pointer = block.body.is_empty()
                && replaced.is_some_and(|old| !old.body.is_empty())
                && block.next == way_on;
            if !is_only_a_pointer && (!is_known || precedence == Precedence::Last) {
                self.blocks.insert(name, block);
            }
        }
    }

    /// The names that the base, the dispatch and the reader's reachable blocks mention.
    fn reached(&self, base: &[Block]) -> IndexSet<Symbol> {
        let heap = &self.store.heap;
        let mut reached: IndexSet<Symbol> = base.iter().map(Block::name).collect();
        reached.extend(base.iter().flat_map(|block| block.mentions(heap)));
        reached.extend(
            self.questions
                .iter()
                .flat_map(|[_, branch]| symbols_in(heap, branch.value)),
        );
        let mut followed = 0;
        while let Some(name) = reached.get_index(followed) {
            reached.extend(
                self.blocks
                    .get(name)
                    .map_or(Vec::new(), |block| block.mentions(heap)),
            );
            followed += 1;
        }
        reached
    }

    /// A block that nothing leads to, and that begins by taking a derived form apart, gets that form.
    fn add_missing_questions(&mut self, base: &[Block]) {
        let mut asked: Vec<&str> = Vec::new();
        for block in self.blocks.values().cloned().collect::<Vec<_>>() {
            if self.reached(base).contains(&block.name()) {
                continue;
            }
            let heap = &self.store.heap;
            let names = [block.name()].into_iter().chain(
                block
                    .body
                    .iter()
                    .take(3)
                    .flat_map(|item| symbols_in(heap, item.value)),
            );
            let mut words = names.flat_map(|name| name.name().split(['-', '?', '>']));
            let Some(keyword) =
                words.find_map(|word| DERIVED_FORMS.into_iter().find(|&keyword| keyword == word))
            else {
                continue;
            };
            let test = format!("{keyword}?");
            let is_asked = self.questions.iter().any(|[question, _]| {
                symbols_in(heap, question.value).contains(&Symbol::new(&test))
            });
            if !is_asked && !asked.contains(&keyword) {
                asked.push(keyword);
                let question =
                    self.instruction(&format!("(test (op {test}) (reg {}))", book::EXPRESSION));
                let mut branch = self.jump_to(block.name());
                branch.value = self
                    .store
                    .heap
                    .cons(Value::named("branch"), self.store.heap.cdr(branch.value));
                self.questions.push([question, branch]);
                self.assumed.push(Assumption::DispatchAdded {
                    keyword,
                    label: block.name(),
                });
            }
        }
    }

    /// The questions for one dispatch that it does not ask already, and that lead somewhere.
    fn new_questions(&self, dispatch: &Block, base: &[Block]) -> Vec<Form> {
        let heap = &self.store.heap;
        let register = Symbol::new(if dispatch.name().name() == book::EVAL_DISPATCH {
            book::EXPRESSION
        } else {
            "proc"
        });
        let asked = self.questions_in(&dispatch.body);
        let is_same = |one: &[Form; 2], other: &[Form; 2]| {
            one.iter()
                .zip(other)
                .all(|(a, b)| heap.equal(a.value, b.value))
        };
        let is_label = |name: Symbol| {
            self.blocks.contains_key(&name) || base.iter().any(|block| block.name() == name)
        };
        let is_new = |question: &&[Form; 2]| {
            let words = symbols_in(heap, question[0].value);
            // The test for a call accepts every pair, so it must stay where it is.
            words.contains(&register)
                && !words.contains(&Symbol::new("application?"))
                && symbols_in(heap, question[1].value)
                    .into_iter()
                    .any(is_label)
                && !asked.iter().any(|old| is_same(old, question))
        };
        self.questions
            .iter()
            .filter(is_new)
            .flatten()
            .copied()
            .collect()
    }

    fn lay_out(&mut self, block: &Block, base: &[Block], items: &mut Vec<Form>) {
        items.push(block.label);
        if !matches!(
            block.name().name(),
            book::EVAL_DISPATCH | book::APPLY_DISPATCH
        ) {
            return items.extend(&block.body);
        }
        let new = self.new_questions(block, base);
        let heap = &self.store.heap;
        // The new questions come as late as they can: before the one for a call, or one that they replace.
        let is_displaced = |old: &Form| {
            is_keyword(heap, *old, "test")
                && (symbols_in(heap, old.value).contains(&Symbol::new("application?"))
                    || new.iter().any(|own| heap.equal(own.value, old.value)))
        };
        let mut body = block.body.clone();
        let position = body.iter().position(is_displaced).unwrap_or(0);
        body.splice(position..position, new);
        // A copy of the dispatch may still ask about the derived forms of an exercise that is in another file.
        for [test, branch] in self.questions_in(&block.body) {
            let is_derived = |name: &Symbol| {
                name.name()
                    .strip_suffix('?')
                    .is_some_and(|keyword| DERIVED_FORMS.contains(&keyword))
            };
            let is_known = |name: &Symbol| {
                self.blocks.contains_key(name) || base.iter().any(|block| block.name() == *name)
            };
            if symbols_in(heap, test.value).iter().any(is_derived)
                && !symbols_in(heap, branch.value).iter().any(is_known)
            {
                body.retain(|item| item.value != test.value && item.value != branch.value);
            }
        }
        items.extend(body);
    }
}

/// A fragment that never names `exp` has another name for it, since many Schemes have a procedure of that name.
fn rename_expression_register(heap: &mut Heap, fragments: &[Form]) -> Option<Symbol> {
    let mut mentions: Vec<Value> = Vec::new();
    for instruction in fragments
        .iter()
        .flat_map(|text| heap.items(text.value).unwrap_or_default())
    {
        let parts = heap.pairs(instruction).map(|pair| heap.car(pair));
        let naming = parts.chain([instruction]).filter(|&part| {
            heap.head(part)
                .is_some_and(|head| matches!(head.name(), "reg" | "assign" | "save" | "restore"))
        });
        mentions.extend(
            naming
                .map(|part| heap.cdr(part))
                .filter(|&pair| heap.head(pair).is_some()),
        );
    }
    let names: IndexSet<Symbol> = mentions
        .iter()
        .filter_map(|&pair| heap.head(pair))
        .collect();
    let mut strangers = names
        .iter()
        .copied()
        .filter(|name| !book::EVALUATOR_REGISTERS.contains(&name.name()));
    let stranger = strangers.next().filter(|_| {
        strangers.next().is_none() && !names.contains(&Symbol::new(book::EXPRESSION))
    })?;
    for pair in mentions {
        if heap.head(pair) == Some(stranger) {
            heap.set_car(pair, Value::named(book::EXPRESSION));
        }
    }
    Some(stranger)
}

pub fn splice(
    store: &mut Store,
    base_text: Form,
    fragments: &[Form],
    precedence: Precedence,
) -> Spliced {
    let (opening, base) = blocks_of(&store.heap, base_text);
    let has_exp = symbols_in(&store.heap, base_text.value).contains(&Symbol::new(book::EXPRESSION));
    let renamed = if has_exp {
        rename_expression_register(&mut store.heap, fragments)
    } else {
        None
    };
    let assumed = renamed.map(Assumption::RegisterIsExp).into_iter().collect();
    let items = fragments
        .iter()
        .flat_map(|text| store.heap.items(text.value).unwrap_or_default());
    let named = items
        .filter(|item| item.is_pair())
        .flat_map(|item| symbols_in(&store.heap, item))
        .collect();
    let mut splicer = Splicer {
        store,
        named,
        blocks: IndexMap::new(),
        questions: Vec::new(),
        assumed,
        has_drafts: false,
    };
    for &fragment in fragments {
        splicer.add_fragment(fragment, &base, precedence);
    }
    splicer.add_missing_questions(&base);
    let reached = splicer.reached(&base);
    splicer.blocks.retain(|name, _| reached.contains(name));
    let replaces_dispatch = splicer
        .blocks
        .contains_key(&Symbol::new(book::EVAL_DISPATCH));
    let has_driver = splicer.blocks.values().any(|block| {
        block
            .mentions(&splicer.store.heap)
            .contains(&Symbol::new("read"))
    });

    // The reader's blocks go first, behind a jump, so that the base still ends where it did.
    let start = Symbol::new("start-of-the-evaluator");
    let end = Symbol::new("end-of-the-evaluator");
    let mut items = vec![splicer.jump_to(start)];
    for block in splicer.blocks.values().cloned().collect::<Vec<_>>() {
        splicer.lay_out(&block, &base, &mut items);
        if !block.ends_in_jump(&splicer.store.heap) {
            items.push(splicer.jump_to(block.next.unwrap_or(end)));
        }
    }
    items.push(Form::unplaced(start.into()));
    items.extend(opening);
    for block in &base {
        if splicer.blocks.contains_key(&block.name()) {
            items.push(splicer.jump_to(block.name()));
        } else {
            splicer.lay_out(block, &base, &mut items);
        }
    }
    items.push(Form::unplaced(end.into()));
    let is_readers = |item: &Form| {
        fragments.iter().any(|text| {
            text.span
                .zip(item.span)
                .is_some_and(|(whole, span)| whole.file == span.file)
        })
    };
    let is_changed = items.iter().any(is_readers);
    let Splicer {
        store,
        assumed,
        has_drafts,
        ..
    } = splicer;
    Spliced {
        text: Form::list(&mut store.heap, &items),
        assumed,
        is_changed,
        replaces_dispatch,
        has_driver,
        has_drafts,
    }
}
