//! A copy of the live heap that can be written back.
//!
//! While an image exists, the collector reuses none of its addresses. Writing it back therefore undoes
//! every mutation since and leaves newer data, such as a definition typed meanwhile, untouched.

use std::rc::Rc;

use super::collect::Live;
use super::{Heap, Object, Value};

pub struct HeapImage {
    pub(super) live: Live,
    words: Vec<Value>,
    objects: Vec<Object>,
    pub bytes: usize,
}

impl Heap {
    /// `live` must come from the collection that has just finished.
    pub fn image(&mut self, live: Live) -> Rc<HeapImage> {
        let mut words = Vec::with_capacity(2 * live.granules.count());
        for granule in live.granules.iter() {
            words.extend_from_slice(&self.words[2 * granule..][..2]);
        }
        let objects: Vec<Object> = live
            .objects
            .iter()
            .map(|index| self.objects.0[index].clone())
            .collect();
        let copied = size_of_val(&words[..]) + objects.iter().map(Object::bytes).sum::<usize>();
        // The originals cannot be freed while the copy exists, so they count too.
        let bytes = 2 * copied + self.words.len() / 16;
        let image = Rc::new(HeapImage {
            live,
            words,
            objects,
            bytes,
        });
        self.images.push(Rc::downgrade(&image));
        image
    }

    pub fn restore(&mut self, image: &HeapImage) {
        for (granule, saved) in image.live.granules.iter().zip(image.words.chunks_exact(2)) {
            self.words[2 * granule..][..2].copy_from_slice(saved);
        }
        for (index, saved) in image.live.objects.iter().zip(&image.objects) {
            self.objects.0[index] = saved.clone();
        }
    }
}
