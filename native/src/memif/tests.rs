//! A client and a server in one process, with the test as the peer that misbehaves.

use std::os::fd::AsFd;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;

use rustix::fs::{MemfdFlags, ftruncate, memfd_create};
use rustix::net::{AddressFamily, SendFlags, SocketType, send, socketpair};

use super::channel::{Channel, SOCKET_FLAGS};
use super::message::{Message, RingSpec, VERSION};
use super::ring::Ring;
use super::seat::{Link, Seat};
use super::{client, server};
use crate::bell::Bell;
use crate::fuzz::Dice;
use crate::intake::Intake;
use crate::region::Region;
use crate::ring::{Consumer, rings_for_test};

const LOG2_SLOTS: u8 = 4;

fn channels() -> (Channel, Channel) {
    let (one, other) = socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SOCKET_FLAGS, None).unwrap();
    (Channel(one.into()), Channel(other.into()))
}

fn admit(channel: &Channel) -> Result<Link, String> {
    let seat = Arc::new(Seat::new(0, "").unwrap());
    server::admit(channel, &Mutex::new(vec![Arc::downgrade(&seat)]), &Bell::new().unwrap());
    seat.take_news().unwrap()
}

/// The client's link and the server's.
fn connect() -> [Link; 2] {
    let (near, far) = channels();
    let server = thread::spawn(move || admit(&far).unwrap());
    let seat = Seat::new(0, "").unwrap();
    let client = client::shake_hands(&near, &seat, seat.claim().unwrap(), LOG2_SLOTS, &Bell::new().unwrap());
    [client.unwrap(), server.join().unwrap()]
}

fn engine() -> (Intake, Consumer) {
    let (to_engine, consumer) = rings_for_test();
    (Intake { to_engine, counters: Default::default(), epoch_ns: 0 }, consumer)
}

fn taken(intake: &Intake, consumer: &Consumer) -> Vec<Vec<u8>> {
    intake.to_engine.publish();
    let mut frames = consumer.frames();
    let all = frames.by_ref().map(|frame| frame.bytes.to_vec()).collect();
    consumer.consume(frames);
    all
}

#[test]
fn frames_of_any_length_cross_both_ways() {
    let (mut links, mut dice, (mut intake, consumer)) = (connect(), Dice::new(1), engine());
    for round in 0..2000 {
        links.swap(0, dice.below(2));
        let [from, to] = &mut links;
        let frame: Vec<u8> = (0..14 + dice.below(9000)).map(|at| (at + round) as u8).collect();
        assert_eq!(from.sender.send(&mut from.regions, &frame), Ok(true));
        from.sender.flush();
        to.receivers[0].receive(&to.regions, &mut intake).unwrap();
        assert_eq!(taken(&intake, &consumer), [frame]);
    }
}

#[test]
fn nonsense_in_the_rings_is_counted_or_ends_the_link() {
    let (mut ended, (mut intake, consumer)) = (0, engine());
    for seed in 0..300 {
        let (mut links, mut dice) = (connect(), Dice::new(seed));
        let mut step = || -> Result<(), String> {
            links.swap(0, dice.below(2));
            let [from, to] = &mut links;
            from.sender.send(&mut from.regions, &vec![7; 14 + dice.below(5000)])?;
            from.sender.flush();
            let at = 4096 * dice.below(2) + 4 * dice.below(Ring::bytes(LOG2_SLOTS) / 4);
            let value = [0, 1, u32::MAX, dice.below(1 << 20) as u32][dice.below(4)];
            from.regions[0].word(at).store(value, Relaxed);
            to.receivers[0].receive(&to.regions, &mut intake)?;
            assert!(taken(&intake, &consumer).iter().all(|frame| (14..=0xffff).contains(&frame.len())));
            Ok(())
        };
        ended += usize::from((0..100).try_for_each(|_| step()).is_err());
    }
    assert!(ended > 0 && intake.counters.unsupported > 0 && intake.counters.received > 0);
}

#[test]
fn damaged_handshakes_connect_or_are_turned_away() {
    const BYTES: usize = 8192;
    let ring = |to_server, offset| RingSpec { to_server, index: 0, region: 0, offset, log2_slots: 4, private_bytes: 0 };
    let (specs, interrupt) = ([ring(true, 0), ring(false, 4096)], Bell::new().unwrap());
    let (mut connected, mut refused) = (0, 0);
    for seed in 0..2000 {
        let (mut dice, (near, far)) = (Dice::new(seed), channels());
        let file = memfd_create("test", MemfdFlags::CLOEXEC).unwrap();
        ftruncate(&file, BYTES as u64).unwrap();
        let regions = [Region::map(file.as_fd(), 0, BYTES).unwrap()];
        for spec in specs {
            Ring::create(&regions, spec, interrupt.clone()).unwrap();
        }
        let letters = [
            (Message::Init { version: VERSION, id: 0, mode: 0, secret: Vec::new() }, None),
            (Message::AddRegion { index: 0, bytes: BYTES as u64 }, Some(file.as_fd())),
            (Message::AddRing(specs[0]), Some(interrupt.0.as_fd())),
            (Message::AddRing(specs[1]), Some(interrupt.0.as_fd())),
            (Message::Connect, None),
        ];
        let victim = dice.below(letters.len());
        for (index, (message, file)) in letters.into_iter().enumerate() {
            let bytes = if index == victim { dice.damage(&message.emit(), 16) } else { message.emit() };
            match Message::parse(&bytes) {
                Some(message) => near.send(&message, file).unwrap(),
                None => drop(send(&near.0, &bytes, SendFlags::empty())),
            }
        }
        near.disconnect("that is all");
        *if admit(&far).is_ok() { &mut connected } else { &mut refused } += 1;
    }
    assert!(connected > 100 && refused > 100);
}

#[test]
fn memory_that_the_peer_takes_away_reads_as_zeros() {
    let file = memfd_create("test", MemfdFlags::CLOEXEC).unwrap();
    ftruncate(&file, 4096).unwrap();
    let region = Region::map_guarded(file.as_fd(), 4096).unwrap();
    region.word(8).store(7, Relaxed);
    ftruncate(&file, 0).unwrap();
    assert_eq!((region.word(8).load(Relaxed), region.has_shrunk()), (0, true));
}
