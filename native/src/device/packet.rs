//! An existing interface, through AF_PACKET sockets.
//!
//! Frames leave by `sendmmsg`. A mapped transmit ring would stop at the first slot whose frame still waits somewhere in
//! the kernel, such as in the shaper of the bridge that is being measured.

use std::io::{self, IoSlice};
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use libc::SOL_PACKET;
use rustix::net::{AddressFamily, RecvFlags, recv, sockopt};
use rustix::time::ClockId;

use super::interface::{Interface, open_sender, set_buffer, write_merged};
use super::packet_ring::{Contents, ReceiveRing};
use super::{Device, LARGEST_READ, Merging, RECEIVE_BYTES, RECEIVE_FRAMES};
use crate::bell::Fd;
use crate::intake::{Intake, clock_ns};
use crate::offload::{Merged, Offload};
use crate::sys::{bind_to_interface, send_each, set_option, take_ring_drops};

/// For frames too large for a slot of the receive ring.
const RECEIVE_BUFFER_BYTES: libc::c_int = 8 << 20;

struct Sockets {
    /// Its frames have offload headers. It receives, and sends merged frames.
    offloading: Fd,
    /// Sends all others.
    plain: OwnedFd,
}

impl Sockets {
    fn bind(&self, index: u32) -> io::Result<()> {
        bind_to_interface(self.offloading.as_fd(), index, libc::ETH_P_ALL)?;
        bind_to_interface(self.plain.as_fd(), index, 0)
    }
}

pub struct PacketSocket {
    interface: Interface,
    sockets: Sockets,
    ring: ReceiveRing,
    buffer: Vec<u8>,
    queued_bytes: Vec<u8>,
    queued: Vec<Range<usize>>,
    refused: i64,
}

impl PacketSocket {
    pub fn open(name: &str) -> io::Result<Self> {
        let mut interface = Interface::open(name)?;
        let open = || open_sender(AddressFamily::PACKET);
        let sockets = Sockets { offloading: open()?.into(), plain: open()? };
        let fd = sockets.offloading.as_fd();
        // IGNORE_OUTGOING keeps out what leaves by the interface, which would otherwise be echoed to us.
        for option in [libc::PACKET_VNET_HDR, libc::PACKET_IGNORE_OUTGOING, libc::PACKET_COPY_THRESH] {
            set_option(fd, SOL_PACKET, option, 1)?;
        }
        set_buffer(fd, [libc::SO_RCVBUFFORCE, libc::SO_RCVBUF], RECEIVE_BUFFER_BYTES)?;
        let ring = ReceiveRing::map(fd)?;
        interface.attach(|index| sockets.bind(index))?;
        let buffer = vec![0; LARGEST_READ];
        Ok(Self { interface, sockets, ring, buffer, queued_bytes: Vec::new(), queued: Vec::new(), refused: 0 })
    }

    fn send_queued(&mut self) {
        let frames: Vec<_> = self.queued.drain(..).map(|range| IoSlice::new(&self.queued_bytes[range])).collect();
        let mut next = 0;
        while next < frames.len() {
            next += send_each(self.sockets.plain.as_fd(), &frames[next..]);
            self.refused += i64::from(next < frames.len());
            next += 1;
        }
        self.queued_bytes.clear();
    }
}

impl Device for PacketSocket {
    fn receive(&mut self, intake: &mut Intake) {
        if self.ring.peek().is_none() {
            return;
        }
        let (real_now_ns, now_ns) = (clock_ns(ClockId::Realtime), intake.now_ns());
        let mut bytes = 0;
        for index in 0..RECEIVE_FRAMES {
            let Some(slot) = self.ring.peek() else { return };
            // A frame that came before the run began has waited only since then.
            let mut time_ns = (now_ns - (real_now_ns - slot.arrived_ns)).max(0);
            if time_ns > now_ns {
                // It came during this call, unless the real-time clock has been set back.
                time_ns = time_ns.min(intake.now_ns());
            } else if index == 0 {
                intake.note_lateness(now_ns - time_ns);
            }
            let whole = match slot.contents {
                Contents::Here(whole) => Some(whole),
                Contents::OnSocket => read_whole(&self.sockets.offloading, &mut self.buffer),
                Contents::Lost => None,
            };
            match whole.and_then(Offload::split) {
                Some((offload, frame)) => {
                    bytes += frame.len();
                    intake.take_offloaded(time_ns, frame, offload, slot.vlan_tag);
                }
                None => intake.counters.overrun += 1,
            }
            self.ring.release();
            if bytes >= RECEIVE_BYTES {
                break;
            }
        }
        // A ring that overflowed holds more than a batch, so only this way out need ask.
        intake.counters.overrun += i64::from(take_ring_drops(self.sockets.offloading.as_fd()).unwrap_or(0));
    }

    fn send(&mut self, frame: &[u8]) -> bool {
        let start = self.queued_bytes.len();
        self.queued_bytes.extend_from_slice(frame);
        self.queued.push(start..self.queued_bytes.len());
        true
    }

    fn flush(&mut self) -> i64 {
        self.send_queued();
        std::mem::take(&mut self.refused)
    }

    fn merging(&mut self) -> Option<&mut dyn Merging> {
        Some(self)
    }

    fn expect_frames(&mut self) -> (Vec<Fd>, Option<Duration>) {
        (vec![self.sockets.offloading.clone()], None)
    }

    fn changes(&self) -> Vec<Fd> {
        vec![self.interface.watch.0.clone()]
    }

    fn check_link(&mut self) -> Result<usize, String> {
        let state = self.interface.check(|index| self.sockets.bind(index));
        // Reading the error that a downed interface leaves on a socket also clears it.
        let _ = sockopt::socket_error(&self.sockets.offloading);
        let _ = sockopt::socket_error(&self.sockets.plain);
        state
    }
}

impl Merging for PacketSocket {
    fn send_merged(&mut self, merged: &Merged) {
        self.send_queued();
        self.refused += write_merged(&self.sockets.offloading, merged);
    }
}

/// The next frame on the socket's own queue, unless it is larger than the buffer.
fn read_whole<'a>(socket: &OwnedFd, buffer: &'a mut [u8]) -> Option<&'a mut [u8]> {
    let mut read = || recv(socket, &mut *buffer, RecvFlags::TRUNC);
    // A pending "network is down" comes first, once, and leaves the frame queued.
    let (_, len) = read().or_else(|_| read()).ok()?;
    buffer.get_mut(..len)
}
