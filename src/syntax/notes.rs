//! Finding the code in Markdown, Org and TeX.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd};

use super::{Lexer, Token};

const SCHEME_TAGS: &[&str] = &[
    "",
    "scheme",
    "scm",
    "racket",
    "rkt",
    "lisp",
    "sicp",
    "guile",
    "mit-scheme",
    "chicken",
    "gauche",
    "chez",
    "ss",
    "r5rs",
    "r7rs",
    "cl",
    "common-lisp",
    "commonlisp",
    "elisp",
    "emacs-lisp",
    "clojure",
];

/// Each block of Scheme, as the pieces of text that it is made of. `None` if the text is not such notes.
pub fn code_blocks(name: &str, text: &str) -> Option<Vec<Vec<Range<usize>>>> {
    let extension = name
        .rsplit_once('.')
        .map_or(String::new(), |(_, extension)| extension.to_lowercase());
    let is_named_markdown = matches!(extension.as_str(), "md" | "markdown" | "mdx" | "mkd");
    let is_named_notes = is_named_markdown || matches!(extension.as_str(), "org" | "tex");
    let has = |openers: &[&str]| has_line_beginning(text, openers, is_named_notes);
    let blocks = if has(&["#+begin_src"]) {
        delimited(text, "#+end_src", |line| {
            line.strip_prefix("#+begin_src").map(is_scheme)
        })
    } else if has(&["```", "~~~"]) || is_named_markdown {
        markdown(text)
    } else if has(&["\\begin{"]) {
        let environments = ["verbatim", "lstlisting", "minted", "scheme"];
        delimited(text, "\\end{", |line| {
            let environment = line.strip_prefix("\\begin{")?;
            environments
                .iter()
                .any(|known| environment.starts_with(known))
                .then_some(true)
        })
    } else {
        return None;
    };
    (!blocks.is_empty()).then_some(blocks)
}

/// A Scheme file may have such a line in a comment or a string, which does not count.
fn has_line_beginning(text: &str, openers: &[&str], is_notes: bool) -> bool {
    let begins = |line: &str| {
        openers.iter().any(|opener| {
            line.get(..opener.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(opener))
        })
    };
    if !text.lines().any(|line| begins(line.trim_start())) {
        return false;
    }
    is_notes
        || Lexer::new(text, 0).any(|(token, range)| {
            let begins_line = text[..range.start]
                .trim_end_matches([' ', '\t'])
                .ends_with('\n')
                || range.start == 0;
            matches!(token, Token::Unfinished(_)) || (begins_line && begins(&text[range.start..]))
        })
}

fn is_scheme(information: &str) -> bool {
    let tag = information
        .trim_start_matches([' ', '\t', '{', '.'])
        .split([' ', '\t', ',', '}', ':', '='])
        .next();
    SCHEME_TAGS.contains(&tag.unwrap_or("").to_lowercase().as_str())
}

/// `opens` says whether a line begins a block, and if so whether the block is wanted.
fn delimited(
    text: &str,
    closer: &str,
    opens: impl Fn(&str) -> Option<bool>,
) -> Vec<Vec<Range<usize>>> {
    let (mut blocks, mut open, mut offset) = (Vec::new(), None, 0);
    for line in text.split_inclusive('\n') {
        let (end, word) = (offset + line.len(), line.trim().to_lowercase());
        match open {
            None => open = opens(&word).map(|is_wanted| (end, is_wanted)),
            Some((start, is_wanted)) if word.starts_with(closer) => {
                blocks.extend(is_wanted.then(|| Vec::from_iter(Some(start..offset))));
                open = None;
            }
            Some(_) => {}
        }
        offset = end;
    }
    if let Some((start, true)) = open {
        blocks.push(Vec::from_iter(Some(start..offset)));
    }
    blocks
}

fn markdown(text: &str) -> Vec<Vec<Range<usize>>> {
    let (mut blocks, mut open) = (Vec::new(), None);
    for (event, range) in Parser::new(text).into_offset_iter() {
        match (event, &mut open) {
            (Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(tag))), _) if !is_scheme(&tag) => {}
            (Event::Start(Tag::CodeBlock(_)), _) => open = Some(Vec::new()),
            (Event::Text(_), Some(pieces)) => pieces.push(range),
            (Event::End(TagEnd::CodeBlock), _) => blocks.extend(open.take()),
            _ => {}
        }
    }
    blocks
}
