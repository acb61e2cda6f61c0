//! Changes to source text.

use super::Span;

/// Text that takes the place of a span. An empty span makes it an insertion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Replacement {
    pub span: Span,
    pub text: String,
}

impl Replacement {
    pub fn new(span: Span, text: impl Into<String>) -> Replacement {
        Replacement {
            span,
            text: text.into(),
        }
    }

    pub fn before(span: Span, text: impl Into<String>) -> Replacement {
        Replacement::new(
            Span {
                end: span.start,
                ..span
            },
            text,
        )
    }

    pub fn after(span: Span, text: impl Into<String>) -> Replacement {
        Replacement::new(
            Span {
                start: span.end,
                ..span
            },
            text,
        )
    }

    /// An insertion at either end counts.
    pub fn touches(&self, whole: Span) -> bool {
        let Span { file, start, end } = self.span;
        file == whole.file
            && if start == end {
                (whole.start..=whole.end).contains(&start)
            } else {
                start < whole.end && whole.start < end
            }
    }
}

/// The part `whole` of a file's text, with the replacements that touch it. They must not overlap.
pub fn replaced(text: &str, whole: Span, replacements: &[Replacement]) -> String {
    let mut inside: Vec<&Replacement> = replacements
        .iter()
        .filter(|one| one.touches(whole))
        .collect();
    inside.sort_by_key(|one| one.span);
    let mut result = String::new();
    let mut copied_to = whole.start;
    for one in inside {
        result += &text[copied_to as usize..one.span.start.max(copied_to) as usize];
        result += &one.text;
        copied_to = one.span.end.clamp(copied_to, whole.end);
    }
    result + &text[copied_to as usize..whole.end as usize]
}
