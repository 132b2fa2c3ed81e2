//! An existing interface, through an AF_PACKET socket.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use libc::{SOL_PACKET, SOL_SOCKET};
use rustix::io::Errno;
use rustix::net::netdevice::name_to_index;
use rustix::net::{AddressFamily, RecvFlags, SendFlags, SocketType, recv, send, sockopt};

use super::packet_rings::{Contents, ReceiveRing, TransmitRing, map_rings};
use super::{Backlog, Device, LARGEST_READ, RECEIVE_BYTES, RECEIVE_FRAMES, Received, open_socket, wire_frames};
use crate::offload::Offload;
use crate::sys::{Request, bind_to_interface, interface_request, set_option, take_ring_drops};

/// For frames too large for a slot of the receive ring, and for frames that the interface has not sent yet.
const SOCKET_BUFFER_BYTES: libc::c_int = 8 << 20;

pub struct PacketSocket {
    socket: OwnedFd,
    name: String,
    index: u32,
    receive_ring: ReceiveRing,
    transmit_ring: TransmitRing,
    buffer: Vec<u8>,
    refused: i64,
}

impl PacketSocket {
    pub fn open(name: &str) -> io::Result<Self> {
        // With no protocol, the socket hears nothing until it is bound.
        let socket = open_socket(AddressFamily::PACKET, SocketType::RAW)?;
        let fd = socket.as_fd();
        if interface_request(fd, Request::GetHardwareType, name, 0)? != libc::ARPHRD_ETHER.into() {
            return Err(Errno::MEDIUMTYPE.into());
        }
        // IGNORE_OUTGOING keeps out what leaves by the interface, which would otherwise be echoed to us.
        for option in [libc::PACKET_VNET_HDR, libc::PACKET_IGNORE_OUTGOING, libc::PACKET_COPY_THRESH, libc::PACKET_LOSS]
        {
            set_option(fd, SOL_PACKET, option, 1)?;
        }
        for (forced, capped) in [(libc::SO_RCVBUFFORCE, libc::SO_RCVBUF), (libc::SO_SNDBUFFORCE, libc::SO_SNDBUF)] {
            set_option(fd, SOL_SOCKET, forced, SOCKET_BUFFER_BYTES)
                .or_else(|_| set_option(fd, SOL_SOCKET, capped, SOCKET_BUFFER_BYTES))?;
        }
        let (receive_ring, transmit_ring) = map_rings(fd)?;
        let buffer = vec![0; LARGEST_READ];
        let mut device = Self { socket, name: name.into(), index: 0, receive_ring, transmit_ring, buffer, refused: 0 };
        device.attach()?;
        Ok(device)
    }

    /// Binds to the interface of our name, which may have been deleted and made again.
    fn attach(&mut self) -> io::Result<()> {
        let index = name_to_index(&self.socket, &self.name)?;
        if index != self.index {
            bind_to_interface(self.socket.as_fd(), index)?;
            let promiscuous = libc::packet_mreq {
                mr_ifindex: index as libc::c_int,
                mr_type: libc::PACKET_MR_PROMISC as u16,
                mr_alen: 0,
                mr_address: [0; 8],
            };
            set_option(self.socket.as_fd(), SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, promiscuous)?;
            self.index = index;
        }
        Ok(())
    }

    /// Has the kernel send every queued frame. It stops at one that it cannot send, which we then give up on.
    fn drain(&mut self) {
        while self.transmit_ring.has_queued() {
            self.refused += match send(&self.socket, &[], SendFlags::DONTWAIT) {
                Ok(_) | Err(Errno::INTR) => 0,
                Err(Errno::NOBUFS) => self.transmit_ring.skip_first(),
                Err(_) => self.transmit_ring.withdraw_all(),
            };
        }
    }
}

impl Device for PacketSocket {
    fn fd(&self) -> Option<BorrowedFd<'_>> {
        Some(self.socket.as_fd())
    }

    fn receive(&mut self, sink: &mut dyn FnMut(Received)) -> Backlog {
        let (mut bytes, mut backlog) = (0, Backlog::default());
        for index in 0..RECEIVE_FRAMES {
            let Some(slot) = self.receive_ring.peek() else { return backlog };
            if index == 0 {
                backlog.waited = slot.arrived.elapsed().unwrap_or_default();
            }
            let whole = match slot.contents {
                Contents::Here(whole) => Some(whole),
                Contents::OnSocket => read_whole(&self.socket, &mut self.buffer),
                Contents::Lost => None,
            };
            match whole.and_then(Offload::split) {
                Some((offload, frame)) => {
                    bytes += frame.len();
                    sink(Received { frame, offload, vlan_tag: slot.vlan_tag });
                }
                None => backlog.missed += 1,
            }
            self.receive_ring.release();
            if bytes >= RECEIVE_BYTES {
                break;
            }
        }
        // A ring that overflowed holds more than a batch, so only this way out need ask.
        backlog.missed += i64::from(take_ring_drops(self.socket.as_fd()).unwrap_or(0));
        backlog
    }

    fn send(&mut self, offload: Offload, head: &[u8], payloads: &[&[u8]]) {
        if self.transmit_ring.is_full() {
            self.drain();
        }
        if !self.transmit_ring.queue(offload, head, payloads) {
            self.refused += wire_frames(payloads);
        }
    }

    fn flush(&mut self) -> i64 {
        self.drain();
        std::mem::take(&mut self.refused)
    }

    fn check_link(&mut self) -> bool {
        // Reading the error that a downed interface leaves on the socket also clears it.
        let _ = sockopt::socket_error(&self.socket);
        let flags =
            self.attach().and_then(|()| interface_request(self.socket.as_fd(), Request::GetFlags, &self.name, 0));
        flags.is_ok_and(|flags| flags & libc::IFF_RUNNING != 0)
    }
}

/// The next frame on the socket's own queue, unless it is larger than the buffer.
fn read_whole<'a>(socket: &OwnedFd, buffer: &'a mut [u8]) -> Option<&'a mut [u8]> {
    let mut read = || recv(socket, &mut *buffer, RecvFlags::TRUNC);
    // A pending "network is down" comes first, once, and leaves the frame queued.
    let (_, len) = read().or_else(|_| read()).ok()?;
    buffer.get_mut(..len)
}
