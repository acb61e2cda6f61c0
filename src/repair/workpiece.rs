//! The reader's code as it is loaded, and putting a change into it for a while without loading it again.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::edits::Change;
use super::sites::{Kind, MOST_NESTING, Site, Walker};
use crate::answer::is_inner;
use crate::machine::Snapshot;
use crate::marking::{Judgement, Scene};
use crate::scheme::{self, ModuleId};
use crate::session::{Scope, Session};
use crate::source::{FileId, Replacement, Span, replaced};
use crate::store::{Allowance, Outcome, Stopped, Store};
use crate::syntax::Form;
use crate::value::{Heap, MachineId, Symbol, Value, sym};

pub struct Workpiece {
    /// The machine whose controller is the answer, with that controller's labels and instructions.
    pub controller: Option<(MachineId, Vec<Form>)>,
    pub definitions: Vec<Definition>,
    pub sites: Vec<Site>,
    own_files: Vec<FileId>,
    answer: Option<FileId>,
}

pub struct Definition {
    pub name: Symbol,
    pub form: Form,
    pub span: Span,
    module: ModuleId,
    /// `None` if it defines a quoted list.
    pub procedure: Option<Value>,
}

impl Workpiece {
    pub fn of(scene: &mut Scene, judgement: &Judgement) -> Workpiece {
        let machine = scene.machine().zip(scene.driver());
        let session = &mut *scene.answer.session;
        let sources = &session.store().sources;
        let is_own = |&file: &FileId| {
            judgement
                .own_files
                .iter()
                .any(|&own| judgement.sources.file(own).name == sources.file(file).name)
        };
        let own_files: Vec<FileId> = sources.files().filter(is_own).collect();
        let controller = machine.and_then(|(id, driver)| {
            let items = session.candidates()[driver.candidate]
                .design(session.store())?
                .text
                .items(&session.store().heap)?;
            // The text of a machine with buttons has been rewritten, and the changes are for the text as it ran.
            let instructions = items
                .iter()
                .filter(|item| !item.value.is_symbol())
                .map(|item| item.value);
            let assembled = session
                .controller(id)
                .listing()
                .map(|(_, instruction)| instruction.text);
            instructions.eq(assembled).then_some((id, items))
        });
        let mut workpiece = Workpiece {
            controller,
            definitions: Vec::new(),
            sites: Vec::new(),
            own_files,
            answer: scene.answer.file,
        };
        for written in &scene.answer.outline.definitions {
            let Some(span) = written
                .form
                .span
                .filter(|&span| workpiece.is_own(span) && !is_inner(written.name))
            else {
                continue;
            };
            let module = session.loader().module_of(span.file);
            let heap = &session.store().heap;
            let items = written.form.items(heap).unwrap_or_default();
            let [_, target, value, ..] = items[..] else {
                continue;
            };
            let keyword = heap.head(value.value).filter(|_| target.value.is_symbol());
            let procedure =
                session
                    .core()
                    .host
                    .procedure_defined(session.store(), written.name, span);
            let root = match keyword {
                Some(sym::QUOTE) => None,
                Some(sym::LAMBDA) if procedure.is_some() => Some(value),
                _ if heap.head(target.value).is_some() && procedure.is_some() => Some(written.form),
                _ => continue,
            };
            if let Some(root) = root {
                Walker {
                    session,
                    module,
                    definition: workpiece.definitions.len(),
                    sites: &mut workpiece.sites,
                }
                .walk(root, &[], 0);
            }
            workpiece.definitions.push(Definition {
                name: written.name,
                form: written.form,
                span,
                module,
                procedure: root.and(procedure),
            });
        }
        workpiece
    }

    pub fn is_own(&self, span: Span) -> bool {
        self.own_files.contains(&span.file)
    }

    /// How likely the fault is to be in this file, against the answer's own.
    pub fn share_of(&self, span: Span) -> f64 {
        match self.answer {
            _ if !self.is_own(span) => 0.0,
            Some(file) if file != span.file => 0.08,
            _ => 1.0,
        }
    }

    /// Does the work with the change in place. `None` if the changed code is not even well formed.
    pub fn with_change<T>(
        &self,
        scene: &mut Scene,
        change: &Change,
        work: impl FnOnce(&mut Scene) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let replacements = &change.replacements[..];
        let session = &mut *scene.answer.session;
        if let Some(definition) = self
            .definitions
            .iter()
            .find(|definition| replacements[0].touches(definition.span))
            && (definition.procedure.is_some() && !self.is_in_controller(&replacements[0])
                || self.controller.is_none())
        {
            return match read_again(session.store_mut(), definition.span, replacements).as_deref() {
                Some(&[value]) => definition.with_form(scene, value, work),
                _ => Ok(None),
            };
        }
        let Some((id, items)) = &self.controller else {
            return Ok(None);
        };
        let mut values = Vec::with_capacity(items.len() + 2);
        for item in items {
            match item
                .span
                .filter(|&span| replacements.iter().any(|one| one.touches(span)))
            {
                Some(span) => values.extend(
                    read_again(session.store_mut(), span, replacements).unwrap_or_default(),
                ),
                None => values.push(item.value),
            }
        }
        let text = Form::unplaced(session.store_mut().heap.list(&values));
        let aside = session.core_mut().set_code_aside(*id);
        let assembled = session.within(Scope::muted().gathering_warnings(), |session| {
            session.core_mut().assemble(*id, text)
        });
        let outcome = match assembled {
            Ok(finished) if finished.result.is_ok() => work(scene).map(Some),
            Ok(_) => Ok(None),
            Err(abort) => Err(abort.into()),
        };
        scene.answer.session.core_mut().put_code_back(aside);
        outcome
    }

