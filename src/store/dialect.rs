//! The Schemes that files are written for, and the habits in which they differ.
//!
//! Names that mean different things are in `scheme/library/dialects/`.

use crate::source::FileId;
use crate::syntax::Reader;
use crate::value::Value;
use crate::value::number_text::FloatStyle;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Dialect {
    /// What is typed at the prompt, notes that are for no Scheme in particular, and regsim's own reports.
    #[value(skip)]
    Standard,
    /// A file that gives no sign of its Scheme.
    #[value(skip)]
    Unmarked,
    Mit,
    Guile,
    Gauche,
    Chicken,
    Chez,
    Racket,
    Sicp,
    /// Racket's `#lang r5rs`.
    #[value(skip)]
    R5rs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    LeftToRight,
    RightToLeft,
}

/// How values that cannot be read back are printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ObjectStyle {
    /// `#<procedure f>`
    Plain,
    /// `#<procedure:f>`
    Racket,
    /// `#[compound-procedure 12 f]`
    Numbered,
}

/// How a symbol is written if it would not read back bare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolStyle {
    /// `|a b|`
    Bars,
    /// `#{a b}#`
    Braces,
    /// `a\x20;b`
    Escapes,
}

pub struct Habits {
    /// The dialects whose tables of names come before the common library, in order.
    pub tables: &'static [Dialect],
    /// Of operands and `let` bindings.
    pub order: Order,
    pub folds_case: bool,
    /// Whether `a'b` and `a,b` are names.
    pub has_marks_in_names: bool,
    /// The built-ins that code goes on using if they are redefined after it has been read, between spaces.
    pub kept_built_ins: &'static str,
    /// Whether `()` needs no quote.
    pub evaluates_empty_list: bool,
    /// Whether `:name` stands for itself, and marks kinds of parameter.
    pub has_colon_keywords: bool,
    /// Whether a top-level name that a macro makes up is hidden from the macro's user.
    pub hides_introduced_names: bool,
    /// Whether `equal?` compares the fields of records.
    pub compares_records: bool,
    /// What an optional parameter with no default holds if it is left out.
    pub missing_argument: Value,
    pub vector_filling: Value,
    pub floats: FloatStyle,
    pub objects: ObjectStyle,
    pub symbols: SymbolStyle,
    pub end_of_file: &'static str,
    pub unspecified: &'static str,
}

const STANDARD: Habits = Habits {
    tables: &[Dialect::Unmarked],
    order: Order::LeftToRight,
    folds_case: false,
    has_marks_in_names: false,
    kept_built_ins: "",
    evaluates_empty_list: false,
    has_colon_keywords: false,
    hides_introduced_names: false,
    compares_records: false,
    missing_argument: Value::DEFAULT,
    vector_filling: Value::ZERO,
    floats: FloatStyle::Standard,
    objects: ObjectStyle::Plain,
    symbols: SymbolStyle::Bars,
    end_of_file: "#<eof>",
    unspecified: "#<unspecified>",
};

const UNMARKED: Habits = Habits {
    evaluates_empty_list: true,
    vector_filling: Value::FALSE,
    floats: FloatStyle::Mit,
    end_of_file: "#[eof]",
    unspecified: "#!unspecific",
    ..STANDARD
};

const MIT: Habits = Habits {
    tables: &[Dialect::Mit],
    order: Order::RightToLeft,
    folds_case: true,
    objects: ObjectStyle::Numbered,
    end_of_file: "#!eof",
    ..UNMARKED
};

const GUILE: Habits = Habits {
    tables: &[Dialect::Guile],
    has_marks_in_names: true,
    hides_introduced_names: true,
    compares_records: true,
    vector_filling: Value::UNSPECIFIED,
    floats: FloatStyle::Guile,
    symbols: SymbolStyle::Braces,
    ..STANDARD
};

const GAUCHE: Habits = Habits {
    tables: &[Dialect::Gauche],
    kept_built_ins: "apply",
    evaluates_empty_list: true,
    has_colon_keywords: true,
    missing_argument: Value::UNSPECIFIED,
    vector_filling: Value::UNSPECIFIED,
    floats: FloatStyle::Guile,
    unspecified: "#<undef>",
    ..STANDARD
};

const CHICKEN: Habits = Habits {
    tables: &[Dialect::Chicken],
    compares_records: true,
    missing_argument: Value::FALSE,
    vector_filling: Value::UNSPECIFIED,
    floats: FloatStyle::Chicken,
    end_of_file: "#!eof",
    ..STANDARD
};

const CHEZ: Habits = Habits {
    tables: &[Dialect::Chez],
    // Those that both Chez Scheme 9.5 and regsim have.
    kept_built_ins: include_str!("chez-procedures.txt"),
    hides_introduced_names: true,
    floats: FloatStyle::Chez,
    symbols: SymbolStyle::Escapes,
    end_of_file: "#!eof",
    unspecified: "#<void>",
    ..STANDARD
};

const RACKET: Habits = Habits {
    tables: &[Dialect::Racket],
    hides_introduced_names: true,
    floats: FloatStyle::Racket,
    objects: ObjectStyle::Racket,
    unspecified: "#<void>",
    ..STANDARD
};

const SICP: Habits = Habits {
    tables: &[Dialect::Sicp, Dialect::Unmarked],
    ..RACKET
};

const R5RS: Habits = Habits {
    folds_case: true,
    ..SICP
};

impl Dialect {
    /// Whether Racket runs it.
    pub fn is_of_racket(self) -> bool {
        matches!(self, Dialect::Racket | Dialect::Sicp | Dialect::R5rs)
    }

    pub fn habits(self) -> &'static Habits {
        match self {
            Dialect::Standard => &STANDARD,
            Dialect::Unmarked => &UNMARKED,
            Dialect::Mit => &MIT,
            Dialect::Guile => &GUILE,
            Dialect::Gauche => &GAUCHE,
            Dialect::Chicken => &CHICKEN,
            Dialect::Chez => &CHEZ,
            Dialect::Racket => &RACKET,
            Dialect::Sicp => &SICP,
            Dialect::R5rs => &R5RS,
        }
    }

    pub fn reader(self, text: &str, file: Option<FileId>) -> Reader<'_> {
        let mut reader = Reader::new(text, file);
        reader.fold_case = self.habits().folds_case;
        reader.has_marks_in_names = self.habits().has_marks_in_names;
        reader
    }

    /// As `--dialect` spells it. The names in its table begin with this and a colon.
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Standard => "standard",
            Dialect::Unmarked => "unmarked",
            Dialect::Mit => "mit",
            Dialect::Guile => "guile",
            Dialect::Gauche => "gauche",
            Dialect::Chicken => "chicken",
            Dialect::Chez => "chez",
            Dialect::Racket => "racket",
            Dialect::Sicp => "sicp",
            Dialect::R5rs => "r5rs",
        }
    }

    /// The table that a built-in's name belongs to, and the name that programs know it by.
    pub fn of_name(name: &str) -> (Option<Dialect>, &str) {
        let tables = <Dialect as clap::ValueEnum>::value_variants()
            .iter()
            .chain([&Dialect::Unmarked]);
        match name.split_once(':') {
            Some((prefix, rest))
                if let Some(&table) = tables.into_iter().find(|table| table.name() == prefix) =>
            {
                (Some(table), rest)
            }
            _ => (None, name),
        }
    }
}
