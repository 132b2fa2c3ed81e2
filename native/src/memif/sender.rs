//! Our end of a ring that takes frames.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::fence;

use super::channel::Outcome;
use super::ring::{Descriptor, POLLING, Ring};
use super::{BUFFER_BYTES, Role};
use crate::region::Region;

const CACHE_LINE_BYTES: usize = 64;

pub struct Sender {
    ring: Ring,
    role: Role,
    /// The ring's counts have 16 bits, but the compiler would load those as 32. After a narrower store, that waits until
    /// every frame before it has reached memory.
    next: u32,
    /// Slots from `next` on that are known to be free.
    free: u32,
    published: u32,
}

impl Sender {
    /// The memory that a client needs for the buffers of such a ring.
    pub const fn buffer_bytes(log2_slots: u8) -> usize {
        (2 * BUFFER_BYTES) << log2_slots
    }

    pub fn new(ring: Ring, role: Role) -> Self {
        Self { ring, role, next: 0, free: 0, published: 0 }
    }

    /// Fills the slot `index` places after the next with the start of `bytes`, and returns the rest.
    #[inline(always)]
    fn fill<'a>(&self, regions: &mut [Region], index: u32, bytes: &'a [u8]) -> Outcome<&'a [u8]> {
        let (slots, slot) = (self.ring.slots(), self.next.wrapping_add(index) as u16);
        let mut descriptor = match self.role {
            // A slot has a buffer of each power of two, and those of one size lie side by side. So frames are read in
            // a stream, which the peer's processor fetches ahead.
            Role::Client { buffers_at } => {
                let len = bytes.len().clamp(CACHE_LINE_BYTES, BUFFER_BYTES).next_power_of_two();
                let place = usize::from(self.ring.len | slot & (self.ring.len - 1));
                Descriptor { continues: false, region: 0, offset: buffers_at + place * len, len }
            }
            Role::Server => slots.get(slot),
        };
        if descriptor.len == 0 || descriptor.bytes(regions).is_none() {
            return Err("the peer offered a buffer outside its memory".into());
        }
        let (part, rest) = bytes.split_at(bytes.len().min(descriptor.len));
        regions[descriptor.region].write(descriptor.offset, part);
        (descriptor.len, descriptor.continues) = (part.len(), !rest.is_empty());
        slots.set(slot, descriptor);
        Ok(rest)
    }

    #[cold]
    fn count_free(&self) -> Outcome<u32> {
        let (ring, next) = (&self.ring, self.next as u16);
        Ok(u32::from(match self.role {
            Role::Client { .. } => ring.len - ring.span(ring.tail().load(Acquire), next)?,
            Role::Server => ring.span(next, ring.head().load(Acquire))?,
        }))
    }

    /// False if the ring has no room. A chain that is given up has filled whole buffers, so their lengths still hold.
    #[inline(always)]
    pub fn send(&mut self, regions: &mut [Region], frame: &[u8]) -> Outcome<bool> {
        let (mut used, mut rest) = (0, frame);
        while !rest.is_empty() {
            if used >= self.free {
                self.free = self.count_free()?;
                if used >= self.free {
                    return Ok(false);
                }
            }
            rest = self.fill(regions, used, rest)?;
            used += 1;
        }
        self.next = self.next.wrapping_add(used);
        self.free -= used;
        Ok(true)
    }

    pub fn flush(&mut self) {
        if self.published == self.next {
            return;
        }
        self.published = self.next;
        match self.role {
            Role::Client { .. } => self.ring.head().store(self.next as u16, Release),
            Role::Server => self.ring.tail().store(self.next as u16, Release),
        }
        fence(SeqCst);
        if self.ring.flags().load(Relaxed) & POLLING == 0 {
            self.ring.interrupt.ring();
        }
    }
}
