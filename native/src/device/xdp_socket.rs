//! One AF_XDP socket: its buffers, and the four rings by which they pass between us and the kernel.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::thread::sleep;
use std::time::{Duration, Instant};

use libc::SOL_XDP;
use rustix::io::Errno;
use rustix::net::{AddressFamily, SendFlags, send};

use super::RECEIVE_FRAMES;
use super::interface::open_sender;
use crate::bell::Fd;
use crate::intake::Intake;
use crate::offload::{ETHERNET_BYTES, finish_checksum};
use crate::region::Region;
use crate::sys::{bind_to_queue, get_numbers, set_option};

/// Of each ring, and the buffers for each direction.
const SLOTS: u32 = 4096;
/// What the kernel keeps before a received frame, and the longest Ethernet header.
const BUFFER_OVERHEAD: usize = 256 + 22;
const BUFFER_SIZES: [usize; 2] = [2048, 4096];
/// The kernel lets go of a closed socket's queue a little later.
const RELEASE: Duration = Duration::from_secs(2);
/// A descriptor is an address, a length and options. The rings of free buffers hold only the address.
const DESCRIPTOR_BYTES: usize = 16;
const ADDRESS_BYTES: usize = 8;

struct Ring {
    memory: Region,
    producer_at: usize,
    consumer_at: usize,
    entries_at: usize,
    entry_bytes: usize,
    /// Our own count, whichever end we are.
    next: u32,
}

impl Ring {
    /// `offsets` is a `struct xdp_ring_offset`.
    fn map(socket: BorrowedFd, page: u64, offsets: &[u64], entry_bytes: usize) -> io::Result<Self> {
        let [producer_at, consumer_at, entries_at] = [0, 1, 2].map(|field| offsets[field] as usize);
        let memory = Region::map(socket, page, entries_at + SLOTS as usize * entry_bytes)?;
        Ok(Self { memory, producer_at, consumer_at, entries_at, entry_bytes, next: 0 })
    }

    fn advance(&mut self) -> usize {
        let at = self.entries_at + (self.next % SLOTS) as usize * self.entry_bytes;
        self.next = self.next.wrapping_add(1);
        at
    }

    /// There is always room, since a ring has a slot for every buffer.
    fn put(&mut self, address: u64) -> usize {
        let at = self.advance();
        self.memory.write(at, &address.to_ne_bytes());
        at + ADDRESS_BYTES
    }

    fn publish(&self) {
        self.memory.word(self.producer_at).store(self.next, Release);
    }

    fn untaken(&self) -> u32 {
        self.next.wrapping_sub(self.memory.word(self.consumer_at).load(Relaxed))
    }

    fn ready(&self) -> u32 {
        self.memory.word(self.producer_at).load(Acquire).wrapping_sub(self.next)
    }

    /// The next address, and where the rest of its entry is.
    fn take(&mut self) -> (u64, usize) {
        let at = self.advance();
        (u64::from_ne_bytes(self.memory.read(at)), at + ADDRESS_BYTES)
    }

    fn release(&self) {
        self.memory.word(self.consumer_at).store(self.next, Release);
    }
}

pub struct XdpSocket {
    pub fd: Fd,
    buffers: Region,
    buffer_bytes: usize,
    received: Ring,
    to_send: Ring,
    to_fill: Ring,
    completed: Ring,
    /// For sending. The last to come back is the first to be used again, while it is still in the cache.
    free: Vec<u64>,
    overrun: u64,
}

