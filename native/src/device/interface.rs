//! Following a Linux interface by its name, as it changes, goes and comes back.

use std::io::{self, IoSlice};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use libc::{SOL_PACKET, SOL_SOCKET, c_int};
use rustix::io::Errno;
use rustix::net::netdevice::name_to_index;
use rustix::net::netlink::SocketAddrNetlink;
use rustix::net::{AddressFamily, RecvFlags, SocketFlags, SocketType, bind, recv, socket_with};

use crate::bell::Fd;
use crate::offload::Merged;
use crate::sys::{Request, interface_request, set_option};

/// A frame counts against its socket until it is freed, which may be in the queue of a bridge's shaper. The buffer is
/// larger than such queues, so that they overflow first.
const SEND_BUFFER_BYTES: c_int = 128 << 20;

pub fn open_socket(family: AddressFamily, kind: SocketType) -> io::Result<OwnedFd> {
    Ok(socket_with(family, kind, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK, None)?)
}

/// Passes the system's limit if we may.
pub fn set_buffer(socket: BorrowedFd, [forced, capped]: [c_int; 2], bytes: c_int) -> io::Result<()> {
    set_option(socket, SOL_SOCKET, forced, bytes).or_else(|_| set_option(socket, SOL_SOCKET, capped, bytes))
}

pub fn open_sender(family: AddressFamily) -> io::Result<OwnedFd> {
    let socket = open_socket(family, SocketType::RAW)?;
    set_buffer(socket.as_fd(), [libc::SO_SNDBUFFORCE, libc::SO_SNDBUF], SEND_BUFFER_BYTES)?;
    Ok(socket)
}

/// Writes a merged frame after its offload header. Returns how many wire frames were refused.
pub fn write_merged(fd: &Fd, Merged { offload, headers, payloads }: &Merged) -> i64 {
    let offload = offload.emit();
    let parts: Vec<_> = [&offload[..], headers].iter().chain(payloads).map(|part| IoSlice::new(part)).collect();
    rustix::io::writev(fd, &parts).map_or(payloads.len() as i64, |_| 0)
}

/// Becomes readable when an interface comes, goes or changes, in the namespace where it was opened.
pub struct LinkWatch(pub Fd);

impl LinkWatch {
    pub fn open() -> io::Result<Self> {
        let socket = open_socket(AddressFamily::NETLINK, SocketType::RAW)?;
        bind(&socket, &SocketAddrNetlink::new(0, libc::RTMGRP_LINK as u32))?;
        Ok(Self(socket.into()))
    }

    pub fn clear(&self) {
        while recv(&self.0, &mut [0], RecvFlags::empty()).is_ok() {}
    }

    /// About an interface of that namespace.
    pub fn ask(&self, request: Request, name: &str, value: c_int) -> io::Result<c_int> {
        interface_request(self.0.as_fd(), request, name, value)
    }
}

/// An existing Ethernet interface, which is promiscuous while we hold it.
pub struct Interface {
    name: String,
    /// 0 until it is attached.
    index: u32,
    /// With no protocol, it hears nothing.
    membership: OwnedFd,
    pub watch: LinkWatch,
}

impl Interface {
    pub fn open(name: &str) -> io::Result<Self> {
        let membership = open_socket(AddressFamily::PACKET, SocketType::RAW)?;
        let watch = LinkWatch::open()?;
        if watch.ask(Request::GetHardwareType, name, 0)? != libc::ARPHRD_ETHER.into() {
            return Err(Errno::MEDIUMTYPE.into());
        }
        Ok(Self { name: name.into(), index: 0, membership, watch })
    }

    /// Calls `bind` with the index of the interface of our name, at first and whenever it has been made anew.
    pub fn attach(&mut self, bind: impl FnOnce(u32) -> io::Result<()>) -> io::Result<()> {
        self.watch.clear();
        let index = name_to_index(&self.membership, &self.name).inspect_err(|_| self.index = 0)?;
        if index != self.index {
            bind(index)?;
            let promiscuous = libc::packet_mreq {
                mr_ifindex: index as c_int,
                mr_type: libc::PACKET_MR_PROMISC as u16,
                mr_alen: 0,
                mr_address: [0; 8],
            };
            set_option(self.membership.as_fd(), SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, promiscuous)?;
            self.index = index;
        }
        Ok(())
    }

    /// As `Device::check_link`.
    pub fn check(&mut self, bind: impl FnOnce(u32) -> io::Result<()>) -> Result<usize, String> {
        let state = self.attach(bind).and_then(|()| {
            Ok((self.watch.ask(Request::GetFlags, &self.name, 0)?, self.watch.ask(Request::GetMtu, &self.name, 0)?))
        });
        match state {
            Ok((flags, mtu)) if flags & libc::IFF_RUNNING != 0 => Ok(mtu as usize),
            Ok((flags, _)) if flags & libc::IFF_UP != 0 => Err(format!("{} has no carrier", self.name)),
            Ok(_) => Err(format!("{} is set down", self.name)),
            Err(error) => Err(format!("{}: {error}", self.name)),
        }
    }
}
