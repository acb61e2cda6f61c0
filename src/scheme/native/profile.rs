//! What the interpreter has seen at each op, on the strength of which native code is made.

use super::Native;
use crate::value::Value;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Seen {
    #[default]
    Nothing,
    /// Of a call: always this primitive, or a closure of this code.
    Only(Value),
    Few(Entries),
    Closures,
    /// Primitives among other procedures; or, of arithmetic, numbers other than fixnums.
    Anything,
}

/// The addresses of some procedures. Zero, where no procedure begins, fills the places that are free.
#[derive(Clone, Copy, PartialEq)]
pub struct Entries([u32; 8]);

impl Entries {
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let used = self.0.into_iter().take_while(|&entry| entry != 0);
        used.map(|entry| entry as usize)
    }

    fn with(mut self, entry: usize) -> Option<Entries> {
        *self.0.iter_mut().find(|place| **place == 0)? = entry as u32;
        Some(self)
    }
}

/// What a call of `apply` has been given.
#[derive(Clone, Copy, Default)]
pub struct Applied {
    pub closures: Seen,
    /// A bit for each length that a closure's list of arguments has had.
    pub lengths: u8,
    pub has_primitives: bool,
}

const _: () = assert!(crate::scheme::interpret::LONGEST_APPLIED < u8::BITS as usize);

impl Seen {
    /// Returns whether this was anything new.
    #[inline(always)]
    fn add(&mut self, callee: Value) -> bool {
        let entry = callee.closure_entry();
        let callee = entry.map_or(callee, Value::bare_closure);
        let among = |entries: Entries, entry| entries.with(entry).map_or(Seen::Closures, Seen::Few);
        *self = match (*self, entry) {
            (Seen::Only(known), _) if known == callee => return false,
            (Seen::Few(Entries(known)), Some(entry)) if known.contains(&(entry as u32)) => {
                return false;
            }
            (Seen::Closures, Some(_)) | (Seen::Anything, _) => return false,
            _ if callee == Value::UNBOUND => return false,
            (Seen::Nothing, _) if entry.is_some() || callee.as_primitive().is_some() => {
                Seen::Only(callee)
            }
            (Seen::Only(known), Some(entry)) if let Some(first) = known.closure_entry() => {
                among(Entries([first as u32, 0, 0, 0, 0, 0, 0, 0]), entry)
            }
            (Seen::Few(known), Some(entry)) => among(known, entry),
            _ => Seen::Anything,
        };
        true
    }
}

impl Native {
    /// `note` returns whether it has changed the site.
    #[inline(always)]
    fn learn(&mut self, pc: usize, note: impl FnOnce(&mut super::Site) -> bool) {
        if let Some(site) = self.sites.get_mut(pc)
            && note(site)
        {
            self.lessons = self.lessons.wrapping_add(1);
        }
    }

    #[inline(always)]
    pub fn note_callee(&mut self, pc: usize, callee: Value) {
        self.learn(pc, |site| site.seen.add(callee));
    }

    pub fn note_applied_closure(&mut self, pc: usize, closure: Value, count: usize) {
        self.learn(pc, |site| {
            let applied = &mut site.applied;
            let is_new_length = applied.lengths & (1 << count) == 0;
            applied.lengths |= 1 << count;
            applied.closures.add(closure) || is_new_length
        });
    }

    pub fn note_applied_primitive(&mut self, pc: usize) {
        self.learn(pc, |site| {
            !std::mem::replace(&mut site.applied.has_primitives, true)
        });
    }

    pub fn note_fallback(&mut self, pc: usize) {
        self.learn(pc, |site| {
            std::mem::replace(&mut site.seen, Seen::Anything) != Seen::Anything
        });
    }
}
