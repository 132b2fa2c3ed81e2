//! What a port needs of a device, and the kinds of Linux interface that it can use.

mod handover;
mod interface;
mod packet;
mod packet_ring;
mod tap;
mod xdp;
mod xdp_socket;

use std::time::Duration;

pub use handover::{Handover, hand_over};
pub use packet::PacketSocket;
pub use tap::Tap;
pub use xdp::Xdp;

use crate::bell::Fd;
use crate::intake::Intake;
use crate::offload::Merged;

/// Holds the largest frame that segmentation offload makes by default, and its offload header.
const LARGEST_READ: usize = 68 * 1024;
/// A call of `receive` ends after about this many bytes or frames, so that the engine and the other direction get on.
const RECEIVE_BYTES: usize = 256 * 1024;
pub const RECEIVE_FRAMES: usize = 1024;

/// No method blocks.
pub trait Device: Send {
    /// Passes on a batch of frames.
    fn receive(&mut self, intake: &mut Intake);
    /// Queues a frame. False if there is no room for it now.
    fn send(&mut self, frame: &[u8]) -> bool;
    /// Sends what is queued. Returns how many wire frames were refused since the last call.
    fn flush(&mut self) -> i64;
    /// Itself, if it takes several TCP segments as one frame.
    fn merging(&mut self) -> Option<&mut dyn Merging> {
        None
    }
    /// Called before a sleep. Returns what becomes readable when frames come, and the longest that the sleep may be.
    fn expect_frames(&mut self) -> (Vec<Fd>, Option<Duration>);
    /// What becomes readable when `check_link` is due.
    fn changes(&self) -> Vec<Fd>;
    /// The MTU if frames can pass, or else why not.
    fn check_link(&mut self) -> Result<usize, String>;
}

pub trait Merging {
    fn send_merged(&mut self, merged: &Merged);
}
