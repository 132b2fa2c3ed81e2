//! A connection of the control socket. Its errors are words for the user and for the peer.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

use rustix::cmsg_space;
use rustix::io::Errno;
use rustix::net::{
    AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage,
    SendFlags, SocketAddrUnix, SocketFlags, SocketType, recvmsg, sendmsg, socket_with,
};

use super::message::{MESSAGE_BYTES, Message};
use crate::bell::{Bell, Fd, wait};

/// For each message of a handshake.
const PATIENCE: Duration = Duration::from_secs(5);
pub const SOCKET_FLAGS: SocketFlags = SocketFlags::CLOEXEC.union(SocketFlags::NONBLOCK);
const GONE: &str = "the peer has gone";

pub type Outcome<T> = Result<T, String>;

/// A message, and the file that came with it.
pub type Letter = (Message, Option<OwnedFd>);

/// A name that starts with "@" is abstract: it has no file.
pub fn address_of(socket: &str) -> io::Result<SocketAddrUnix> {
    Ok(match socket.strip_prefix('@') {
        Some(name) => SocketAddrUnix::new_abstract_name(name.as_bytes())?,
        None => SocketAddrUnix::new(socket)?,
    })
}

pub fn open_socket(kind: SocketType) -> io::Result<OwnedFd> {
    Ok(socket_with(AddressFamily::UNIX, kind, SOCKET_FLAGS, None)?)
}

#[derive(Clone)]
pub struct Channel(pub Fd);

impl Channel {
    pub fn send(&self, message: &Message, file: Option<BorrowedFd>) -> Outcome<()> {
        let mut space = [MaybeUninit::uninit(); cmsg_space!(ScmRights(1))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        if file.is_some() {
            control.push(SendAncillaryMessage::ScmRights(file.as_slice()));
        }
        let sent = sendmsg(&self.0, &[IoSlice::new(&message.emit())], &mut control, SendFlags::NOSIGNAL);
        sent.map(drop).map_err(|_| GONE.into())
    }

    /// Tells the peer why we leave, if it still listens.
    pub fn disconnect(&self, reason: &str) {
        let _ = self.send(&Message::Disconnect { reason: reason.into() }, None);
    }

    /// `None` if nothing has come. A peer's `Disconnect` is an error.
    pub fn try_receive(&self) -> Outcome<Option<Letter>> {
        let mut bytes = [0; MESSAGE_BYTES + 1];
        let mut space = [MaybeUninit::uninit(); cmsg_space!(ScmRights(1))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let len = match recvmsg(&self.0, &mut [IoSliceMut::new(&mut bytes)], &mut control, RecvFlags::CMSG_CLOEXEC) {
            // A reset comes once, before the messages that the peer left.
            Err(Errno::AGAIN | Errno::INTR | Errno::CONNRESET) => return Ok(None),
            Ok(received) if received.bytes > 0 => received.bytes,
            _ => return Err(GONE.into()),
        };
        let files = control.drain().filter_map(|part| match part {
            RecvAncillaryMessage::ScmRights(files) => files.last(),
            _ => None,
        });
        match (Message::parse(&bytes[..len]), files.last()) {
            (Some(Message::Disconnect { reason }), _) => Err(format!("the peer disconnected, saying \"{reason}\"")),
            (Some(message), file) => Ok(Some((message, file))),
            (None, _) => Err("the peer sent a message that is not memif".into()),
        }
    }

    /// Waits for the next message of a handshake, or until `stop` rings.
    pub fn receive(&self, stop: &Bell) -> Outcome<Letter> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(letter) = self.try_receive()? {
                return Ok(letter);
            }
            let left = deadline.checked_duration_since(Instant::now()).ok_or("the peer does not answer")?;
            if !wait([&stop.0, &self.0], Some(left))[0].is_empty() {
                return Err("the port was closed".into());
            }
        }
    }
}

pub fn out_of_turn<T>() -> Outcome<T> {
    Err("the peer sent a message out of turn".into())
}
