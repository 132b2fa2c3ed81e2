//! A TAP device. One that we create lasts as long as its file is open, however the process ends.

use std::fs::{File, OpenOptions};
use std::io::{self, IoSlice, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::OpenOptionsExt;

use rustix::net::{AddressFamily, SocketType};

use super::{Backlog, Device, LARGEST_READ, RECEIVE_BYTES, RECEIVE_FRAMES, Received, open_socket, wire_frames};
use crate::offload::Offload;
use crate::sys::{Request, interface_request, set_tap_offloads};

pub struct Tap {
    file: File,
    buffer: Vec<u8>,
    refused: i64,
    deleted: bool,
}

impl Tap {
    pub fn open(name: &str) -> io::Result<Self> {
        let file = OpenOptions::new().read(true).write(true).custom_flags(libc::O_NONBLOCK).open("/dev/net/tun")?;
        interface_request(
            file.as_fd(),
            Request::AttachTap,
            name,
            libc::IFF_TAP | libc::IFF_NO_PI | libc::IFF_VNET_HDR,
        )?;
        set_tap_offloads(file.as_fd(), libc::TUN_F_CSUM | libc::TUN_F_TSO4 | libc::TUN_F_TSO6 | libc::TUN_F_TSO_ECN)?;
        let socket = open_socket(AddressFamily::UNIX, SocketType::DGRAM)?;
        let flags = interface_request(socket.as_fd(), Request::GetFlags, name, 0)?;
        if flags & libc::IFF_UP == 0 {
            interface_request(socket.as_fd(), Request::SetFlags, name, flags | libc::IFF_UP)?;
        }
        Ok(Self { file, buffer: vec![0; LARGEST_READ], refused: 0, deleted: false })
    }
}

impl Device for Tap {
    fn fd(&self) -> Option<BorrowedFd<'_>> {
        (!self.deleted).then(|| self.file.as_fd())
    }

    fn receive(&mut self, sink: &mut dyn FnMut(Received)) -> Backlog {
        let mut bytes = 0;
        for _ in 0..RECEIVE_FRAMES {
            let Ok(len) = self.file.read(&mut self.buffer) else { break };
            let Some((offload, frame)) = Offload::split(&mut self.buffer[..len]) else { break };
            sink(Received { frame, offload, vlan_tag: None });
            bytes += len;
            if bytes >= RECEIVE_BYTES {
                break;
            }
        }
        // The kernel counts a full TAP queue on the sender's side, as the interface's dropped transmissions.
        Backlog::default()
    }

    fn send(&mut self, offload: Offload, head: &[u8], payloads: &[&[u8]]) {
        let offload = offload.emit();
        let parts: Vec<_> = [&offload[..], head].iter().chain(payloads).map(|part| IoSlice::new(part)).collect();
        if self.file.write_vectored(&parts).is_err() {
            self.refused += wire_frames(payloads);
        }
    }

    fn flush(&mut self) -> i64 {
        std::mem::take(&mut self.refused)
    }

    /// A TAP may have moved to another namespace, out of sight, so it counts as up until it is deleted.
    fn check_link(&mut self) -> bool {
        self.deleted = rustix::io::read(&self.file, &mut [0u8; 0]) == Err(rustix::io::Errno::BADFD);
        !self.deleted
    }
}
