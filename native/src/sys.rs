//! The few system calls that have no safe wrapper in rustix.

use std::io;
use std::mem::zeroed;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use libc::{c_int, socklen_t};

fn check(status: c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub fn set_option<T>(socket: BorrowedFd, level: c_int, name: c_int, value: T) -> io::Result<()> {
    let len = size_of::<T>() as socklen_t;
    // SAFETY: the kernel reads `len` bytes of a live value.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, (&raw const value).cast(), len) })
}

/// Reads an option that is a list of 64-bit numbers.
pub fn get_numbers<const N: usize>(socket: BorrowedFd, level: c_int, name: c_int) -> io::Result<[u64; N]> {
    let mut numbers = [0; N];
    let mut len = size_of_val(&numbers) as socklen_t;
    // SAFETY: the kernel writes at most `len` bytes of plain integers.
    check(unsafe { libc::getsockopt(socket.as_raw_fd(), level, name, numbers.as_mut_ptr().cast(), &mut len) })?;
    Ok(numbers)
}

/// Binds an AF_XDP socket, with zero-copy if the driver has it.
pub fn bind_to_queue(socket: BorrowedFd, index: u32, queue: u32) -> io::Result<()> {
    let address = libc::sockaddr_xdp {
        sxdp_family: libc::AF_XDP as u16,
        sxdp_flags: 0,
        sxdp_ifindex: index,
        sxdp_queue_id: queue,
        sxdp_shared_umem_fd: 0,
    };
    // SAFETY: the kernel reads a live address of the given size.
    check(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as socklen_t) })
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

/// Binds a packet socket to one interface. With a `protocol` of 0 it hears nothing.
pub fn bind_to_interface(socket: BorrowedFd, index: u32, protocol: c_int) -> io::Result<()> {
    let address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: (protocol as u16).to_be(),
        sll_ifindex: index as c_int,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    // SAFETY: the kernel reads a live address of the given size.
    check(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as socklen_t) })
}

/// Sends each frame as a message, up to the first that fails. Returns how many went before that one.
pub fn send_each(socket: BorrowedFd, frames: &[io::IoSlice]) -> usize {
    let message = |frame: &io::IoSlice| {
        // SAFETY: zeros are a valid header, with no address and no control data.
        let mut message: libc::mmsghdr = unsafe { zeroed() };
        message.msg_hdr.msg_iov = std::ptr::from_ref(frame).cast_mut().cast();
        message.msg_hdr.msg_iovlen = 1;
        message
    };
    let mut messages: Vec<_> = frames.iter().map(message).collect();
    // SAFETY: an `IoSlice` is an `iovec`, which the kernel only reads, and the headers are live.
    unsafe { libc::sendmmsg(socket.as_raw_fd(), messages.as_mut_ptr(), messages.len() as _, 0) }.max(0) as usize
}

/// The requests whose argument is a `struct ifreq` that holds one number and no pointer.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Request {
    GetFlags = libc::SIOCGIFFLAGS as u32,
    SetFlags = libc::SIOCSIFFLAGS as u32,
    GetHardwareType = libc::SIOCGIFHWADDR as u32,
    GetMtu = libc::SIOCGIFMTU as u32,
    AttachTap = libc::TUNSETIFF as u32,
    GetTapName = libc::TUNGETIFF as u32,
}

#[repr(C, align(8))]
#[derive(Default)]
struct InterfaceRequest {
    name: [u8; libc::IFNAMSIZ],
    /// An `int` for the MTU, and otherwise a `short`.
    value: [u8; size_of::<c_int>()],
    rest: [u8; size_of::<libc::ifreq>() - libc::IFNAMSIZ - size_of::<c_int>()],
}

impl InterfaceRequest {
    fn send(&mut self, fd: BorrowedFd, request: Request) -> io::Result<()> {
        // SAFETY: the argument is as large as an `ifreq`, and any bytes are valid in it.
        check(unsafe { libc::ioctl(fd.as_raw_fd(), request as libc::Ioctl, &raw mut *self) })
    }
}

