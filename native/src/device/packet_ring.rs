//! A packet socket's mapped receive ring. It is of version 2, which hands over each frame at once: version 3 holds frames
//! back until a block fills or a millisecond passes.

use std::io;
use std::mem::offset_of;
use std::os::fd::BorrowedFd;
use std::sync::atomic::Ordering::{Acquire, Release};

use libc::{SOL_PACKET, tpacket2_hdr as Header};

use crate::offload::Offload;
use crate::region::Region;
use crate::sys::set_option;

const BLOCK_BYTES: usize = 128 * 1024;
const RECEIVE_SLOT_BYTES: usize = 2048;
const RECEIVE_SLOTS: usize = 4096;
const RECEIVE_RING_BYTES: usize = RECEIVE_SLOTS * RECEIVE_SLOT_BYTES;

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
    /// By the real-time clock, in nanoseconds.
    pub arrived_ns: i64,
}

pub struct ReceiveRing {
    memory: Region,
    next: usize,
}

impl ReceiveRing {
    pub fn map(socket: BorrowedFd) -> io::Result<Self> {
        let request = libc::tpacket_req {
            tp_block_size: BLOCK_BYTES as u32,
            tp_block_nr: (RECEIVE_RING_BYTES / BLOCK_BYTES) as u32,
            tp_frame_size: RECEIVE_SLOT_BYTES as u32,
            tp_frame_nr: RECEIVE_SLOTS as u32,
        };
        set_option(socket, SOL_PACKET, libc::PACKET_VERSION, libc::tpacket_versions::TPACKET_V2 as libc::c_int)?;
        set_option(socket, SOL_PACKET, libc::PACKET_RX_RING, request)?;
        Ok(Self { memory: Region::map(socket, 0, RECEIVE_RING_BYTES)?, next: 0 })
    }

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
        let arrived_ns =
            long(offset_of!(Header, tp_sec)) as i64 * 1_000_000_000 + long(offset_of!(Header, tp_nsec)) as i64;
        let len = long(offset_of!(Header, tp_len));
        let contents = if status & libc::TP_STATUS_COPY != 0 {
            Contents::OnSocket
        } else if long(offset_of!(Header, tp_snaplen)) < len {
            Contents::Lost
        } else {
            let frame_at = at + usize::from(short(offset_of!(Header, tp_mac)));
            Contents::Here(self.memory.bytes_mut(frame_at - Offload::BYTES, Offload::BYTES + len))
        };
        Some(Slot { contents, vlan_tag, arrived_ns })
    }

    /// Gives the slot that `peek` returned back to the kernel.
    pub fn release(&mut self) {
        let at = self.next * RECEIVE_SLOT_BYTES;
        self.memory.word(at + offset_of!(Header, tp_status)).store(libc::TP_STATUS_KERNEL, Release);
        self.next = (self.next + 1) % RECEIVE_SLOTS;
    }
}
