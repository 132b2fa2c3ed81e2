//! Moves frames between a device and the engine's rings, on whichever thread calls it.

use crate::device::Device;
use crate::intake::Intake;
use crate::offload::{coalesce, fits_mtu};
use crate::ring::{Consumer, Frames};

/// The device is flushed, and read, after this many.
const BATCH_FRAMES: i64 = 256;
/// How long frames wait for room in a full device. It absorbs a burst of ours, and is too short to hide an overload.
const PATIENCE_NS: i64 = 1_000_000;
const RETRY_NS: i64 = 50_000;

/// What an exchange did.
pub struct Progress {
    /// Frames that were sent or refused.
    pub left: i64,
    /// Frames that came, whether or not they could be taken.
    pub came: i64,
    /// Whether a frame waits for room in the device.
    pub blocked: bool,
    /// When there is next a frame to send.
    pub next_ns: Option<i64>,
}

/// A `Pump` of any device. Each kind of device gets loops of its own, with no indirect call for a frame.
pub trait Exchange: Send {
    /// Sends every frame that is due, and receives a batch for each batch that it sends. It never blocks.
    fn exchange(&mut self) -> Progress;
    /// Asks the device about its link, and returns why it is down, if it is.
    fn check_link(&mut self) -> Option<String>;
    /// As of the last `check_link`.
    fn mtu(&self) -> usize;
    fn device(&mut self) -> &mut dyn Device;
    fn intake(&mut self) -> &mut Intake;
}

pub struct Pump<D> {
    outlet: Outlet<D>,
    intake: Intake,
    from_engine: Consumer,
}

struct Outlet<D> {
    device: D,
    coalesce: bool,
    mtu: usize,
    /// When the device was found full. Frames that were due by then have waited since.
    full_since_ns: Option<i64>,
}

impl<D: Device> Outlet<D> {
    /// Takes a batch from `frames`. Returns how many it took, and how many of those were refused.
    fn send_batch(&mut self, frames: &mut Frames, now_ns: i64) -> (i64, i64) {
        let (mut taken, mut refused) = (0, 0);
        let mut rest = frames.clone();
        while taken < BATCH_FRAMES {
            let mut after = rest.clone();
            let Some(frame) = after.next().filter(|frame| frame.is_due(now_ns)) else { break };
            if !fits_mtu(frame.bytes, self.mtu) {
                refused += 1;
            } else if let Some(count) = self.send_merged(&rest, now_ns) {
                rest.nth(count - 1);
                taken += count as i64;
                continue;
            } else if !self.device.send(frame.bytes) {
                if self.may_wait(frame.time_ns(), now_ns) {
                    break;
                }
                refused += 1;
            }
            taken += 1;
            rest = after;
        }
        *frames = rest;
        (taken, refused + self.device.flush())
    }

    /// Sends the first frames as one if they merge, and returns how many they were.
    #[inline(always)]
    fn send_merged(&mut self, frames: &Frames, now_ns: i64) -> Option<usize> {
        let device = self.device.merging().filter(|_| self.coalesce)?;
        let merged = coalesce(frames.clone().take_while(|frame| frame.is_due(now_ns)).map(|frame| frame.bytes))?;
        device.send_merged(&merged);
        Some(merged.payloads.len())
    }

    #[cold]
    fn may_wait(&mut self, due_ns: i64, now_ns: i64) -> bool {
        let since_ns = self.full_since_ns.filter(|&since_ns| due_ns <= since_ns).unwrap_or(now_ns);
        self.full_since_ns = Some(since_ns);
        now_ns - since_ns < PATIENCE_NS
    }
}

impl<D: Device> Pump<D> {
    pub fn new(device: D, coalesce: bool, intake: Intake, from_engine: Consumer) -> Self {
        Self { outlet: Outlet { device, coalesce, mtu: usize::MAX, full_since_ns: None }, intake, from_engine }
    }

    /// Returns how many frames left the ring.
    fn transmit(&mut self, now_ns: i64) -> i64 {
        let mut frames = self.from_engine.frames();
        let Some(first) = frames.clone().next().filter(|first| first.is_due(now_ns)) else { return 0 };
        // A wait for room is the device's doing.
        if self.outlet.full_since_ns.is_none() {
            self.intake.note_lateness(now_ns - first.time_ns());
        }
        let (taken, refused) = self.outlet.send_batch(&mut frames, now_ns);
        self.from_engine.consume(frames);
        self.intake.counters.sent += taken - refused;
        self.intake.counters.refused += refused;
        taken
    }

    fn arrivals(&self) -> i64 {
        let counters = &self.intake.counters;
        counters.received + counters.overrun + counters.unsupported
    }
}

impl<D: Device> Exchange for Pump<D> {
    fn exchange(&mut self) -> Progress {
        let (now_ns, arrivals_before) = (self.intake.now_ns(), self.arrivals());
        let mut left = 0;
        self.intake.to_engine.resume();
        loop {
            let taken = self.transmit(now_ns);
            left += taken;
            self.outlet.device.receive(&mut self.intake);
            self.intake.to_engine.publish();
            let next_ns = self.from_engine.frames().next().map(|frame| frame.time_ns());
            let is_due = next_ns.is_some_and(|next_ns| next_ns <= now_ns);
            if is_due && taken > 0 {
                continue;
            }
            let full_since_ns = &mut self.outlet.full_since_ns;
            *full_since_ns = full_since_ns.filter(|_| is_due);
            let blocked = full_since_ns.is_some();
            let next_ns = if blocked { Some(now_ns + RETRY_NS) } else { next_ns };
            return Progress { left, came: self.arrivals() - arrivals_before, blocked, next_ns };
        }
    }

    fn check_link(&mut self) -> Option<String> {
        self.outlet.device.check_link().map(|mtu| self.outlet.mtu = mtu).err()
    }

    fn mtu(&self) -> usize {
        self.outlet.mtu
    }

    fn device(&mut self) -> &mut dyn Device {
        &mut self.outlet.device
    }

    fn intake(&mut self) -> &mut Intake {
        &mut self.intake
    }
}
