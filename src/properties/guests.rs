//! No mutation of a guest program panics its translator or the run.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::robustness::assert_reportable;
use super::{input, new_session, seeded};
use crate::guest::Guest;
use crate::session::Purpose;
use crate::store::{Input, Limits};

const PROGRAMS: &[(Guest, &str, &[u8])] = &[
    (
        Guest::Hack,
        "a.vm",
        include_bytes!("../../machines/fibonacci.vm"),
    ),
    (
        Guest::Hack,
        "a.vm",
        include_bytes!("../../tests/guests/hack/Greeter/Main.vm"),
    ),
    (
        Guest::Hack,
        "tests/guests/hack/Wrap/a.tst",
        include_bytes!("../../tests/guests/hack/Wrap/WrapVME.tst"),
    ),
    (
        Guest::HackAsm,
        "a.asm",
        b"@9\nD=A\n(L)\n@n\nAM=D+M\n@L\nD=D-1;JGT\n1110000001010111\n",
    ),
    (
        Guest::Lua,
        "a.luac",
        include_bytes!("../../tests/guests/lua/library.luac"),
    ),
    (
        Guest::Cmm,
        "a.asm",
        include_bytes!("../../tests/guests/cmm/squares.asm"),
    ),
    (
        Guest::Xvm,
        "a.xasm",
        include_bytes!("../../tests/guests/xvm/fib.xasm"),
    ),
    (
        Guest::Xvm,
        "a.xasm",
        include_bytes!("../../tests/guests/xvm/strings.xasm"),
    ),
    (
        Guest::Lua,
        "a.luac",
        include_bytes!("../../tests/guests/lua/corners.luac"),
    ),
    (
        Guest::Lua,
        "a.luac",
        include_bytes!("../../tests/guests/lua/meta.luac"),
    ),
    (
        Guest::Lua,
        "a.luac",
        include_bytes!("../../tests/guests/lua/closures.luac"),
    ),
];

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn mutated_guests_never_panic(
        (guest, name, original) in select(PROGRAMS),
        edits in proptest::collection::vec(any::<(Index, Index, Option<u8>)>(), 1..4),
        cut in proptest::option::weighted(0.1, any::<Index>()),
    ) {
        let mut bytes = original.to_vec();
        for (place, source, byte) in edits {
            bytes[place.index(original.len())] = byte.unwrap_or(*source.get(original));
        }
        bytes.truncate(cut.map_or(original.len(), |cut| cut.index(original.len())));
        let (mut session, script) = new_session(Limits { max_steps: Some(20_000), max_memory: 32 << 20, ..Limits::default() });
        script.input.borrow_mut().push_back("12".to_owned());
        let program = Input { name: name.to_owned(), origin: crate::store::InputOrigin::File(name.into()), ..input(bytes) };
        let ran = session.loader().load(&program, Some(guest), Purpose::Evaluate).1.and_then(|()| session.build(session.choose(None)?)).and_then(|id| session.debugger().start(id));
        if let Err(fault) = ran {
            assert_reportable(&session, &fault);
        }
    }
}
