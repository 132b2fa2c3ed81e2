//! A ring of descriptors in shared memory. The client owns every buffer, and moves `head`; the server moves `tail`.
//!
//! Toward the server, the client publishes frames with `head`, and the server frees them with `tail`. Toward the client,
//! the client offers empty buffers with `head`, and the server publishes frames with `tail`.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU16, AtomicU32};

use super::channel::Outcome;
use super::message::RingSpec;
use crate::bell::Bell;
use crate::region::Region;

pub const MAX_LOG2_SLOTS: u8 = 14;
const COOKIE: u32 = 0x03e3_1f20;
const COOKIE_AT: usize = 0;
const FLAGS_AT: usize = 4;
const HEAD_AT: usize = 6;
const TAIL_AT: usize = 64;
const DESCRIPTORS_AT: usize = 128;
/// Flags and region, length, offset, and one that is unused.
const DESCRIPTOR_WORDS: usize = 4;
/// In a ring's flags: its receiver polls, and wants no interrupts.
pub const POLLING: u16 = 1;
/// In a descriptor's flags.
const CONTINUES: u32 = 1;

/// A copy of a descriptor, which the peer can no longer change.
#[derive(Clone, Copy)]
pub struct Descriptor {
    /// The frame goes on in the next slot.
    pub continues: bool,
    pub region: usize,
    pub offset: usize,
    pub len: usize,
}

impl Descriptor {
    /// Its buffer, if that lies within the shared memory.
    #[inline(always)]
    pub fn bytes<'a>(&self, regions: &'a [Region]) -> Option<&'a [u8]> {
        let region = regions.get(self.region).filter(|region| region.holds(self.offset, self.len))?;
        Some(region.bytes(self.offset, self.len))
    }
}

/// All of a ring's descriptors. Slot numbers wrap at 2^16.
#[derive(Clone, Copy)]
pub struct Slots<'a>(&'a [[AtomicU32; DESCRIPTOR_WORDS]]);

impl Slots<'_> {
    #[inline(always)]
    fn words(&self, slot: u16) -> &[AtomicU32; DESCRIPTOR_WORDS] {
        &self.0[usize::from(slot) & (self.0.len() - 1)]
    }

    #[inline(always)]
    pub fn get(&self, slot: u16) -> Descriptor {
        let [first, len, offset, _] = self.words(slot);
        let first = first.load(Relaxed);
        let (offset, len) = (offset.load(Relaxed) as usize, len.load(Relaxed) as usize);
        Descriptor { continues: first & CONTINUES != 0, region: (first >> 16) as usize, offset, len }
    }

    #[inline(always)]
    pub fn set(&self, slot: u16, descriptor: Descriptor) {
        let [first, len, offset, _] = self.words(slot);
        first.store((descriptor.region as u32) << 16 | if descriptor.continues { CONTINUES } else { 0 }, Relaxed);
        len.store(descriptor.len as u32, Relaxed);
        offset.store(descriptor.offset as u32, Relaxed);
    }
}

pub struct Ring {
    memory: Region,
    at: usize,
    /// A power of two.
    pub len: u16,
    /// The sender rings it, unless the receiver polls.
    pub interrupt: Bell,
}

impl Ring {
    pub const fn bytes(log2_slots: u8) -> usize {
        DESCRIPTORS_AT + ((DESCRIPTOR_WORDS * size_of::<u32>()) << log2_slots)
    }

    /// Makes a ring in zeroed memory of our own.
    pub fn create(regions: &[Region], spec: RingSpec, interrupt: Bell) -> Outcome<Self> {
        regions[usize::from(spec.region)].word(spec.offset as usize + COOKIE_AT).store(COOKIE, Relaxed);
        Self::find(regions, spec, interrupt)
    }

    /// Checks what the peer says of a ring.
    pub fn find(regions: &[Region], spec: RingSpec, interrupt: Bell) -> Outcome<Self> {
        if spec.log2_slots > MAX_LOG2_SLOTS || spec.private_bytes != 0 {
            return Err("the peer's ring is too large, or has private headers".into());
        }
        let at = spec.offset as usize;
        let fits =
            |memory: &&Region| at.is_multiple_of(size_of::<u32>()) && memory.holds(at, Self::bytes(spec.log2_slots));
        let memory = regions.get(usize::from(spec.region)).filter(fits);
        let memory = memory.filter(|memory| memory.word(at + COOKIE_AT).load(Relaxed) == COOKIE);
        let memory = memory.ok_or("the peer's ring is not where it says")?.clone();
        Ok(Self { memory, at, len: 1 << spec.log2_slots, interrupt })
    }

    pub fn flags(&self) -> &AtomicU16 {
        self.memory.half_word(self.at + FLAGS_AT)
    }

    pub fn head(&self) -> &AtomicU16 {
        self.memory.half_word(self.at + HEAD_AT)
    }

    pub fn tail(&self) -> &AtomicU16 {
        self.memory.half_word(self.at + TAIL_AT)
    }

    #[inline(always)]
    pub fn slots(&self) -> Slots<'_> {
        Slots(self.memory.words(self.at + DESCRIPTORS_AT, DESCRIPTOR_WORDS * usize::from(self.len)).as_chunks().0)
    }

    /// How many slots lie from `from` up to `to`, one of which the peer wrote.
    pub fn span(&self, from: u16, to: u16) -> Outcome<u16> {
        Some(to.wrapping_sub(from))
            .filter(|&span| span <= self.len)
            .ok_or_else(|| "the peer broke a ring's count".into())
    }
}
