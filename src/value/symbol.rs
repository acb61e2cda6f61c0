//! Symbols. One table serves the process, so that a symbol can print itself.

use std::cell::Cell;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::source::escaped;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

macro_rules! well_known {
    ($($constant:ident $name:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant),* }
        const WELL_KNOWN: &[&str] = &[$($name),*];
        /// Symbols that Rust code matches on.
        pub mod sym {
            $(pub const $constant: super::Symbol = super::Symbol(super::Position::$constant as u32);)*
        }
    };
}

well_known! {
    UNASSIGNED "*unassigned*" DONE "done" OK "ok" PC "pc" FLAG "flag" FALSE "false"
    QUOTE "quote" QUASIQUOTE "quasiquote" UNQUOTE "unquote" UNQUOTE_SPLICING "unquote-splicing"
    DEFINE "define" LAMBDA "lambda" IF "if" SET "set!" BEGIN "begin" COND "cond" LET "let"
    LET_STAR "let*" AND "and" OR "or" ELSE "else" ARROW "=>" ELLIPSIS "..." WILDCARD "_"
    CONTROLLER "controller" DATA_PATHS "data-paths" START "start" MAKE_MACHINE "make-machine"
    SET_REGISTER "set-register-contents!" GET_REGISTER "get-register-contents"
    PROCEDURE "procedure" PRIMITIVE "primitive" COMPILED_PROCEDURE "compiled-procedure"
    GLOBAL_ENVIRONMENT "the-global-environment" VALUES "values" CONDITION "condition" REGEXP "regexp" ENVIRONMENT "environment" OPTIONAL "#!optional" REST "#!rest"
    LUA_FUNCTION "lua-function" LUA_REQUEST "lua-request" LUA_TABLE "lua-table"
}

struct Table {
    names: Vec<&'static str>,
    by_name: FxHashMap<&'static str, Symbol>,
}

static TABLE: LazyLock<Mutex<Table>> = LazyLock::new(|| {
    let by_name = WELL_KNOWN
        .iter()
        .enumerate()
        .map(|(index, &name)| (name, Symbol(index as u32)))
        .collect();
    Mutex::new(Table {
        names: WELL_KNOWN.to_vec(),
        by_name,
    })
});

thread_local! {
    static BYTES: Cell<usize> = const { Cell::new(0) };
}

fn table() -> MutexGuard<'static, Table> {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Table {
    fn push(&mut self, name: &'static str, bytes: usize) -> Symbol {
        BYTES.set(BYTES.get() + bytes);
        self.names.push(name);
        Symbol(self.names.len() as u32 - 1)
    }
}

impl Symbol {
    pub fn new(name: &str) -> Symbol {
        const ENTRY_BYTES: usize = 96;
        let mut table = table();
        if let Some(&known) = table.by_name.get(name) {
            return known;
        }
        let name: &'static str = Box::leak(name.into());
        let symbol = table.push(name, ENTRY_BYTES + name.len());
        table.by_name.insert(name, symbol);
        symbol
    }

    /// A symbol that is spelt like this one and is equal to no other.
    pub fn fresh_copy(self) -> Symbol {
        let name = self.name();
        table().push(name, size_of::<&str>())
    }

    pub fn name(self) -> &'static str {
        table().names[self.index()]
    }

    /// The name as regsim's own reports show it: between bars and with escapes if it has a control character.
    pub fn shown(self) -> &'static str {
        let name = self.name();
        if !name.contains(char::is_control) {
            return name;
        }
        Symbol::new(&format!(
            "|{}|",
            name.chars().map(escaped).collect::<String>()
        ))
        .name()
    }

    pub fn lower_case(self) -> Symbol {
        let name = self.name();
        if name.chars().any(char::is_uppercase) {
            Symbol::new(&name.to_lowercase())
        } else {
            self
        }
    }

    /// The only candidate that differs from this symbol in case alone.
    pub fn in_other_case(self, candidates: impl IntoIterator<Item = Symbol>) -> Option<Symbol> {
        let name = self.name();
        let mut matches = candidates
            .into_iter()
            .filter(|&other| other != self && other.name().eq_ignore_ascii_case(name));
        let first = matches.next()?;
        matches.all(|other| other == first).then_some(first)
    }

    /// Symbols are never freed, so those that this thread made count against its memory limit.
    pub fn bytes_in_use() -> usize {
        BYTES.get()
    }

    pub(super) const fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) const fn from_index(index: usize) -> Symbol {
        Symbol(index as u32)
    }
}

impl std::fmt::Display for Symbol {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(self.shown())
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}
