//! The optional addon: it moves frames between a live port's device and two rings in the engine's memory. Its
//! JavaScript side is described in src/engine/addon.ts.
//!
//! All `unsafe` code is in `region` (memory that others also use), `guard` (memory that others may take away) and `sys`
//! (calls with no safe wrapper).
#![deny(unsafe_code)]

mod bell;
mod counters;
mod device;
#[cfg(test)]
mod fuzz;
#[allow(unsafe_code)]
mod guard;
mod intake;
mod memif;
mod offload;
mod port;
mod pump;
#[allow(unsafe_code)]
mod region;
mod ring;
#[allow(unsafe_code)]
mod sys;

use std::io;
use std::os::fd::AsRawFd;
use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use bell::lock;
use counters::PortCounters;
use device::{PacketSocket, Tap, Xdp};
use intake::Intake;
use memif::{Memif, MemifOptions};
use port::Port;
use pump::{Exchange, Pump};
use region::Region;
use ring::{Consumer, Header, Producer, RecordLayout, RingPlace};

#[napi(object)]
pub struct PortOptions {
    /// Of the interface, or of the memif socket.
    pub name: String,
    /// A TAP device, which is created unless it exists. With no kind given, it is an existing interface.
    pub tap: Option<bool>,
    /// An existing interface, by AF_XDP.
    pub xdp: Option<bool>,
    pub memif: Option<MemifOptions>,
    /// Whether to merge a TCP stream's consecutive segments on their way out, as a NIC's receive offload does.
    pub coalesce: Option<bool>,
    pub to_engine: RingPlace,
    pub from_engine: RingPlace,
    pub record: RecordLayout,
    /// The address of a word that is 1 while the engine sleeps. The port that clears it calls `wake`.
    pub asleep: u32,
}

fn open_pump(options: &PortOptions, memory: &Region, handover: Option<&Handover>) -> io::Result<Box<dyn Exchange>> {
    let header = Header::of(&options.record).ok_or_else(|| io::Error::other("the addon is of another version"))?;
    let to_engine = Producer::new(memory.clone(), options.to_engine, header);
    let intake = Intake { to_engine, counters: PortCounters::default(), epoch_ns: 0 };
    let from_engine = Consumer::new(memory.clone(), options.from_engine);
    let (name, coalesce) = (&options.name, options.coalesce == Some(true));
    if let Some(Handover(handover)) = handover {
        return Ok(Box::new(Pump::new(Tap::adopt(handover.take()?)?, coalesce, intake, from_engine)));
    }
    Ok(match options {
        PortOptions { memif: Some(memif), .. } => {
            Box::new(Pump::new(Memif::open(name, memif)?, coalesce, intake, from_engine))
        }
        PortOptions { tap: Some(true), .. } => Box::new(Pump::new(Tap::open(name)?, coalesce, intake, from_engine)),
        PortOptions { xdp: Some(true), .. } => Box::new(Pump::new(Xdp::open(name)?, coalesce, intake, from_engine)),
        _ => Box::new(Pump::new(PacketSocket::open(name)?, coalesce, intake, from_engine)),
    })
}

/// The way by which a TAP device comes out of a network namespace.
#[napi]
pub struct Handover(device::Handover);

#[napi]
impl Handover {
    #[napi(constructor)]
    pub fn new() -> napi::Result<Self> {
        device::Handover::new().map(Self).map_err(to_js)
    }

    /// To be the standard input of the process that calls `hand_over_tap`.
    #[napi(getter)]
    pub fn descriptor(&self) -> i32 {
        self.0.far.as_raw_fd()
    }
}

/// Creates a TAP device, and sends it to the process that has the `Handover`.
#[napi]
pub fn hand_over_tap(name: String) -> napi::Result<()> {
    Tap::create(&name).and_then(|file| device::hand_over(&file)).map_err(to_js)
}

/// An open device and its thread.
#[napi]
pub struct NativePort {
    /// The engine's memory is kept from being collected until the port has closed.
    open: Option<(Port, Uint8Array)>,
    last_counters: PortCounters,
}

#[napi]
impl NativePort {
    #[napi(constructor)]
    pub fn new(
        mut memory: Uint8Array,
        options: PortOptions,
        wake: Function<(), ()>,
        handover: Option<&Handover>,
    ) -> napi::Result<Self> {
        let wake = wake.build_threadsafe_function().weak::<true>().build()?;
        let region = Region::of_engine(&mut memory);
        let pump = open_pump(&options, &region, handover).map_err(to_js)?;
        let region = Mutex::new(region);
        let wake_if_asleep = move || {
            if lock(&region).word(options.asleep as usize).swap(0, SeqCst) != 0 {
                wake.call((), NonBlocking);
            }
        };
        let port = Port::open(pump, Box::new(wake_if_asleep)).map_err(to_js)?;
        Ok(Self { open: Some((port, memory)), last_counters: PortCounters::default() })
    }

    fn port(&self) -> Option<&Port> {
        self.open.as_ref().map(|(port, _)| port)
    }

    /// Starts moving frames. `epoch` is the monotonic clock at virtual time 0, in nanoseconds.
    #[napi]
    pub fn start(&self, epoch: f64) {
        self.port().inspect(|port| port.start(epoch as i64));
    }

    /// Moves frames both ways on the calling thread, and keeps the port's own from doing so until `notify`.
    #[napi(catch_unwind)]
    pub fn poll(&self) -> u32 {
        self.port().map_or(0, |port| port.poll() as u32)
    }

    /// Has the port's thread move frames, and tells it that the engine may have published some.
    #[napi]
    pub fn notify(&self) {
        self.port().inspect(|port| port.notify());
    }

    /// Why the link is down, if it is.
    #[napi(getter)]
    pub fn trouble(&self) -> Option<String> {
        self.port().and_then(Port::trouble)
    }

    /// The device's MTU, while its link is up.
    #[napi(getter)]
    pub fn mtu(&self) -> Option<u32> {
        self.port().filter(|port| port.trouble().is_none()).and_then(|port| port.mtu().try_into().ok())
    }

    /// Whether the thread ended without being asked to.
    #[napi(getter)]
    pub fn failed(&self) -> bool {
        self.port().is_some_and(Port::has_failed)
    }

    #[napi]
    pub fn counters(&self) -> PortCounters {
        self.port().map_or_else(|| self.last_counters.clone(), Port::counters)
    }

    /// Ends the thread and closes the device.
    #[napi]
    pub fn close(&mut self) {
        self.last_counters = self.counters();
        self.open = None;
    }
}

/// Keeps the calling thread on these CPUs. Returns the ones that it could use before.
#[napi]
pub fn pin_thread(cpus: Vec<u32>) -> napi::Result<Vec<u32>> {
    let every_cpu = || 0..CpuSet::MAX_CPU;
    let before = sched_getaffinity(None).map_err(|errno| to_js(errno.into()))?;
    let mut wanted = CpuSet::new();
    every_cpu().filter(|&cpu| cpus.contains(&(cpu as u32))).for_each(|cpu| wanted.set(cpu));
    sched_setaffinity(None, &wanted).map_err(|errno| to_js(errno.into()))?;
    Ok(every_cpu().filter(|&cpu| before.is_set(cpu)).map(|cpu| cpu as u32).collect())
}

/// The message ends in "(os error N)", from which the shell words its advice.
fn to_js(error: io::Error) -> napi::Error {
    napi::Error::from_reason(error.to_string())
}
