//! Where the thread that makes a connection leaves it for the port.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use super::channel::{Channel, Outcome};
use super::receiver::Receiver;
use super::sender::Sender;
use crate::bell::{Bell, lock};
use crate::region::Region;

/// A connection whose handshake is done.
pub struct Link {
    pub channel: Channel,
    pub regions: Vec<Region>,
    pub receivers: Vec<Receiver>,
    pub sender: Sender,
    pub _claim: Claim,
}

/// Keeps other connections from a seat.
pub struct Claim(Arc<AtomicBool>);

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.store(false, SeqCst);
    }
}

pub struct Seat {
    pub id: u32,
    /// Empty if there is none.
    pub secret: Vec<u8>,
    /// Rings when there is news.
    pub bell: Bell,
    taken: Arc<AtomicBool>,
    news: Mutex<Option<Outcome<Link>>>,
}

impl Seat {
    pub fn new(id: u32, secret: &str) -> io::Result<Self> {
        Ok(Self { id, secret: secret.into(), bell: Bell::new()?, taken: Arc::default(), news: Mutex::default() })
    }

    pub fn claim(&self) -> Option<Claim> {
        (!self.taken.swap(true, SeqCst)).then(|| Claim(self.taken.clone()))
    }

    /// Leaves a link, or the reason why an attempt failed.
    pub fn tell(&self, outcome: Outcome<Link>) {
        let mut news = lock(&self.news);
        if !matches!(*news, Some(Ok(_))) {
            *news = Some(outcome);
            self.bell.ring();
        }
    }

    pub fn take_news(&self) -> Option<Outcome<Link>> {
        self.bell.clear();
        lock(&self.news).take()
    }
}
