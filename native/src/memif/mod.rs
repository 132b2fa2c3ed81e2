//! memif: rings of frames in memory that is shared with another process, as DPDK and VPP have them.
//!
//! The peer can write anything there, at any time. A frame that makes no sense is counted and passed over. A peer that
//! breaks the rings themselves is disconnected, and may connect again.

mod channel;
mod client;
mod message;
mod receiver;
mod ring;
mod seat;
mod sender;
mod server;
#[cfg(test)]
mod tests;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use napi_derive::napi;

use crate::bell::Fd;
use crate::device::Device;
use crate::intake::Intake;
use crate::region::Region;
use channel::{Outcome, out_of_turn};
use seat::{Link, Seat};
use server::Listener;

/// What DPDK and VPP expect a buffer to hold.
const BUFFER_BYTES: usize = 2048;
/// DPDK has no fence between publishing a frame and looking whether an interrupt is wanted, so one can be missed.
const LONGEST_SLEEP: Duration = Duration::from_millis(5);

#[derive(Clone, Copy)]
enum Role {
    /// `buffers_at` is where the buffers of one ring start, in the first region.
    Client {
        buffers_at: usize,
    },
    Server,
}

#[napi(object)]
pub struct MemifOptions {
    pub id: u32,
    pub server: bool,
    /// Empty for none.
    pub secret: String,
    /// For a client: the slots of each ring, a power of two.
    pub slots: u32,
}

pub struct Memif {
    /// The listener or the dialer, which makes connections until it is dropped.
    _connector: Box<dyn Send>,
    seat: Arc<Seat>,
    link: Outcome<Link>,
    refused: i64,
}

impl Memif {
    pub fn open(socket: &str, options: &MemifOptions) -> io::Result<Self> {
        let seat = Arc::new(Seat::new(options.id, &options.secret)?);
        let connector: Box<dyn Send> = if options.server {
            Box::new(Listener::offer(socket, &seat)?)
        } else {
            let log2_slots = options.slots.trailing_zeros().min(ring::MAX_LOG2_SLOTS.into());
            Box::new(client::keep_dialing(socket, seat.clone(), log2_slots as u8)?)
        };
        Ok(Self { _connector: connector, seat, link: Err("no peer has connected yet".into()), refused: 0 })
    }

    #[cold]
    fn disconnect(&mut self, why: String) {
        if let Ok(link) = &self.link {
            // Memory that has shrunk reads as zeros, which may have broken a ring first.
            let has_shrunk = link.regions.iter().any(Region::has_shrunk);
            let why = if has_shrunk { "the peer shrank the shared memory".into() } else { why };
            link.channel.disconnect(&why);
            self.link = Err(why);
            self.seat.bell.ring();
        }
    }
}

impl Drop for Memif {
    fn drop(&mut self) {
        self.disconnect("the port was closed".into());
    }
}

impl Device for Memif {
    fn receive(&mut self, intake: &mut Intake) {
        let Ok(Link { regions, receivers, .. }) = &mut self.link else { return };
        let outcome = receivers.iter_mut().try_for_each(|receiver| receiver.receive(regions, intake));
        if outcome.is_err() || regions.iter().any(Region::has_shrunk) {
            self.disconnect(outcome.err().unwrap_or_default());
        }
    }

    #[inline(always)]
    fn send(&mut self, frame: &[u8]) -> bool {
        if let Ok(Link { regions, sender, .. }) = &mut self.link {
            match sender.send(regions, frame) {
                Ok(had_room) => return had_room,
                Err(why) => self.disconnect(why),
            }
        }
        self.refused += 1;
        true
    }

    fn flush(&mut self) -> i64 {
        if let Ok(link) = &mut self.link {
            link.sender.flush();
        }
        std::mem::take(&mut self.refused)
    }

    fn expect_frames(&mut self) -> (Vec<Fd>, Option<Duration>) {
        let Ok(link) = &mut self.link else { return (Vec::new(), None) };
        match link.receivers.iter_mut().map(|receiver| receiver.expect_frames()).collect() {
            Some(interrupts) => (interrupts, Some(LONGEST_SLEEP)),
            None => (Vec::new(), Some(Duration::ZERO)),
        }
    }

    fn changes(&self) -> Vec<Fd> {
        self.link.iter().map(|link| link.channel.0.clone()).chain([self.seat.bell.0.clone()]).collect()
    }

    fn check_link(&mut self) -> Result<usize, String> {
        if let Some(news) = self.seat.take_news()
            && self.link.is_err()
        {
            self.link = news;
        }
        if let Ok(link) = &self.link
            && let Err(why) = link.channel.try_receive().and_then(|letter| letter.map_or(Ok(()), |_| out_of_turn()))
        {
            self.disconnect(why);
        }
        self.link.as_ref().map(|_| usize::MAX).map_err(String::clone)
    }
}
