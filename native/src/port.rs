//! Decides which thread works a port's pump. A busy engine polls it, so that a tester fits on one core. Otherwise the
//! port's own thread does, and sleeps while there is nothing to do. That thread always follows the device's link.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustix::event::PollFlags;

use crate::bell::{Background, Bell, Fd, lock, wait};
use crate::counters::PortCounters;
use crate::pump::Exchange;

struct Shared {
    pump: Mutex<Box<dyn Exchange>>,
    bell: Bell,
    started: AtomicBool,
    /// Whether the engine has the pump.
    polled: AtomicBool,
    /// Why the link is down.
    trouble: Mutex<Option<String>>,
    /// Wakes the engine if it sleeps.
    wake: Box<dyn Fn() + Send + Sync>,
}

pub struct Port {
    thread: Background,
    shared: Arc<Shared>,
}

impl Port {
    pub fn open(mut pump: Box<dyn Exchange>, wake: Box<dyn Fn() + Send + Sync>) -> io::Result<Self> {
        let (trouble, bell) = (Mutex::new(pump.check_link()), Bell::new()?);
        let (started, polled) = Default::default();
        let shared = Arc::new(Shared { pump: Mutex::new(pump), bell, started, polled, trouble, wake });
        let served = shared.clone();
        Ok(Self { thread: Background::spawn("slotplane-port", move |stop| served.serve(&stop))?, shared })
    }

    pub fn start(&self, epoch_ns: i64) {
        lock(&self.shared.pump).intake().epoch_ns = epoch_ns;
        self.shared.started.store(true, SeqCst);
        self.shared.bell.ring();
    }

    /// Takes the pump from the port's thread, and works it once. Returns how many frames moved or wait for room.
    pub fn poll(&self) -> i64 {
        let shared = &*self.shared;
        if !shared.started.load(SeqCst) {
            return 0;
        }
        if !shared.polled.load(SeqCst) {
            shared.polled.store(true, SeqCst);
            // The thread must stop waiting on the device, or every frame would still wake it.
            shared.bell.ring();
        }
        let progress = lock(&shared.pump).exchange();
        progress.left + progress.came + i64::from(progress.blocked)
    }

    /// Gives the pump to the port's thread, and has it look for frames to send.
    pub fn notify(&self) {
        self.shared.polled.store(false, SeqCst);
        self.shared.bell.ring();
    }

    pub fn trouble(&self) -> Option<String> {
        lock(&self.shared.trouble).clone()
    }

    pub fn mtu(&self) -> usize {
        lock(&self.shared.pump).mtu()
    }

    pub fn counters(&self) -> PortCounters {
        lock(&self.shared.pump).intake().counters.clone()
    }

    pub fn has_failed(&self) -> bool {
        self.thread.has_ended()
    }
}

/// What the thread sleeps on, apart from its bells.
#[derive(Default)]
struct Sleep {
    changes: Vec<Fd>,
    arrivals: Vec<Fd>,
    timeout: Option<Duration>,
}

impl Shared {
    fn serve(&self, stop: &Bell) {
        let mut link_changed = false;
        loop {
            let Sleep { changes, arrivals, timeout } = self.work(link_changed);
            let events = wait([&stop.0, &self.bell.0].into_iter().chain(&changes).chain(&arrivals), timeout);
            let [stopped, rung, device @ ..] = &events[..] else { unreachable!() };
            if !stopped.is_empty() {
                self.polled.store(false, SeqCst);
                self.work(false);
                return;
            }
            if !rung.is_empty() {
                self.bell.clear();
            }
            let (changed, arrived) = device.split_at(changes.len());
            link_changed = changed.iter().any(|events| !events.is_empty())
                || arrived.iter().any(|events| events.contains(PollFlags::ERR));
        }
    }

    fn work(&self, link_changed: bool) -> Sleep {
        let mut pump = lock(&self.pump);
        if link_changed {
            *lock(&self.trouble) = pump.check_link();
            (self.wake)();
        }
        let mut sleep = Sleep { changes: pump.device().changes(), ..Sleep::default() };
        if !self.started.load(SeqCst) || self.polled.load(SeqCst) {
            return sleep;
        }
        let progress = pump.exchange();
        if progress.came > 0 {
            (self.wake)();
        }
        let (arrivals, longest) = pump.device().expect_frames();
        let now_ns = pump.intake().now_ns();
        let until_due = progress.next_ns.map(|next_ns| Duration::from_nanos((next_ns - now_ns).max(0) as u64));
        sleep.timeout = until_due.into_iter().chain(longest).min();
        sleep.arrivals = arrivals;
        sleep
    }
}
