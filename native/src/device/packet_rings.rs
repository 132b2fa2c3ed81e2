//! A packet socket's mapped rings. They are of version 2, which hands over each frame at once: version 3 holds frames
//! back until a block fills or a millisecond passes.

use std::io;
use std::mem::offset_of;
use std::os::fd::BorrowedFd;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use libc::{SOL_PACKET, tpacket2_hdr as Header};

use super::{LARGEST_READ, wire_frames};
use crate::offload::Offload;
use crate::region::Region;
use crate::sys::set_option;

const BLOCK_BYTES: usize = 128 * 1024;
const RECEIVE_SLOT_BYTES: usize = 2048;
const RECEIVE_SLOTS: usize = 4096;
const RECEIVE_RING_BYTES: usize = RECEIVE_SLOTS * RECEIVE_SLOT_BYTES;
/// A transmit slot is a whole block, so that it can hold a coalesced frame.
const TRANSMIT_SLOTS: usize = 64;
const TRANSMIT_DATA_AT: usize = size_of::<Header>().next_multiple_of(libc::TPACKET_ALIGNMENT);
/// Up to this size the kernel is asked to copy a frame at once, which costs less than lending it the slot's page.
const COPIED_BYTES: usize = 2048;

pub fn map_rings(socket: BorrowedFd) -> io::Result<(ReceiveRing, TransmitRing)> {
    let request = |slots: usize, slot_bytes: usize| libc::tpacket_req {
        tp_block_size: BLOCK_BYTES as u32,
        tp_block_nr: (slots * slot_bytes / BLOCK_BYTES) as u32,
        tp_frame_size: slot_bytes as u32,
        tp_frame_nr: slots as u32,
    };
    set_option(socket, SOL_PACKET, libc::PACKET_VERSION, libc::tpacket_versions::TPACKET_V2 as libc::c_int)?;
    set_option(socket, SOL_PACKET, libc::PACKET_RX_RING, request(RECEIVE_SLOTS, RECEIVE_SLOT_BYTES))?;
    set_option(socket, SOL_PACKET, libc::PACKET_TX_RING, request(TRANSMIT_SLOTS, BLOCK_BYTES))?;
    let memory = Region::map(socket, RECEIVE_RING_BYTES + TRANSMIT_SLOTS * BLOCK_BYTES)?;
    let transmit = TransmitRing { memory: memory.clone(), first: 0, next: 0, wire_frames: [0; TRANSMIT_SLOTS] };
    Ok((ReceiveRing { memory, next: 0 }, transmit))
}

/// Where a received frame is. Its offload header comes first.
pub enum Contents<'a> {
    Here(&'a mut [u8]),
    /// Too large for the slot: the kernel queued it on the socket.
    OnSocket,
    /// Too large for the slot, and the socket's queue was full.
    Lost,
}

pub struct Slot<'a> {
    pub contents: Contents<'a>,
    pub vlan_tag: Option<[u8; 4]>,
    pub arrived: SystemTime,
}

pub struct ReceiveRing {
    memory: Region,
    next: usize,
}

