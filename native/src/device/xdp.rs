//! An existing interface, through AF_XDP. A small program steers all that it receives to a socket for each queue, so the
//! kernel's own stack hears nothing meanwhile. Frames leave by the first queue.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use rustix::io::Errno;

use super::Device;
use super::interface::Interface;
use super::xdp_socket::XdpSocket;
use crate::bell::Fd;
use crate::intake::Intake;
use crate::sys::{Request, attach_redirect, create_socket_map, put_socket};

const MOST_QUEUES: u32 = 256;

struct Attachment {
    /// The program stays on the interface while this is open, however the process ends.
    _program: OwnedFd,
    sockets: Vec<XdpSocket>,
}

impl Attachment {
    fn to(index: u32, mtu: usize) -> io::Result<Self> {
        let map = create_socket_map(MOST_QUEUES)?;
        let mut sockets = Vec::new();
        for queue in 0..MOST_QUEUES {
            let socket = match XdpSocket::open(index, queue, mtu) {
                // There is no such queue.
                Err(error) if queue > 0 && Errno::from_io_error(&error) == Some(Errno::INVAL) => break,
                opened => opened?,
            };
            put_socket(map.as_fd(), queue, socket.fd.as_fd())?;
            sockets.push(socket);
        }
        Ok(Self { _program: attach_redirect(map.as_fd(), index)?, sockets })
    }
}

pub struct Xdp {
    interface: Interface,
    attachment: Option<Attachment>,
    /// When the port was opened. It sets the size of the buffers.
    first_mtu: usize,
    refused: i64,
}

fn attach(attachment: &mut Option<Attachment>, index: u32, mtu: usize) -> io::Result<()> {
    *attachment = None;
    *attachment = Some(Attachment::to(index, mtu)?);
    Ok(())
}

impl Xdp {
    pub fn open(name: &str) -> io::Result<Self> {
        let mut interface = Interface::open(name)?;
        let first_mtu = interface.watch.ask(Request::GetMtu, name, 0)? as usize;
        let mut attachment = None;
        interface.attach(|index| attach(&mut attachment, index, first_mtu))?;
        Ok(Self { interface, attachment, first_mtu, refused: 0 })
    }

    fn sockets(&mut self) -> &mut [XdpSocket] {
        self.attachment.as_mut().map_or(&mut [], |attachment| &mut attachment.sockets)
    }
}

impl Device for Xdp {
    fn receive(&mut self, intake: &mut Intake) {
        self.sockets().iter_mut().for_each(|socket| socket.receive(intake));
    }

    fn send(&mut self, frame: &[u8]) -> bool {
        if let Some(socket) = self.sockets().first_mut().filter(|socket| socket.holds(frame)) {
            return socket.send(frame);
        }
        self.refused += 1;
        true
    }

    fn flush(&mut self) -> i64 {
        self.sockets().first_mut().map_or(0, XdpSocket::flush) + std::mem::take(&mut self.refused)
    }

    fn expect_frames(&mut self) -> (Vec<Fd>, Option<Duration>) {
        (self.sockets().iter().map(|socket| socket.fd.clone()).collect(), None)
    }

    fn changes(&self) -> Vec<Fd> {
        vec![self.interface.watch.0.clone()]
    }

    fn check_link(&mut self) -> Result<usize, String> {
        let Self { interface, attachment, first_mtu, .. } = self;
        interface.check(|index| attach(attachment, index, *first_mtu))
    }
}
