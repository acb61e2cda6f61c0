//! No input panics anything, and the reader agrees with lexpr where both apply.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{controller_text, input, new_session, seeded};
use crate::analysis::DataPaths;
use crate::compiler::Addressing;
use crate::picture::{flow_chart::Chart, schematic};
use crate::session::{Session, bundled};
use crate::source::joined;
use crate::store::{Fault, FaultKind, Limits};
use crate::syntax::Lexer;
use crate::value::{MachineId, Value};

const PROGRAMS: &[&str] = &[
    include_str!("../../tests/dialects/common.scm"),
    include_str!("../../tests/dialects/racket.rkt"),
    include_str!("../../tests/dialects/mit.scm"),
    include_str!("../../tests/programs/forms.scm"),
    include_str!("../../tests/cases/works/buttons.scm"),
    include_str!("../../tests/cases/works/messages.scm"),
    include_str!("../../tests/cases/works/two-controllers.scm"),
];

const SPARE_TOKENS: &[&str] = &[
    "(", ")", "()", ".", "'", ",@", "`", "#(", "...", "#;", "\"", "#\\", "0", "-1", "1e400",
    "define", "lambda", "λ", "pc", "“", "|", "",
];

/// Every fault must have something to say, and be able to say it. Only a program's own ending is silent.
pub fn assert_reportable(session: &Session, fault: &Fault) {
    let is_ending = matches!(fault.kind, FaultKind::Exit(_) | FaultKind::EndOfInput);
    assert_eq!(fault.problems.is_empty(), is_ending, "{fault:?}");
    for problem in &fault.problems {
        // The words of an error that a program raises are its own, and may be none.
        assert!(
            !problem.message.is_empty() || fault.raised.is_some(),
            "{fault:?}"
        );
        assert!(
            session
                .store()
                .sources
                .problem(problem)
                .render(false)
                .starts_with("error")
        );
    }
}

/// The picture must be well-formed XML, and is returned as the texts that it shows.
fn texts_in(svg: &str) -> Vec<String> {
    let document =
        roxmltree::Document::parse(svg).unwrap_or_else(|error| panic!("{error} in {svg}"));
    assert!(document.root_element().has_tag_name("svg"));
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .filter_map(|node| node.text().map(str::to_owned))
        .collect()
}

fn assert_drawn(session: &Session, id: MachineId) {
    let (store, controller) = (session.store(), session.controller(id));
    let data_paths = texts_in(&schematic::diagram(&DataPaths::of(store, controller), "test").svg);
    for name in controller
        .data_registers()
        .map(|register| controller.register_name(register).name())
    {
        let is_plain = name.len() < 12
            && !name.is_empty()
            && name.chars().all(|letter| letter.is_ascii_graphic());
        assert!(
            !is_plain || data_paths.iter().any(|text| text == name),
            "`{name}` is not drawn"
        );
    }
    let chart = texts_in(&Chart::of(store, controller).svg("test"));
    assert!(
        chart.iter().any(|text| text == "done"),
        "the flow chart has no end"
    );
}

/// For good, since the session ends with the test.
fn mute(session: &mut Session) {
    use crate::store::{Output, Surroundings};
    drop(session.store_mut().enter(Surroundings {
        output: Output::Muted,
        ..Surroundings::default()
    }));
}

/// Loads, assembles, checks, draws, runs and compiles whatever the bytes turn out to hold.
fn exercise(bytes: &[u8]) {
    let (mut session, _) = new_session(Limits {
        max_steps: Some(2000),
        max_memory: 32 << 20,
        ..Limits::default()
    });
    // Muted, a program opens no file for writing.
    mute(&mut session);
    let mut faults: Vec<Fault> = session
        .loader()
        .load_scheme(&input(bytes))
        .err()
        .into_iter()
        .collect();
    for index in session.candidates().ids().collect::<Vec<_>>() {
        let ran = session.build(index).and_then(|id| {
            crate::analysis::check(
                session.store(),
                session.controller(id),
                &session.core().preset_registers(id),
            );
            assert_drawn(&session, id);
            session.debugger().start(id)
        });
        faults.extend(ran.err());
    }
    faults.extend(
        session
            .loader()
            .read_program(&input(bytes))
            .and_then(|forms| controller_text(session.store_mut(), &forms, Addressing::Lexical))
            .err(),
    );
    faults
        .iter()
        .for_each(|fault| assert_reportable(&session, fault));
}

