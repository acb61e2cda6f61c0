//! Mistakes with backquotes and commas, in a program that builds a controller.

use crate::source::{SourceMap, Span};
use crate::syntax::{Lexer, Token};
use crate::value::{Symbol, sym};

/// Help for an error at `span`, if the quotation round it is to blame.
pub fn advice(sources: &SourceMap, span: Span) -> Option<String> {
    let file = sources.file(span.file);
    let culprit = sources.text_at(span);
    // For each open list, the quotation that holds there and where that began.
    let mut open: Vec<Option<(Symbol, usize)>> = Vec::new();
    let mut prefix = None;
    let mut is_variable = false;
    let mut tokens = Lexer::new(&file.text, 0)
        .take_while(|(_, range)| range.start < span.end as usize)
        .peekable();
    while let Some((token, range)) = tokens.next_if(|(_, range)| range.start < span.start as usize)
    {
        let quotation = match (open.last().copied().flatten(), prefix.take()) {
            (Some((sym::QUASIQUOTE, _)), Some((sym::UNQUOTE | sym::UNQUOTE_SPLICING, _))) => None,
            (outer, own) => outer.or(own),
        };
        match token {
            Token::Prefix(symbol) => prefix = Some((symbol, range.start)),
            Token::Open(_) | Token::OpenVector => open.push(quotation),
            Token::Close(_) => {
                open.pop();
                is_variable &= !open.is_empty();
            }
            Token::Atom => is_variable |= quotation.is_none() && file.text[range] == *culprit,
            _ => {}
        }
    }
    let has_comma = tokens
        .any(|(token, _)| matches!(token, Token::Prefix(sym::UNQUOTE | sym::UNQUOTE_SPLICING)))
        || culprit.starts_with(',');
    match open.last().copied().flatten()? {
        (sym::QUOTE, start) if has_comma => Some(format!(
            "a comma does nothing inside '(...): the list that begins on line {} needs a backquote (`) in place of its quote",
            sources.line_of(Span::new(span.file, start, start))
        )),
        (sym::QUASIQUOTE, _) if is_variable && prefix.is_none() => Some(format!(
            "`{culprit}` is a variable here, inside a backquote: did you mean `,{culprit}`?"
        )),
        _ => None,
    }
}
