//! The two ends of the engine's rings of frames. assembly/core/ring.ts defines the format, and the shell passes in
//! every address and offset.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

use napi_derive::napi;

use crate::region::Region;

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
}

/// The offsets of a frame record's fields.
#[napi(object)]
#[derive(Clone)]
pub struct RecordLayout {
    /// Everything before a frame's bytes, with the fields set that are the same for each frame of the port.
    pub header: Vec<u8>,
    pub bytes: u32,
    pub kind: u32,
    pub time: u32,
    pub length: u32,
    pub stored: u32,
}

pub struct Producer {
    memory: Region,
    ring: RingPlace,
    record: RecordLayout,
    cursor: u32,
}

impl Producer {
    pub fn new(memory: Region, ring: RingPlace, record: RecordLayout) -> Self {
        let cursor = memory.word(ring.published as usize).load(Acquire);
        Self { memory, ring, record, cursor }
    }

    /// Appends a frame made of `parts`, unless the ring is full.
    pub fn push(&mut self, time_ns: i64, parts: &[&[u8]]) -> bool {
        let length = parts.iter().map(|part| part.len()).sum::<usize>();
        let size = (self.record.header.len() + length).next_multiple_of(RECORD_ALIGNMENT) as u32;
        let Some(at) = self.reserve(size) else { return false };
        let Self { memory, record, .. } = self;
        memory.write(at, &record.header);
        memory.write(at + record.bytes as usize, &size.to_le_bytes());
        memory.write(at + record.time as usize, &(time_ns * PICOSECONDS).to_le_bytes());
        memory.write(at + record.length as usize, &(length as u32).to_le_bytes());
        memory.write(at + record.stored as usize, &(length as u32).to_le_bytes());
        let mut end = at + record.header.len();
        for part in parts {
            memory.write(end, part);
            end += part.len();
        }
        true
    }

    fn reserve(&mut self, size: u32) -> Option<usize> {
        let Self { memory, ring, record, cursor } = self;
        let to_end = ring.capacity - (*cursor & (ring.capacity - 1));
        let filler = if size > to_end { to_end } else { 0 };
        let used = cursor.wrapping_sub(memory.word(ring.consumed as usize).load(Acquire));
        if used + filler + size > ring.capacity {
            return None;
        }
        if filler != 0 {
            let end = ring.record_at(*cursor);
            memory.write(end + record.bytes as usize, &filler.to_le_bytes());
            memory.write(end + record.kind as usize, &FILLER.to_le_bytes());
        }
        let at = ring.record_at(cursor.wrapping_add(filler));
        *cursor = cursor.wrapping_add(filler + size);
        Some(at)
    }

    /// Returns whether there was anything new.
    pub fn publish(&self) -> bool {
        self.memory.word(self.ring.published as usize).swap(self.cursor, SeqCst) != self.cursor
    }
}

pub struct Consumer {
    memory: Region,
    ring: RingPlace,
    record: RecordLayout,
}

/// Frames that stay in the ring until the batch is consumed.
pub struct Batch<'ring> {
    pub frames: Vec<&'ring [u8]>,
    pub first_time_ns: i64,
    /// When the first frame after the batch is due.
    pub next_time_ns: Option<i64>,
    end: u32,
}

impl Consumer {
    pub fn new(memory: Region, ring: RingPlace, record: RecordLayout) -> Self {
        Self { memory, ring, record }
    }

    /// Up to `limit` of the frames whose time has come.
    pub fn due(&self, now_ns: i64, limit: usize) -> Batch<'_> {
        let Self { memory, ring, record } = self;
        let published = memory.word(ring.published as usize).load(Acquire);
        let end = memory.word(ring.consumed as usize).load(Acquire);
        let mut batch = Batch { frames: Vec::new(), first_time_ns: now_ns, next_time_ns: None, end };
        while batch.end != published {
            let at = ring.record_at(batch.end);
            let field = |offset: u32| u32::from_le_bytes(memory.read(at + offset as usize));
            if field(record.kind) != FILLER {
                let time_ns = i64::from_le_bytes(memory.read(at + record.time as usize)) / PICOSECONDS;
                if time_ns > now_ns || batch.frames.len() == limit {
                    batch.next_time_ns = Some(time_ns);
                    break;
                }
                batch.first_time_ns = batch.first_time_ns.min(time_ns);
                batch.frames.push(memory.bytes(at + record.header.len(), field(record.stored) as usize));
            }
            batch.end = batch.end.wrapping_add(field(record.bytes));
        }
        batch
    }

    pub fn consume(&self, batch: Batch) {
        self.memory.word(self.ring.consumed as usize).store(batch.end, Release);
    }
}