/// Sends `value` with the request, and returns the value that comes back.
pub fn interface_request(fd: BorrowedFd, request: Request, name: &str, value: c_int) -> io::Result<c_int> {
    if name.len() >= libc::IFNAMSIZ {
        return Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG));
    }
    let mut argument = InterfaceRequest::default();
    argument.name[..name.len()].copy_from_slice(name.as_bytes());
    argument.value[..size_of::<u16>()].copy_from_slice(&(value as u16).to_ne_bytes());
    argument.send(fd, request)?;
    Ok(match (request, argument.value) {
        (Request::GetMtu, int) => c_int::from_ne_bytes(int),
        (_, [first, second, ..]) => u16::from_ne_bytes([first, second]).into(),
    })
}

/// What a TAP device is called now.
pub fn tap_name(tap: BorrowedFd) -> io::Result<String> {
    let mut argument = InterfaceRequest::default();
    argument.send(tap, Request::GetTapName)?;
    Ok(String::from_utf8_lossy(&argument.name).trim_end_matches('\0').into())
}

/// Takes a descriptor that a system call has just returned.
fn adopt(status: c_int) -> io::Result<OwnedFd> {
    // SAFETY: it is open, and nothing else owns it.
    check(status).map(|()| unsafe { OwnedFd::from_raw_fd(status) })
}

/// The network namespace that a TAP device is in now.
pub fn tap_namespace(tap: BorrowedFd) -> io::Result<OwnedFd> {
    // SAFETY: the request takes no argument.
    adopt(unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNGETDEVNETNS) })
}

pub fn set_tap_offloads(tap: BorrowedFd, offloads: libc::c_uint) -> io::Result<()> {
    // SAFETY: the argument is passed by value.
    check(unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNSETOFFLOAD, libc::c_ulong::from(offloads)) })
}

/// Runs a command of `bpf`. Its attributes are 32-bit fields, of which a pointer takes two.
///
/// # Safety
/// Each pointer among them must lead to as much as the command reads there.
unsafe fn bpf(command: c_int, attributes: &[u32]) -> c_int {
    // SAFETY: the kernel reads the given size, and the caller vouches for the pointers.
    unsafe { libc::syscall(libc::SYS_bpf, command, attributes.as_ptr(), size_of_val(attributes)) as c_int }
}

/// The addon is built only for little-endian machines.
fn halves_of<T>(pointer: *const T) -> [u32; 2] {
    [pointer as u64 as u32, (pointer as u64 >> 32) as u32]
}

/// A map from queues to AF_XDP sockets.
pub fn create_socket_map(entries: u32) -> io::Result<OwnedFd> {
    const MAP_CREATE: c_int = 0;
    const XSKMAP: u32 = 17;
    // SAFETY: there are no pointers.
    adopt(unsafe { bpf(MAP_CREATE, &[XSKMAP, 4, 4, entries]) })
}

pub fn put_socket(map: BorrowedFd, queue: u32, socket: BorrowedFd) -> io::Result<()> {
    const MAP_UPDATE: c_int = 2;
    let socket = socket.as_raw_fd();
    let attributes = [[map.as_raw_fd() as u32, 0], halves_of(&queue), halves_of(&socket)];
    // SAFETY: the key and the value are live, and have the four bytes that the map was made for.
    check(unsafe { bpf(MAP_UPDATE, attributes.as_flattened()) })
}

/// Has an interface hand each frame to its queue's socket in `map`, until the result is closed.
pub fn attach_redirect(map: BorrowedFd, index: u32) -> io::Result<OwnedFd> {
    const PROG_LOAD: c_int = 5;
    const LINK_CREATE: c_int = 28;
    const XDP_PROGRAM: u32 = 6;
    const XDP_HOOK: u32 = 37;
    // Each instruction is an offset, two registers and an operation, and then a constant.
    let code: [[u32; 2]; 6] = [
        [0x0010_1261, 0],                      // r2 = the frame's queue
        [0x0000_1118, map.as_raw_fd() as u32], // r1 = the map, which takes two instructions
        [0, 0],
        [0x0000_03b7, 2],  // r3 = XDP_PASS, for a queue with no socket
        [0x0000_0085, 51], // call bpf_redirect_map
        [0x0000_0095, 0],  // exit
    ];
    let attributes = [[XDP_PROGRAM, code.len() as u32], halves_of(code.as_ptr()), halves_of(c"MIT".as_ptr())];
    // SAFETY: the code has the stated length, and the license ends in a zero.
    let program = adopt(unsafe { bpf(PROG_LOAD, attributes.as_flattened()) })?;
    // SAFETY: there are no pointers.
    adopt(unsafe { bpf(LINK_CREATE, &[program.as_raw_fd() as u32, index, XDP_HOOK]) })
}
