//! The two ends of the engine's rings of frames. assembly/core/ring.ts defines the format, and the shell passes in
//! every address.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

use napi_derive::napi;

use crate::region::{Region, copy};

const HEADER_BYTES: usize = 32;
const RECORD_ALIGNMENT: usize = 8;
/// The kind of the record that fills the end of the buffer, where the next record would not fit.
const FILLER: u32 = 0;
const PICOSECONDS: i64 = 1000;

/// The addresses of a ring's parts.
#[napi(object)]
#[derive(Clone, Copy)]
pub struct RingPlace {
    pub data: u32,
    pub capacity: u32,
    pub published: u32,
    pub consumed: u32,
}

impl RingPlace {
    fn record_at(&self, cursor: u32) -> usize {
        self.data as usize + (cursor & (self.capacity - 1)) as usize
    }

    fn bytes_to_end(&self, cursor: u32) -> u32 {
        self.capacity - (cursor & (self.capacity - 1))
    }
}

/// The offsets of a frame record's fields.
#[napi(object)]
pub struct RecordLayout {
    /// Everything before a frame's bytes, with the fields set that are the same for each frame of the port.
    pub header: Vec<u8>,
    pub bytes: u32,
    pub kind: u32,
    pub time: u32,
    pub length: u32,
    pub stored: u32,
}

/// The same, in a form that costs a frame nothing: the offsets are constants, and the shell's are checked against them.
#[derive(Clone, Copy)]
pub struct Header([u8; HEADER_BYTES]);

impl Header {
    const BYTES: usize = 0;
    const KIND: usize = 4;
    const TIME: usize = 8;
    const LENGTH: usize = 24;
    const STORED: usize = 28;

    /// `None` if the addon was built for another version of the engine.
    pub fn of(layout: &RecordLayout) -> Option<Self> {
        let offsets = [layout.bytes, layout.kind, layout.time, layout.length, layout.stored].map(|at| at as usize);
        let header = layout.header[..].try_into().ok()?;
        (offsets == [Self::BYTES, Self::KIND, Self::TIME, Self::LENGTH, Self::STORED]).then_some(Self(header))
    }
}

#[inline]
fn field<const N: usize>(record: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|index| record[at..at + N][index])
}

#[inline]
fn set_field<const N: usize>(record: &mut [u8], at: usize, bytes: [u8; N]) {
    record[at..at + N].copy_from_slice(&bytes);
}

pub struct Producer {
    memory: Region,
    ring: RingPlace,
    header: Header,
    cursor: u32,
    /// How much is known to be free from the cursor on, in one piece.
    room: u32,
}

impl Producer {
    pub fn new(memory: Region, ring: RingPlace, header: Header) -> Self {
        let cursor = memory.word(ring.published as usize).load(Acquire);
        Self { memory, ring, header, cursor, room: 0 }
    }

    /// Follows the shell, which may have moved an empty ring back to its start while it had the port.
    pub fn resume(&mut self) {
        let published = self.memory.word(self.ring.published as usize).load(Acquire);
        if published != self.cursor {
            (self.cursor, self.room) = (published, 0);
        }
    }

    /// Appends a frame made of `parts`, unless the ring is full.
    #[inline(always)]
    pub fn push(&mut self, time_ns: i64, parts: &[&[u8]]) -> bool {
        let length = parts.iter().map(|part| part.len()).sum::<usize>();
        let size = (HEADER_BYTES + length).next_multiple_of(RECORD_ALIGNMENT) as u32;
        if size > self.room && !self.make_room(size) {
            return false;
        }
        let record = self.memory.bytes_mut(self.ring.record_at(self.cursor), HEADER_BYTES + length);
        let (header, mut rest) = record.split_at_mut(HEADER_BYTES);
        header.copy_from_slice(&self.header.0);
        set_field(header, Header::BYTES, size.to_le_bytes());
        set_field(header, Header::TIME, (time_ns * PICOSECONDS).to_le_bytes());
        set_field(header, Header::LENGTH, (length as u32).to_le_bytes());
        set_field(header, Header::STORED, (length as u32).to_le_bytes());
        for part in parts {
            let (here, later) = rest.split_at_mut(part.len());
            copy(here, part);
            rest = later;
        }
        self.cursor = self.cursor.wrapping_add(size);
        self.room -= size;
        true
    }