    fn is_in_controller(&self, replacement: &Replacement) -> bool {
        let mut items = self.controller.iter().flat_map(|(_, items)| items);
        items.any(|item| item.span.is_some_and(|span| replacement.touches(span)))
    }

    /// Does the work with every procedure noting the sites that it reaches, and the sequences that it joins.
    pub fn with_notes<T>(
        &self,
        scene: &mut Scene,
        work: impl FnOnce(&mut Scene) -> Outcome<T>,
    ) -> Outcome<T> {
        let numbers: FxHashMap<Value, usize> = self
            .sites
            .iter()
            .enumerate()
            .map(|(number, site)| (site.form.value, number))
            .collect();
        let mut diversions = Vec::new();
        for definition in self
            .definitions
            .iter()
            .filter(|definition| definition.procedure.is_some())
        {
            let session = &mut *scene.answer.session;
            let form = self.noting(
                &mut session.store_mut().heap,
                &numbers,
                definition.form.value,
                0,
            );
            if let (Some(procedure), Some(stand_in)) =
                (definition.procedure, definition.value_of(session, form)?)
            {
                session.hold(stand_in);
                diversions.extend(session.core_mut().host.divert_calls(procedure, stand_in));
            }
        }
        let outcome = work(scene);
        diversions.into_iter().rev().for_each(|diversion| {
            scene
                .answer
                .session
                .core_mut()
                .host
                .end_diversion(diversion)
        });
        outcome
    }

    fn noting(
        &self,
        heap: &mut Heap,
        numbers: &FxHashMap<Value, usize>,
        form: Value,
        depth: usize,
    ) -> Value {
        let is_code = !matches!(heap.head(form), Some(sym::QUOTE | sym::QUASIQUOTE))
            && depth < 3 * MOST_NESTING;
        let Some(items) = heap
            .items(form)
            .filter(|items| is_code && !items.is_empty())
        else {
            return form;
        };
        let mut items: Vec<Value> = items
            .into_iter()
            .map(|item| self.noting(heap, numbers, item, depth + 1))
            .collect();
        let site = numbers
            .get(&form)
            .map(|&number| (Value::count(number), &self.sites[number]));
        let mut note = None;
        if let Some((number, site)) = site.filter(|(_, site)| !site.must_stand_alone()) {
            let reached = heap.list(&[Value::named("%note-reached"), number]);
            if site.kind == Kind::Procedure || site.kind == Kind::Special(sym::LAMBDA) {
                items.insert(2, reached);
            } else {
                note = Some(reached);
            }
            if site.joins_sequences() {
                let operator = std::mem::replace(&mut items[0], Value::named("list"));
                items = vec![
                    Value::named("%note-join"),
                    number,
                    operator,
                    heap.list(&items),
                ];
            }
        }
        let copy = heap.list(&items);
        heap.copy_places(form, copy);
        note.map_or(copy, |note| heap.list(&[Value::named("begin"), note, copy]))
    }
}

impl Definition {
    /// What a changed copy of the definition would give the name.
    fn value_of(&self, session: &mut Session, form: Value) -> Outcome<Option<Value>> {
        let heap = &mut session.store_mut().heap;
        let expression = match heap.items(form).as_deref() {
            Some(&[_, name, value]) if name.is_symbol() => value,
            Some([_, _, _, ..]) => heap.cons(Value::named("named-lambda"), heap.cdr(form)),
            _ => return Ok(None),
        };
        let scope = Scope::muted()
            .gathering_warnings()
            .allowing(Allowance::of_steps(1000));
        let outcome = session.complete(scope, |session| {
            scheme::compile_for_now(session, Form::unplaced(expression), self.module)
        });
        Ok(Stopped::sift(outcome)?.ok())
    }

    fn with_form<T>(
        &self,
        scene: &mut Scene,
        form: Value,
        work: impl FnOnce(&mut Scene) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let session = &mut *scene.answer.session;
        let Some(value) = self.value_of(session, form)? else {
            return Ok(None);
        };
        session.notebook.kept = Some(value);
        if let Some(procedure) = self.procedure {
            let Some(diversion) = session.core_mut().host.divert_calls(procedure, value) else {
                return Ok(None);
            };
            let outcome = work(scene);
            scene
                .answer
                .session
                .core_mut()
                .host
                .end_diversion(diversion);
            return outcome.map(Some);
        }
        session.core_mut().restore(&scene.fresh);
        session.toolkit(self.module).bind(self.name.name(), value);
        let changed = Rc::new(Snapshot::take(session));
        let fresh = std::mem::replace(&mut scene.fresh, changed);
        let outcome = work(scene);
        scene.fresh = fresh;
        outcome.map(Some)
    }
}

/// The data in a span, once the replacements are made.
fn read_again(store: &mut Store, span: Span, replacements: &[Replacement]) -> Option<Vec<Value>> {
    let text = replaced(&store.sources.file(span.file).text, span, replacements);
    let mut reader = store.reader(&text, None);
    let forms = reader.read_all(&mut store.heap).ok()?;
    Some(forms.iter().map(|form| form.value).collect())
}
