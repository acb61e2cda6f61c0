//! The last few addresses that were stepped through, so that a failure can say how control got there.

const LENGTH: usize = 64;

/// Blocks record nothing, so running one clears it.
#[derive(Clone)]
pub struct Trail {
    addresses: [u32; LENGTH],
    count: usize,
}

impl Default for Trail {
    fn default() -> Trail {
        Trail {
            addresses: [0; LENGTH],
            count: 0,
        }
    }
}

impl Trail {
    #[inline(always)]
    pub fn record(&mut self, address: usize) {
        self.addresses[self.count % LENGTH] = address as u32;
        self.count += 1;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn latest_first(&self) -> impl Iterator<Item = usize> {
        (0..self.count)
            .rev()
            .take(LENGTH)
            .map(|index| self.addresses[index % LENGTH] as usize)
    }
}