    #[cold]
    fn make_room(&mut self, size: u32) -> bool {
        let Self { memory, ring, cursor, .. } = self;
        let to_end = ring.bytes_to_end(*cursor);
        let filler = if size > to_end { to_end } else { 0 };
        let free = ring.capacity - cursor.wrapping_sub(memory.word(ring.consumed as usize).load(Acquire));
        if filler + size > free {
            return false;
        }
        if filler != 0 {
            memory.write(ring.record_at(*cursor) + Header::BYTES, &filler.to_le_bytes());
            memory.write(ring.record_at(*cursor) + Header::KIND, &FILLER.to_le_bytes());
            *cursor = cursor.wrapping_add(filler);
        }
        self.room = ring.bytes_to_end(*cursor).min(free - filler);
        true
    }

    pub fn publish(&self) {
        let published = self.memory.word(self.ring.published as usize);
        if published.load(Acquire) != self.cursor {
            published.store(self.cursor, SeqCst);
        }
    }
}

pub struct Consumer {
    memory: Region,
    ring: RingPlace,
}

pub struct Frame<'ring> {
    pub bytes: &'ring [u8],
    time_ps: i64,
}

impl Frame<'_> {
    pub fn time_ns(&self) -> i64 {
        self.time_ps / PICOSECONDS
    }

    #[inline]
    pub fn is_due(&self, now_ns: i64) -> bool {
        self.time_ps < (now_ns + 1) * PICOSECONDS
    }
}

/// Published frames that lie in one piece. They stay in the ring until they are consumed.
#[derive(Clone)]
pub struct Frames<'ring> {
    rest: &'ring [u8],
    /// The cursor after the last.
    end: u32,
}

impl<'ring> Iterator for Frames<'ring> {
    type Item = Frame<'ring>;

    #[inline(always)]
    fn next(&mut self) -> Option<Frame<'ring>> {
        let header = self.rest.first_chunk::<HEADER_BYTES>()?;
        let number = |at| u32::from_le_bytes(field(header, at));
        if number(Header::KIND) == FILLER {
            return None;
        }
        let (record, rest) = self.rest.split_at(number(Header::BYTES) as usize);
        self.rest = rest;
        let bytes = &record[HEADER_BYTES..HEADER_BYTES + number(Header::STORED) as usize];
        Some(Frame { bytes, time_ps: i64::from_le_bytes(field(header, Header::TIME)) })
    }
}

impl Consumer {
    pub fn new(memory: Region, ring: RingPlace) -> Self {
        Self { memory, ring }
    }

    /// The first frames in the ring: at least one, unless it is empty.
    pub fn frames(&self) -> Frames<'_> {
        let Self { memory, ring } = self;
        let published = memory.word(ring.published as usize).load(Acquire);
        let mut start = memory.word(ring.consumed as usize).load(Acquire);
        let number = |at| u32::from_le_bytes(memory.read(at));
        while start != published && number(ring.record_at(start) + Header::KIND) == FILLER {
            start = start.wrapping_add(number(ring.record_at(start) + Header::BYTES));
        }
        let len = published.wrapping_sub(start).min(ring.bytes_to_end(start));
        Frames { rest: memory.bytes(ring.record_at(start), len as usize), end: start.wrapping_add(len) }
    }

    /// Frees the frames that have been taken from `frames`.
    pub fn consume(&self, frames: Frames) {
        let cursor = frames.end.wrapping_sub(frames.rest.len() as u32);
        self.memory.word(self.ring.consumed as usize).store(cursor, Release);
    }
}

/// Both ends of one ring.
#[cfg(test)]
pub fn rings_for_test() -> (Producer, Consumer) {
    let ring = RingPlace { data: 128, capacity: 1 << 22, published: 0, consumed: 64 };
    let memory = Region::anonymous((ring.data + ring.capacity) as usize).unwrap();
    (Producer::new(memory.clone(), ring, Header([1; HEADER_BYTES])), Consumer::new(memory, ring))
}
