//! Where in the source each pair was read, which is how places survive quoting.

use crate::source::Span;

const PAGE: usize = 256;

/// A pair's car, and the list that the pair begins, if it begins one.
#[derive(Clone, Copy)]
pub struct Places {
    pub element: Span,
    pub list: Option<Span>,
}

/// Indexed by granule, in pages. The reader's pairs lie side by side, so this beats a hash table on a
/// long file, where that would miss the cache at every step.
#[derive(Default)]
pub struct PlaceTable {
    pages: Vec<Option<Box<[Option<Places>; PAGE]>>>,
}

impl PlaceTable {
    pub fn set(&mut self, granule: usize, places: Places) {
        self.pages
            .resize_with(self.pages.len().max(granule / PAGE + 1), || None);
        self.pages[granule / PAGE].get_or_insert_with(|| Box::new([None; PAGE]))[granule % PAGE] =
            Some(places);
    }

    pub fn get(&self, granule: usize) -> Option<&Places> {
        self.pages.get(granule / PAGE)?.as_ref()?[granule % PAGE].as_ref()
    }

    /// Forgets the pairs that are being freed. Returns the bytes still in use.
    pub fn retain(&mut self, is_kept: impl Fn(usize) -> bool) -> usize {
        for (number, page) in self.pages.iter_mut().enumerate() {
            page.take_if(|page| {
                for (granule, entry) in (number * PAGE..).zip(page.iter_mut()) {
                    entry.take_if(|_| !is_kept(granule));
                }
                page.iter().all(Option::is_none)
            });
        }
        self.pages.iter().flatten().count() * size_of::<[Option<Places>; PAGE]>()
    }
}