impl XdpSocket {
    pub fn open(index: u32, queue: u32, mtu: usize) -> io::Result<Self> {
        let buffer_bytes = BUFFER_SIZES.into_iter().find(|&size| mtu + BUFFER_OVERHEAD <= size).ok_or(Errno::RANGE)?;
        let fd: Fd = open_sender(AddressFamily::XDP)?.into();
        let count = u64::from(if queue == 0 { 2 * SLOTS } else { SLOTS });
        let bytes = count as usize * buffer_bytes;
        let buffers = Region::anonymous(bytes)?;
        // A `struct xdp_umem_reg`: the address, the length, the size of a buffer, and then fields that stay 0.
        let size = u64::from_ne_bytes([(buffer_bytes as u32).to_ne_bytes(), [0; 4]].as_flattened().try_into().unwrap());
        set_option(fd.as_fd(), SOL_XDP, libc::XDP_UMEM_REG, [buffers.address(0, bytes) as u64, bytes as u64, size, 0])?;
        for ring in [libc::XDP_RX_RING, libc::XDP_TX_RING, libc::XDP_UMEM_FILL_RING, libc::XDP_UMEM_COMPLETION_RING] {
            set_option(fd.as_fd(), SOL_XDP, ring, SLOTS)?;
        }
        let offsets: [u64; 16] = get_numbers(fd.as_fd(), SOL_XDP, libc::XDP_MMAP_OFFSETS)?;
        let ring = |place: usize, page, entry_bytes| Ring::map(fd.as_fd(), page, &offsets[4 * place..], entry_bytes);
        let received = ring(0, libc::XDP_PGOFF_RX_RING as u64, DESCRIPTOR_BYTES)?;
        let to_send = ring(1, libc::XDP_PGOFF_TX_RING as u64, DESCRIPTOR_BYTES)?;
        let mut to_fill = ring(2, libc::XDP_UMEM_PGOFF_FILL_RING, ADDRESS_BYTES)?;
        let completed = ring(3, libc::XDP_UMEM_PGOFF_COMPLETION_RING, ADDRESS_BYTES)?;
        let mut addresses = (0..count).map(|buffer| buffer * buffer_bytes as u64);
        for address in addresses.by_ref().take(SLOTS as usize) {
            to_fill.put(address);
        }
        to_fill.publish();
        let deadline = Instant::now() + RELEASE;
        while let Err(error) = bind_to_queue(fd.as_fd(), index, queue) {
            if Errno::from_io_error(&error) != Some(Errno::BUSY) || Instant::now() > deadline {
                return Err(error);
            }
            sleep(RELEASE / 100);
        }
        let free = addresses.collect();
        Ok(Self { fd, buffers, buffer_bytes, received, to_send, to_fill, completed, free, overrun: 0 })
    }

    pub fn receive(&mut self, intake: &mut Intake) {
        let ready = self.received.ready();
        if ready == 0 {
            return;
        }
        let now_ns = intake.now_ns();
        for _ in 0..ready.min(RECEIVE_FRAMES as u32) {
            let (address, len_at) = self.received.take();
            let len = u32::from_ne_bytes(self.received.memory.read(len_at)) as usize;
            let frame = self.buffers.bytes_mut(address as usize, len);
            if len < ETHERNET_BYTES {
                intake.counters.unsupported += 1;
            } else {
                finish_checksum(frame);
                intake.take(now_ns, &[frame]);
            }
            self.to_fill.put(address - address % self.buffer_bytes as u64);
        }
        self.received.release();
        self.to_fill.publish();
        // A ring that overflowed holds more than a batch, so only then need we ask.
        if ready as usize >= RECEIVE_FRAMES
            && let Ok([dropped, _, _, ring_full, _, _]) = get_numbers(self.fd.as_fd(), SOL_XDP, libc::XDP_STATISTICS)
        {
            intake.counters.overrun += (dropped + ring_full - self.overrun) as i64;
            self.overrun = dropped + ring_full;
        }
    }

    pub fn holds(&self, frame: &[u8]) -> bool {
        frame.len() <= self.buffer_bytes
    }

    /// False if every buffer is still in the kernel.
    pub fn send(&mut self, frame: &[u8]) -> bool {
        let Some(address) = self.free.pop() else { return false };
        self.buffers.write(address as usize, frame);
        let len_at = self.to_send.put(address);
        self.to_send.memory.write(len_at, &(frame.len() as u32).to_ne_bytes());
        true
    }

    /// Returns how many frames the interface dropped. Without zero-copy, the kernel takes only a few at each call.
    pub fn flush(&mut self) -> i64 {
        self.to_send.publish();
        let mut refused = 0;
        let mut left = self.to_send.untaken();
        while left > 0 {
            refused += i64::from(send(&self.fd, &[], SendFlags::DONTWAIT) == Err(Errno::BUSY));
            let before = std::mem::replace(&mut left, self.to_send.untaken());
            if left == before {
                break;
            }
        }
        for _ in 0..self.completed.ready() {
            self.free.push(self.completed.take().0);
        }
        self.completed.release();
        refused
    }
}
