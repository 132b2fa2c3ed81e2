//! Our end of a ring that brings frames.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicU16, fence};

use super::channel::Outcome;
use super::ring::{Descriptor, POLLING, Ring};
use super::{BUFFER_BYTES, Role};
use crate::bell::Fd;
use crate::device::RECEIVE_FRAMES;
use crate::intake::Intake;
use crate::offload::ETHERNET_BYTES;
use crate::region::Region;

const FRAME_BYTES: std::ops::RangeInclusive<usize> = ETHERNET_BYTES..=0xffff;
/// One cache line more than a buffer, so that the starts of frames spread over all cache sets.
const BUFFER_STRIDE: usize = BUFFER_BYTES + 64;
/// Frames lie in another core's cache, so each is fetched this many slots before its turn.
const FETCH_AHEAD: u16 = 16;

pub struct Receiver {
    ring: Ring,
    role: Role,
    next: u16,
    /// The sender's count, as far as we have dealt with it.
    seen: u16,
    polling: bool,
}

impl Receiver {
    /// The memory that a client needs for the buffers of such a ring.
    pub const fn buffer_bytes(log2_slots: u8) -> usize {
        BUFFER_STRIDE << log2_slots
    }

    pub fn new(ring: Ring, role: Role) -> Self {
        let receiver = Self { ring, role, next: 0, seen: 0, polling: false };
        if let Role::Client { buffers_at } = role {
            receiver.offer(buffers_at, 0, receiver.ring.len);
        }
        receiver
    }

    fn published(&self) -> &AtomicU16 {
        match self.role {
            Role::Client { .. } => self.ring.tail(),
            Role::Server => self.ring.head(),
        }
    }

    fn offer(&self, buffers_at: usize, first: u16, count: u16) {
        let slots = self.ring.slots();
        for slot in (0..count).map(|index| first.wrapping_add(index)) {
            let offset = buffers_at + usize::from(slot & (self.ring.len - 1)) * BUFFER_STRIDE;
            slots.set(slot, Descriptor { continues: false, region: 0, offset, len: BUFFER_BYTES });
        }
        self.ring.head().store(first.wrapping_add(count), Release);
    }

    pub fn receive(&mut self, regions: &[Region], intake: &mut Intake) -> Outcome<()> {
        let published = self.published().load(Acquire);
        if published == self.seen {
            return Ok(());
        }
        if !self.polling {
            self.polling = true;
            self.ring.flags().store(POLLING, Relaxed);
        }
        let ready = self.ring.span(self.next, published)?;
        intake.counters.crowded += i64::from(ready == self.ring.len);
        let batch = ready.min(RECEIVE_FRAMES as u16);
        let taken = self.take(regions, batch, ready, intake);
        if taken == 0 && ready == self.ring.len {
            return Err("the peer sent a frame that never ends".into());
        }
        let first = self.next;
        self.next = first.wrapping_add(taken);
        self.seen = if taken < batch { published } else { self.next };
        match self.role {
            Role::Client { buffers_at } => self.offer(buffers_at, first.wrapping_add(self.ring.len), taken),
            Role::Server => self.ring.tail().store(self.next, Release),
        }
        Ok(())
    }

    /// Takes the frames that start in the first `batch` of `ready` slots, and returns how many slots they had.
    fn take(&self, regions: &[Region], batch: u16, ready: u16, intake: &mut Intake) -> u16 {
        let (slots, first, now_ns) = (self.ring.slots(), self.next, intake.now_ns());
        let fetch = |index: u16| {
            let descriptor = slots.get(first.wrapping_add(index));
            regions.get(descriptor.region).inspect(|region| region.prefetch(descriptor.offset));
        };
        (0..FETCH_AHEAD.min(batch)).for_each(fetch);
        let mut taken = 0;
        while taken < batch {
            if taken + FETCH_AHEAD < batch {
                fetch(taken + FETCH_AHEAD);
            }
            let descriptor = slots.get(first.wrapping_add(taken));
            match descriptor.bytes(regions) {
                Some(frame) if !descriptor.continues && FRAME_BYTES.contains(&frame.len()) => {
                    intake.take(now_ns, &[frame]);
                    taken += 1;
                }
                _ => match self.take_chain(regions, taken..ready, now_ns, intake) {
                    Some(count) => taken += count,
                    None => break,
                },
            }
        }
        taken
    }

    /// Takes any frame, or counts it as unsupported. Returns its slots, or `None` if its last is not published yet.
    #[cold]
    fn take_chain(
        &self,
        regions: &[Region],
        ready: std::ops::Range<u16>,
        now_ns: i64,
        intake: &mut Intake,
    ) -> Option<u16> {
        let mut chain = Vec::new();
        let mut descriptors = ready.map(|index| self.ring.slots().get(self.next.wrapping_add(index)));
        descriptors.find(|descriptor| {
            chain.push(descriptor.bytes(regions));
            !descriptor.continues
        })?;
        let parts: Option<Vec<_>> = chain.iter().copied().collect();
        match parts.filter(|parts| FRAME_BYTES.contains(&parts.iter().map(|part| part.len()).sum())) {
            Some(parts) => intake.take(now_ns, &parts),
            None => intake.counters.unsupported += 1,
        }
        Some(chain.len() as u16)
    }

    /// Asks for an interrupt at the next frame, and returns what to wait on. `None` if one has come already.
    pub fn expect_frames(&mut self) -> Option<Fd> {
        let is_idle = |receiver: &Self| receiver.published().load(Acquire) == receiver.seen;
        is_idle(self).then_some(())?;
        self.ring.interrupt.clear();
        self.polling = false;
        self.ring.flags().store(0, Relaxed);
        fence(SeqCst);
        is_idle(self).then(|| self.ring.interrupt.0.clone())
    }
}
