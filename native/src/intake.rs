//! Where a device puts the frames that it receives.

use rustix::time::{ClockId, clock_gettime};

use crate::counters::PortCounters;
use crate::offload::{Offload, to_wire_frames};
use crate::ring::Producer;

const MAC_ADDRESSES_BYTES: usize = 12;

pub fn clock_ns(clock: ClockId) -> i64 {
    let time = clock_gettime(clock);
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

pub struct Intake {
    pub to_engine: Producer,
    pub counters: PortCounters,
    /// The monotonic clock at virtual time 0.
    pub epoch_ns: i64,
}

impl Intake {
    /// Virtual time. Read it after seeing that a frame is there, so that none seems to come before it was sent.
    pub fn now_ns(&self) -> i64 {
        clock_ns(ClockId::Monotonic) - self.epoch_ns
    }

    /// A frame as it would be on a wire, in parts.
    #[inline(always)]
    pub fn take(&mut self, time_ns: i64, parts: &[&[u8]]) {
        if self.to_engine.push(time_ns, parts) {
            self.counters.received += 1;
        } else {
            self.counters.overrun += 1;
        }
    }

    /// A frame as the kernel holds it. `vlan_tag` is the outermost tag, if the kernel took it out of the frame.
    pub fn take_offloaded(&mut self, time_ns: i64, frame: &mut [u8], offload: Offload, vlan_tag: Option<[u8; 4]>) {
        let undone = to_wire_frames(frame, offload, |headers, payload| match vlan_tag {
            None if payload.is_empty() => self.take(time_ns, &[headers]),
            None => self.take(time_ns, &[headers, payload]),
            Some(tag) => {
                let (addresses, rest) = headers.split_at(MAC_ADDRESSES_BYTES);
                self.take(time_ns, &[addresses, &tag, rest, payload]);
            }
        });
        self.counters.unsupported += i64::from(undone.is_none());
    }

    pub fn note_lateness(&mut self, late_ns: i64) {
        self.counters.max_late_ns = self.counters.max_late_ns.max(late_ns);
    }
}
