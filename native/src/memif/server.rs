//! The server, which maps what its clients give it. Ports with different ids may share one socket.

use std::fs;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ScopedJoinHandle};
use std::time::Duration;

use rustix::io::{Errno, ioctl_fionbio};
use rustix::net::{SocketType, accept_with, bind, connect, listen};

use super::Role;
use super::channel::{Channel, Outcome, SOCKET_FLAGS, address_of, open_socket, out_of_turn};
use super::message::{ETHERNET_MODE, Message, VERSION};
use super::receiver::Receiver;
use super::ring::{MAX_LOG2_SLOTS, Ring};
use super::seat::{Link, Seat};
use super::sender::Sender;
use crate::bell::{Background, Bell, Fd, lock, wait};
use crate::region::Region;

const MOST_REGIONS: u16 = 32;
/// In each direction. Frames are taken from all, and sent on the first.
const MOST_RINGS: u16 = 16;
const MOST_HANDSHAKES: usize = 64;
/// A descriptor's offset reaches no further.
const MOST_MAPPED_BYTES: u64 = 1 << 32;
const ACCEPT_AGAIN: Duration = Duration::from_millis(50);

type Seats = Mutex<Vec<Weak<Seat>>>;

static LISTENERS: Mutex<Vec<Weak<Listener>>> = Mutex::new(Vec::new());

pub struct Listener {
    socket: String,
    seats: Arc<Seats>,
    _thread: Background,
}

impl Listener {
    /// Offers a seat at a socket, which this process may be listening on already.
    pub fn offer(socket: &str, seat: &Arc<Seat>) -> io::Result<Arc<Self>> {
        let mut listeners = lock(&LISTENERS);
        listeners.retain(|listener| listener.strong_count() > 0);
        if let Some(listener) = listeners.iter().filter_map(Weak::upgrade).find(|other| other.socket == socket) {
            if find_seat(&listener.seats, seat.id).is_some() {
                return Err(Errno::ADDRINUSE.into());
            }
            lock(&listener.seats).push(Arc::downgrade(seat));
            return Ok(listener);
        }
        let (fd, seats) = (listen_at(socket)?, Arc::new(Mutex::new(vec![Arc::downgrade(seat)])));
        let served = seats.clone();
        let thread = Background::spawn("slotplane-memif", move |stop| accept_clients(&fd, &served, &stop))?;
        let listener = Arc::new(Self { socket: socket.into(), seats, _thread: thread });
        listeners.push(Arc::downgrade(&listener));
        Ok(listener)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if is_socket_file(&self.socket) {
            let _ = fs::remove_file(&self.socket);
        }
    }
}

fn is_socket_file(socket: &str) -> bool {
    !socket.starts_with('@') && fs::symlink_metadata(socket).is_ok_and(|file| file.file_type().is_socket())
}

fn listen_at(socket: &str) -> io::Result<Fd> {
    let address = address_of(socket)?;
    // A server that was killed leaves its file. A live one never sees this probe, which is of the wrong type.
    if is_socket_file(socket) && connect(open_socket(SocketType::DGRAM)?, &address) == Err(Errno::CONNREFUSED) {
        fs::remove_file(socket)?;
    }
    let fd = open_socket(SocketType::SEQPACKET)?;
    bind(&fd, &address)?;
    listen(&fd, MOST_HANDSHAKES as i32)?;
    Ok(fd.into())
}

fn find_seat(seats: &Seats, id: u32) -> Option<Arc<Seat>> {
    lock(seats).iter().filter_map(Weak::upgrade).find(|seat| seat.id == id)
}

