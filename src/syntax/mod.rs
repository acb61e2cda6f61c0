//! Reading S-expressions.

pub mod brackets;
mod lexer;
mod literal;
mod notes;
mod reader;

pub use lexer::{Balance, Lexer, Token, is_delimiter};
pub use literal::character_name;
pub use notes::code_blocks;
pub use reader::{Form, ReadError, ReadErrorKind, Reader};