impl ReceiveRing {
    pub fn peek(&mut self) -> Option<Slot<'_>> {
        let at = self.next * RECEIVE_SLOT_BYTES;
        let status = self.memory.word(at + offset_of!(Header, tp_status)).load(Acquire);
        if status & libc::TP_STATUS_USER == 0 {
            return None;
        }
        let short = |offset| u16::from_ne_bytes(self.memory.read(at + offset));
        let long = |offset| u32::from_ne_bytes(self.memory.read(at + offset)) as usize;
        let vlan_tag = (status & libc::TP_STATUS_VLAN_VALID != 0).then(|| {
            let (protocol, control) = (short(offset_of!(Header, tp_vlan_tpid)), short(offset_of!(Header, tp_vlan_tci)));
            (u32::from(protocol) << 16 | u32::from(control)).to_be_bytes()
        });
        let arrived = Duration::new(long(offset_of!(Header, tp_sec)) as u64, long(offset_of!(Header, tp_nsec)) as u32);
        let len = long(offset_of!(Header, tp_len));
        let contents = if status & libc::TP_STATUS_COPY != 0 {
            Contents::OnSocket
        } else if long(offset_of!(Header, tp_snaplen)) < len {
            Contents::Lost
        } else {
            let frame_at = at + usize::from(short(offset_of!(Header, tp_mac)));
            Contents::Here(self.memory.bytes_mut(frame_at - Offload::BYTES, Offload::BYTES + len))
        };
        Some(Slot { contents, vlan_tag, arrived: UNIX_EPOCH + arrived })
    }

    /// Gives the slot that `peek` returned back to the kernel.
    pub fn release(&mut self) {
        let at = self.next * RECEIVE_SLOT_BYTES;
        self.memory.word(at + offset_of!(Header, tp_status)).store(libc::TP_STATUS_KERNEL, Release);
        self.next = (self.next + 1) % RECEIVE_SLOTS;
    }
}

/// Slots `first` up to `next` are queued. Both count up without wrapping.
pub struct TransmitRing {
    memory: Region,
    first: usize,
    next: usize,
    wire_frames: [i64; TRANSMIT_SLOTS],
}

fn transmit_slot_at(slot: usize) -> usize {
    RECEIVE_RING_BYTES + slot % TRANSMIT_SLOTS * BLOCK_BYTES
}

impl TransmitRing {
    fn status(&self, slot: usize) -> &AtomicU32 {
        self.memory.word(transmit_slot_at(slot) + offset_of!(Header, tp_status))
    }

    fn set_len(&mut self, slot: usize, len: usize) {
        self.memory.write(transmit_slot_at(slot) + offset_of!(Header, tp_len), &(len as u32).to_ne_bytes());
    }

    pub fn is_full(&self) -> bool {
        self.status(self.next).load(Acquire) & (libc::TP_STATUS_SEND_REQUEST | libc::TP_STATUS_SENDING) != 0
    }

    pub fn queue(&mut self, mut offload: Offload, head: &[u8], payloads: &[&[u8]]) -> bool {
        let len = head.len() + payloads.iter().map(|payload| payload.len()).sum::<usize>();
        if self.is_full() || len > LARGEST_READ {
            return false;
        }
        offload.header_bytes = head.len().min(COPIED_BYTES) as u16;
        let mut end = transmit_slot_at(self.next) + TRANSMIT_DATA_AT;
        for part in [&offload.emit()[..], head].iter().chain(payloads) {
            self.memory.write(end, part);
            end += part.len();
        }
        self.set_len(self.next, Offload::BYTES + len);
        self.wire_frames[self.next % TRANSMIT_SLOTS] = wire_frames(payloads);
        self.status(self.next).store(libc::TP_STATUS_SEND_REQUEST, Release);
        self.next += 1;
        true
    }

    /// Whether any frame has yet to be taken by the kernel.
    pub fn has_queued(&mut self) -> bool {
        while self.first < self.next && self.status(self.first).load(Acquire) != libc::TP_STATUS_SEND_REQUEST {
            self.first += 1;
        }
        self.first < self.next
    }

    /// Empties the first queued frame, so that the kernel passes over it. Returns the wire frames lost.
    pub fn skip_first(&mut self) -> i64 {
        if !self.has_queued() {
            return 0;
        }
        self.set_len(self.first, 0);
        std::mem::take(&mut self.wire_frames[self.first % TRANSMIT_SLOTS])
    }

    /// Takes back every queued frame. Returns the wire frames lost.
    pub fn withdraw_all(&mut self) -> i64 {
        let mut lost = 0;
        while self.has_queued() {
            self.next -= 1;
            self.status(self.next).store(libc::TP_STATUS_AVAILABLE, Release);
            lost += self.wire_frames[self.next % TRANSMIT_SLOTS];
        }
        lost
    }
}