/// Each handshake has a thread, so that a silent client holds up no other.
fn accept_clients(listener: &Fd, seats: &Seats, stop: &Bell) {
    thread::scope(|scope| {
        let mut handshakes: Vec<ScopedJoinHandle<()>> = Vec::new();
        while wait([&stop.0, listener], None)[0].is_empty() {
            handshakes.retain(|handshake| !handshake.is_finished());
            match (handshakes.len() < MOST_HANDSHAKES).then(|| accept_with(listener, SOCKET_FLAGS)) {
                Some(Ok(fd)) => {
                    let admit = move || admit(&Channel(fd.into()), seats, stop);
                    handshakes.extend(thread::Builder::new().spawn_scoped(scope, admit));
                }
                _ => drop(wait([&stop.0], Some(ACCEPT_AGAIN))),
            }
        }
    });
}

/// Takes a client through its handshake, and tells its seat how that went.
pub fn admit(channel: &Channel, seats: &Seats, stop: &Bell) {
    match shake_hands(channel, seats, stop) {
        Ok((seat, link)) => seat.tell(Ok(link)),
        Err(why) => {
            channel.disconnect(&why);
            for seat in lock(seats).iter().filter_map(Weak::upgrade) {
                seat.tell(Err(format!("a client was turned away: {why}")));
            }
        }
    }
}

fn shake_hands(channel: &Channel, seats: &Seats, stop: &Bell) -> Outcome<(Arc<Seat>, Link)> {
    let hello = Message::Hello {
        min_version: VERSION,
        max_version: VERSION,
        last_region: MOST_REGIONS - 1,
        last_rings: [MOST_RINGS - 1; 2],
        max_log2_slots: MAX_LOG2_SLOTS,
    };
    channel.send(&hello, None)?;
    let (Message::Init { version, id, mode, secret }, _) = channel.receive(stop)? else { return out_of_turn() };
    if version != VERSION || mode != ETHERNET_MODE {
        return Err("the server speaks only memif 2.0, in Ethernet mode".into());
    }
    let seat = find_seat(seats, id).ok_or_else(|| format!("the server has no interface with id {id}"))?;
    if !seat.secret.is_empty() && secret != seat.secret {
        return Err("the secret is wrong".into());
    }
    let claim = seat.claim().ok_or_else(|| format!("id {id} is connected already"))?;
    let (regions, [to_client, to_server]) = take_memory(channel, stop)?;
    let receivers: Vec<_> = to_server.into_iter().map(|ring| Receiver::new(ring, Role::Server)).collect();
    let first = to_client.into_iter().next().filter(|_| !receivers.is_empty());
    let sender = Sender::new(first.ok_or("the client needs a ring in each direction")?, Role::Server);
    channel.send(&Message::Connected, None)?;
    Ok((seat, Link { channel: channel.clone(), regions, receivers, sender, _claim: claim }))
}

/// Takes regions and rings until the client connects. The rings to the client come first.
fn take_memory(channel: &Channel, stop: &Bell) -> Outcome<(Vec<Region>, [Vec<Ring>; 2])> {
    let (mut regions, mut rings) = (Vec::new(), [Vec::new(), Vec::new()]);
    let is_next = |index: u16, count: usize, most: u16| usize::from(index) == count && index < most;
    loop {
        channel.send(&Message::Ack, None)?;
        match channel.receive(stop)? {
            (Message::AddRegion { index, bytes }, Some(file)) if is_next(index, regions.len(), MOST_REGIONS) => {
                let mapped = Region::map_guarded(file.as_fd(), bytes.min(MOST_MAPPED_BYTES) as usize);
                regions.push(mapped.map_err(|error| format!("the client's memory cannot be mapped: {error}"))?);
            }
            (Message::AddRing(spec), Some(file)) => {
                let alike = &mut rings[usize::from(spec.to_server)];
                if !is_next(spec.index, alike.len(), MOST_RINGS) {
                    return out_of_turn();
                }
                alike.push(Ring::find(&regions, spec, interrupt_of(file)?)?);
            }
            (Message::Connect, _) => return Ok((regions, rings)),
            _ => return out_of_turn(),
        }
    }
}

fn interrupt_of(file: OwnedFd) -> Outcome<Bell> {
    ioctl_fionbio(&file, true).map_err(|errno| format!("the client's interrupt cannot be used: {errno}"))?;
    Ok(Bell(file.into()))
}