fn program() -> impl Strategy<Value = String> {
    let machines = bundled::MACHINES
        .iter()
        .map(|machine| machine.input().text());
    select(
        PROGRAMS
            .iter()
            .map(|&text| text.to_owned())
            .chain(machines)
            .collect::<Vec<_>>(),
    )
}

/// Replaces tokens by others from the same text, or by awkward ones.
fn mutated(mut text: String, edits: Vec<(Index, Index, bool)>) -> String {
    for (place, choice, is_spare) in edits {
        let tokens: Vec<_> = Lexer::new(&text, 0).map(|(_, range)| range).collect();
        let replacement = if is_spare {
            choice.get(SPARE_TOKENS).to_string()
        } else {
            text[choice.get(&tokens).clone()].to_owned()
        };
        text.replace_range(place.get(&tokens).clone(), &replacement);
    }
    text
}

fn datum() -> impl Strategy<Value = String> {
    let atom = prop_oneof![
        any::<i32>().prop_map(|number| number.to_string()),
        "[a-z!$%&*/<=>?^_~][a-z0-9!?*<>=/-]{0,6}",
        "-?[1-9][0-9]{0,3}\\.[0-9]{0,2}[1-9]",
        "\"([a-z ;()]|\\\\[nt\"\\\\]){0,6}\"",
        "#\\\\([a-z]|space|newline)",
        "#[tf]",
    ];
    atom.prop_recursive(4, 30, 5, |inner| {
        prop_oneof![
            proptest::collection::vec(inner.clone(), 0..5)
                .prop_map(|items| format!("({})", joined(items, " "))),
            proptest::collection::vec(inner.clone(), 0..3)
                .prop_map(|items| format!("#({} ; comment\n)", joined(items, "\n"))),
            (inner.clone(), inner.clone()).prop_map(|(car, cdr)| format!("({car} . {cdr})")),
            inner.prop_map(|quoted| format!("'{quoted}")),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn arbitrary_bytes_never_panic(bytes in proptest::collection::vec(prop_oneof![any::<u8>(), select(&b"()[]#\\\"|;'`,. \n"[..])], 0..60)) {
        exercise(&bytes);
    }

    #[test]
    fn mutated_programs_never_panic(text in program(), edits in proptest::collection::vec(any::<(Index, Index, bool)>(), 1..4)) {
        exercise(mutated(text, edits).as_bytes());
    }

    #[test]
    fn the_reader_agrees_with_lexpr(text in datum()) {
        let (mut session, _) = new_session(Limits::default());
        let ours = session.loader().read_program(&input(text.as_str())).unwrap()[0].value;
        prop_assert_eq!(crate::session::export(session.store(), ours).unwrap(), lexpr::from_str(&text).unwrap());
    }
}

/// Calls every primitive on awkward arguments.
#[test]
fn no_primitive_panics() {
    let (mut session, _) = new_session(Limits {
        max_steps: Some(1000),
        max_memory: 16 << 20,
        ..Limits::default()
    });
    mute(&mut session);
    let text = "(define ring (list '(1) 2)) (set-cdr! (cdr ring) ring)
        (define samples (list 0 -1 2 (expt 10 30) -1/2 +nan.0 1e308 \"\" \"a~\" #\\a 'a '() '(1 . 2) '((a 1)) ring (vector) #f car
                              (make-equal-hash-table) (make-machine '(a) '() '(a))))";
    session.loader().load_scheme(&input(text)).unwrap();
    let samples = session
        .core()
        .host
        .globals
        .value(
            session.core().host.module,
            crate::value::Symbol::new("samples"),
        )
        .unwrap();
    let samples = session.store().heap.items(samples).unwrap();
    let mut most_given = 0;
    for (index, primitive) in session.core().host.primitives.iter().enumerate() {
        for count in primitive.fewest..=primitive.most.min(primitive.fewest + 3) {
            // Every pair is tried. Beyond that, a large prime stride visits a fair spread.
            let combinations = samples.len().pow(count as u32);
            for trial in 0..combinations.min(600) {
                let code = trial * 1_000_003 % combinations;
                let arguments: Vec<_> = (0..count as u32)
                    .map(|place| samples[code / samples.len().pow(place) % samples.len()])
                    .collect();
                if let Err(fault) = session.call(Value::primitive(index), &arguments) {
                    // These two fail in the very words that they are given.
                    if !matches!(primitive.name, "lua:error" | "lua:assert") {
                        assert_reportable(&session, &fault);
                    }
                }
                session.abandon_dynamic_state();
                session.store_mut().budget.renew();
            }
        }
        most_given = most_given.max(primitive.fewest);
    }
    assert!(most_given >= 4);
}
