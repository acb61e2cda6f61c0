//! A web page edits lines itself, so there the REPL has no editor.

use super::Vocabulary;
use crate::store::Line;

pub enum Editor {}

impl Editor {
    pub fn with_history() -> Option<Editor> {
        None
    }

    pub fn without_history() -> Option<Editor> {
        None
    }

    pub(super) fn set_vocabulary(&mut self, _: Vocabulary) {
        match *self {}
    }

    pub fn read(&mut self, _: &str, _: bool) -> Line {
        match *self {}
    }
}
