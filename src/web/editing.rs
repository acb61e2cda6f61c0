//! The editor's questions. It counts in UTF-16 units, and `ide/` in bytes.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::ide::Analysis;

#[derive(Deserialize)]
pub struct Cursor {
    file: String,
    text: String,
    offset: usize,
}

#[derive(Serialize)]
pub struct Stretch {
    from: usize,
    to: usize,
    text: String,
}

impl Cursor {
    fn byte_offset(&self) -> usize {
        let mut units = 0;
        let reached = self.text.char_indices().find(|(_, letter)| {
            units += letter.len_utf16();
            units > self.offset
        });
        reached.map_or(self.text.len(), |(offset, _)| offset)
    }

    fn units_before(&self, offset: usize) -> usize {
        self.text[..offset].encode_utf16().count()
    }

    fn stretch(&self, range: std::ops::Range<usize>, text: String) -> Stretch {
        Stretch {
            from: self.units_before(range.start),
            to: self.units_before(range.end),
            text,
        }
    }

    fn analysis(&self) -> Analysis<'_> {
        Analysis::of(&self.file, &self.text)
    }

    pub fn completions(&self) -> Json {
        let found = self.analysis().completions(self.byte_offset());
        json!({"from": self.units_before(found.start), "items": found.items})
    }

    pub fn hover(&self) -> Option<Stretch> {
        let (range, sentence) = self.analysis().hover(self.byte_offset())?;
        Some(self.stretch(range, sentence))
    }

    pub fn definition(&self) -> Option<Stretch> {
        let range = self.analysis().definition(self.byte_offset())?;
        Some(self.stretch(range.clone(), self.text[range].to_owned()))
    }
}
