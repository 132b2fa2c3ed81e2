//! A port's thread: it moves a batch each way, then sleeps until there is more to do.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};
use rustix::time::{ClockId, clock_gettime};

use crate::counters::PortCounters;
use crate::device::{Device, LinkWatch, Received};
use crate::offload::{Offload, coalesce, to_wire_frames};
use crate::ring::{Consumer, Producer};

const BATCH_FRAMES: usize = 256;
const MAC_ADDRESSES_BYTES: usize = 12;

/// What the thread shares with JavaScript.
pub struct Control {
    bell: OwnedFd,
    links: LinkWatch,
    epoch_ns: OnceLock<i64>,
    stopped: AtomicBool,
    up: AtomicBool,
    counters: Mutex<PortCounters>,
}

impl Control {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            bell: eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?,
            links: LinkWatch::open()?,
            epoch_ns: OnceLock::new(),
            stopped: AtomicBool::new(false),
            up: AtomicBool::new(true),
            counters: Mutex::default(),
        })
    }

    pub fn start(&self, epoch_ns: i64) {
        self.epoch_ns.get_or_init(|| epoch_ns);
    }

    pub fn stop(&self) {
        self.stopped.store(true, SeqCst);
        self.start(0);
        self.ring_bell();
    }

    pub fn ring_bell(&self) {
        // This fails only if the bell has been rung 2^64 times unheard.
        let _ = rustix::io::write(&self.bell, &1u64.to_ne_bytes());
    }

    pub fn is_up(&self) -> bool {
        self.up.load(SeqCst)
    }

    pub fn counters(&self) -> PortCounters {
        self.counters.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Virtual time. Blocks until the port is started.
    fn now_ns(&self) -> i64 {
        let epoch_ns = self.epoch_ns.wait();
        let time = clock_gettime(ClockId::Monotonic);
        time.tv_sec * 1_000_000_000 + time.tv_nsec - epoch_ns
    }
}

pub struct Pump {
    pub device: Box<dyn Device>,
    pub control: Arc<Control>,
    pub coalesce: bool,
    pub to_engine: Producer,
    pub from_engine: Consumer,
    /// Wakes the engine if it sleeps.
    pub wake: Box<dyn Fn() + Send>,
}

impl Pump {
    pub fn run(mut self) {
        let mut counters = PortCounters::default();
        self.control.epoch_ns.wait();
        self.check_link();
        loop {
            let next_time_ns = self.transmit(&mut counters);
            *self.control.counters.lock().unwrap_or_else(PoisonError::into_inner) = counters.clone();
            if self.control.stopped.load(SeqCst) {
                return;
            }
            if self.sleep(next_time_ns) {
                self.receive(&mut counters);
            }
        }
    }

    fn receive(&mut self, counters: &mut PortCounters) {
        let now_ns = self.control.now_ns();
        let to_engine = &mut self.to_engine;
        let backlog = self.device.receive(&mut |Received { frame, offload, vlan_tag }| {
            let tag = vlan_tag.as_ref().map_or(&[][..], |tag| tag);
            let undone = to_wire_frames(frame, offload, |headers, payload| {
                let (addresses, rest) = headers.split_at(MAC_ADDRESSES_BYTES);
                if to_engine.push(now_ns, &[addresses, tag, rest, payload]) {
                    counters.received += 1;
                } else {
                    counters.overrun += 1;
                }
            });
            counters.unsupported += i64::from(undone.is_none());
        });
        counters.overrun += backlog.missed;
        // A frame that came before the run began has waited only since then.
        counters.max_late_ns = counters.max_late_ns.max(now_ns.min(backlog.waited.as_nanos() as i64));
        if to_engine.publish() {
            (self.wake)();
        }
    }

    /// Returns when the next frame is due.
    fn transmit(&mut self, counters: &mut PortCounters) -> Option<i64> {
        let now_ns = self.control.now_ns();
        let batch = self.from_engine.due(now_ns, BATCH_FRAMES);
        let mut rest = &batch.frames[..];
        while let Some(first) = rest.first() {
            let merged = self.coalesce.then(|| coalesce(rest)).flatten();
            let count = merged.as_ref().map_or(1, |merged| merged.payloads.len());
            match merged {
                Some(merged) => self.device.send(merged.offload, &merged.headers, &merged.payloads),
                None => self.device.send(Offload::default(), first, &[]),
            }
            rest = &rest[count..];
        }
        let refused = self.device.flush();
        counters.refused += refused;
        counters.sent += batch.frames.len() as i64 - refused;
        counters.max_late_ns = counters.max_late_ns.max(now_ns - batch.first_time_ns);
        let next_time_ns = batch.next_time_ns;
        self.from_engine.consume(batch);
        next_time_ns
    }

    /// Returns whether the device has something to say.
    fn sleep(&mut self, until_ns: Option<i64>) -> bool {
        let left = until_ns.map(|until_ns| Duration::from_nanos((until_ns - self.control.now_ns()).max(0) as u64));
        let timeout = left.and_then(|left| Timespec::try_from(left).ok());
        let mut fds =
            vec![PollFd::new(&self.control.bell, PollFlags::IN), PollFd::new(&self.control.links, PollFlags::IN)];
        fds.extend(self.device.fd().map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)));
        // A signal ends the wait early with nothing ready, which is harmless.
        let _ = poll(&mut fds, timeout.as_ref());
        let [rung, link_changed, readable] = [0, 1, 2].map(|at| fds.get(at).is_some_and(|fd| !fd.revents().is_empty()));
        let broken = fds.last().is_some_and(|fd| fd.revents().contains(PollFlags::ERR));
        if rung {
            let _ = rustix::io::read(&self.control.bell, &mut [0; size_of::<u64>()]);
        }
        if link_changed || broken {
            self.check_link();
        }
        readable
    }

    fn check_link(&mut self) {
        self.control.links.clear();
        let up = self.device.check_link();
        if self.control.up.swap(up, SeqCst) != up {
            (self.wake)();
        }
    }
}
