//! The few system calls that have no safe wrapper in rustix.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use libc::{c_int, socklen_t};

fn check(status: c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub fn set_option<T>(socket: BorrowedFd, level: c_int, name: c_int, value: T) -> io::Result<()> {
    let len = size_of::<T>() as socklen_t;
    // SAFETY: the kernel reads `len` bytes of a live value.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, (&raw const value).cast(), len) })
}

/// Frames that found a packet socket's receive ring full since the last call.
pub fn take_ring_drops(socket: BorrowedFd) -> io::Result<u32> {
    let mut stats = libc::tpacket_stats { tp_packets: 0, tp_drops: 0 };
    let mut len = size_of_val(&stats) as socklen_t;
    let (fd, value) = (socket.as_raw_fd(), (&raw mut stats).cast());
    // SAFETY: the kernel writes at most `len` bytes of plain integers.
    check(unsafe { libc::getsockopt(fd, libc::SOL_PACKET, libc::PACKET_STATISTICS, value, &mut len) })?;
    Ok(stats.tp_drops)
}

/// Binds a packet socket to every protocol of one interface.
pub fn bind_to_interface(socket: BorrowedFd, index: u32) -> io::Result<()> {
    let address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
        sll_ifindex: index as c_int,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    // SAFETY: the kernel reads a live address of the given size.
    check(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as socklen_t) })
}

/// The requests whose argument is a `struct ifreq` that holds one 16-bit value and no pointer.
#[derive(Clone, Copy)]
pub enum Request {
    GetFlags = libc::SIOCGIFFLAGS as isize,
    SetFlags = libc::SIOCSIFFLAGS as isize,
    GetHardwareType = libc::SIOCGIFHWADDR as isize,
    AttachTap = libc::TUNSETIFF as isize,
}

#[repr(C, align(8))]
struct InterfaceRequest {
    name: [u8; libc::IFNAMSIZ],
    value: u16,
    rest: [u8; size_of::<libc::ifreq>() - libc::IFNAMSIZ - size_of::<u16>()],
}

/// Sends `value` with the request, and returns the value that comes back.
pub fn interface_request(fd: BorrowedFd, request: Request, name: &str, value: c_int) -> io::Result<c_int> {
    if name.len() >= libc::IFNAMSIZ {
        return Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG));
    }
    let mut argument = InterfaceRequest { name: [0; libc::IFNAMSIZ], value: value as u16, rest: Default::default() };
    argument.name[..name.len()].copy_from_slice(name.as_bytes());
    // SAFETY: the argument is as large as an `ifreq`, and any bytes are valid in it.
    check(unsafe { libc::ioctl(fd.as_raw_fd(), request as libc::Ioctl, &raw mut argument) })?;
    Ok(argument.value.into())
}

pub fn set_tap_offloads(tap: BorrowedFd, offloads: libc::c_uint) -> io::Result<()> {
    // SAFETY: the argument is passed by value.
    check(unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNSETOFFLOAD, libc::c_ulong::from(offloads)) })
}
