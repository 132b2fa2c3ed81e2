//! The client, which makes the shared memory. It dials for as long as it has no connection.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, ftruncate, memfd_create};
use rustix::io::Errno;
use rustix::net::{SocketAddrUnix, SocketType, connect};

use super::Role;
use super::channel::{Channel, Outcome, address_of, open_socket, out_of_turn};
use super::message::{ETHERNET_MODE, Message, RingSpec, VERSION};
use super::receiver::Receiver;
use super::ring::Ring;
use super::seat::{Claim, Link, Seat};
use super::sender::Sender;
use crate::bell::{Background, Bell, wait};
use crate::region::Region;

const REDIAL: Duration = Duration::from_millis(50);
const PAGE_BYTES: usize = 4096;
/// Of `sun_path`, after the zero that makes it abstract.
const ABSTRACT_NAME_BYTES: usize = 107;

pub fn keep_dialing(socket: &str, seat: Arc<Seat>, log2_slots: u8) -> io::Result<Background> {
    let mut addresses = vec![address_of(socket)?];
    if socket.starts_with('@') {
        // Older versions of DPDK count the zeros after an abstract name as part of it.
        addresses.push(address_of(&format!("{socket:\0<width$}", width = 1 + ABSTRACT_NAME_BYTES))?);
    }
    Background::spawn("slotplane-memif", move |stop| {
        loop {
            if let Some(claim) = seat.claim() {
                seat.tell(dial(&addresses).and_then(|channel| {
                    shake_hands(&channel, &seat, claim, log2_slots, &stop).inspect_err(|why| channel.disconnect(why))
                }));
            }
            if !wait([&stop.0], Some(REDIAL))[0].is_empty() {
                return;
            }
        }
    })
}

fn dial(addresses: &[SocketAddrUnix]) -> Outcome<Channel> {
    let socket = open_socket(SocketType::SEQPACKET).map_err(|error| error.to_string())?;
    for address in addresses {
        match connect(&socket, address) {
            Ok(()) => return Ok(Channel(socket.into())),
            Err(Errno::NOENT | Errno::CONNREFUSED) => {}
            Err(Errno::PROTOTYPE) => return Err("the socket is not a memif socket".into()),
            Err(errno) => return Err(errno.to_string()),
        }
    }
    Err("no server listens there".into())
}

/// Memory that the server cannot shrink.
fn sealed_memory(bytes: usize) -> io::Result<(OwnedFd, Region)> {
    let file = memfd_create("slotplane-memif", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
    ftruncate(&file, bytes as u64)?;
    fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
    let region = Region::map(file.as_fd(), 0, bytes)?;
    Ok((file, region))
}

pub fn shake_hands(channel: &Channel, seat: &Seat, claim: Claim, log2_slots: u8, stop: &Bell) -> Outcome<Link> {
    let (Message::Hello { min_version, max_version, max_log2_slots, .. }, _) = channel.receive(stop)? else {
        return out_of_turn();
    };
    if !(min_version..=max_version).contains(&VERSION) {
        return Err("the server does not speak memif 2.0".into());
    }
    let ask = |message, file, answer| {
        channel.send(&message, file)?;
        if channel.receive(stop)?.0 == answer { Ok(()) } else { out_of_turn() }
    };
    let init = Message::Init { version: VERSION, id: seat.id, mode: ETHERNET_MODE, secret: seat.secret.clone() };
    ask(init, None, Message::Ack)?;

    // One region: the two rings, then the buffers of each.
    let log2_slots = log2_slots.min(max_log2_slots);
    let ring_bytes = Ring::bytes(log2_slots).next_multiple_of(PAGE_BYTES);
    let sent_at = 2 * ring_bytes;
    let received_at = sent_at + Sender::buffer_bytes(log2_slots);
    let bytes = received_at + Receiver::buffer_bytes(log2_slots);
    let (file, region) = sealed_memory(bytes).map_err(|error| format!("no memory to share: {error}"))?;
    let regions = vec![region];
    let create = |to_server, offset: usize| {
        let spec = RingSpec { to_server, index: 0, region: 0, offset: offset as u32, log2_slots, private_bytes: 0 };
        Ring::create(&regions, spec, Bell::new().map_err(|error| error.to_string())?).map(|ring| (spec, ring))
    };
    let rings = [create(true, 0)?, create(false, ring_bytes)?];
    ask(Message::AddRegion { index: 0, bytes: bytes as u64 }, Some(file.as_fd()), Message::Ack)?;
    for (spec, ring) in &rings {
        ask(Message::AddRing(*spec), Some(ring.interrupt.0.as_fd()), Message::Ack)?;
    }
    // DPDK clears the rings' counts at this message, so buffers are offered only after it.
    ask(Message::Connect, None, Message::Connected)?;
    let [(_, to_server), (_, to_client)] = rings;
    let sender = Sender::new(to_server, Role::Client { buffers_at: sent_at });
    let receivers = vec![Receiver::new(to_client, Role::Client { buffers_at: received_at })];
    Ok(Link { channel: channel.clone(), regions, receivers, sender, _claim: claim })
}
