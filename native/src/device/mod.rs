//! The kinds of Linux interface that a port can use.

mod packet;
mod packet_rings;
mod tap;

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use rustix::net::netlink::SocketAddrNetlink;
use rustix::net::{AddressFamily, RecvFlags, SocketFlags, SocketType, bind, recv, socket_with};

pub use packet::PacketSocket;
pub use tap::Tap;

use crate::offload::Offload;

/// Holds the largest frame that segmentation offload makes by default, and its offload header.
const LARGEST_READ: usize = 68 * 1024;
/// A call of `receive` ends after about this many bytes or frames, so that the engine and the other direction get on.
const RECEIVE_BYTES: usize = 256 * 1024;
const RECEIVE_FRAMES: usize = 512;

/// A frame as the kernel holds it, which may not be how it would look on a wire.
pub struct Received<'a> {
    pub frame: &'a mut [u8],
    pub offload: Offload,
    /// The outermost tag, if the kernel took it out of the frame.
    pub vlan_tag: Option<[u8; 4]>,
}

/// How well a call of `receive` kept up, as far as the kernel tells.
#[derive(Default)]
pub struct Backlog {
    /// Frames that the kernel had no room for.
    pub missed: i64,
    /// How long the first frame had been waiting.
    pub waited: Duration,
}

pub trait Device: Send {
    /// What to wait on for frames, unless the device is gone for good.
    fn fd(&self) -> Option<BorrowedFd<'_>>;
    /// Passes on a batch of frames without blocking.
    fn receive(&mut self, sink: &mut dyn FnMut(Received)) -> Backlog;
    /// Queues `head` and `payloads` as one frame. It stands for a wire frame per payload, or for one if there are none.
    fn send(&mut self, offload: Offload, head: &[u8], payloads: &[&[u8]]);
    /// Sends what is queued. Returns how many wire frames were refused since the last call.
    fn flush(&mut self) -> i64;
    /// Whether frames can pass. Called after any interface has changed, and after an error.
    fn check_link(&mut self) -> bool;
}

fn wire_frames(payloads: &[&[u8]]) -> i64 {
    payloads.len().max(1) as i64
}

fn open_socket(family: AddressFamily, kind: SocketType) -> io::Result<OwnedFd> {
    Ok(socket_with(family, kind, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK, None)?)
}

/// Becomes readable when an interface comes, goes or changes state.
pub struct LinkWatch(OwnedFd);

impl LinkWatch {
    pub fn open() -> io::Result<Self> {
        let socket = open_socket(AddressFamily::NETLINK, SocketType::RAW)?;
        bind(&socket, &SocketAddrNetlink::new(0, libc::RTMGRP_LINK as u32))?;
        Ok(Self(socket))
    }

    pub fn clear(&self) {
        while recv(&self.0, &mut [0], RecvFlags::empty()).is_ok() {}
    }
}

impl AsFd for LinkWatch {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
