//! Reading S-expressions.

mod lexer;
mod literal;
mod reader;

pub use lexer::{Balance, Lexer, Token, is_delimiter};
pub use literal::character_name;
pub use reader::{Form, ReadError, ReadErrorKind, Reader};
