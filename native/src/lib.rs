//! The optional addon: a thread per live port that moves frames between a Linux interface and two rings in the
//! engine's memory. Its JavaScript side is described in src/engine/addon.ts.
//!
//! All `unsafe` code is in `region` (memory that others also use) and `sys` (calls with no safe wrapper).
#![deny(unsafe_code)]

mod counters;
mod device;
mod offload;
mod pump;
#[allow(unsafe_code)]
mod region;
mod ring;
#[allow(unsafe_code)]
mod sys;

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, JoinHandle};

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use counters::PortCounters;
use device::{Device, PacketSocket, Tap};
use pump::{Control, Pump};
use region::Region;
use ring::{Consumer, Producer, RecordLayout, RingPlace};

#[napi(object)]
pub struct PortOptions {
    pub name: String,
    /// A TAP device, which is created unless it exists. Otherwise an existing interface.
    pub tap: bool,
    /// Whether to merge a TCP stream's consecutive segments on their way out, as a NIC's receive offload does.
    pub coalesce: bool,
    pub to_engine: RingPlace,
    pub from_engine: RingPlace,
    pub record: RecordLayout,
    /// The address of a word that is 1 while the engine sleeps. The port that clears it calls `wake`.
    pub asleep: u32,
}

/// An open interface and its thread.
#[napi]
pub struct NativePort {
    control: Arc<Control>,
    thread: Option<JoinHandle<()>>,
    /// Keeps the engine's memory from being collected while the thread runs.
    memory: Option<Uint8Array>,
}

#[napi]
impl NativePort {
    #[napi(constructor)]
    pub fn new(mut memory: Uint8Array, options: PortOptions, wake: Function<(), ()>) -> napi::Result<Self> {
        let wake = wake.build_threadsafe_function().weak::<true>().build()?;
        let region = Region::of_engine(&mut memory);
        let control = Arc::new(Control::new().map_err(to_js)?);
        let device: Box<dyn Device> = if options.tap {
            Box::new(Tap::open(&options.name).map_err(to_js)?)
        } else {
            Box::new(PacketSocket::open(&options.name).map_err(to_js)?)
        };
        let pump = Pump {
            device,
            control: control.clone(),
            coalesce: options.coalesce,
            to_engine: Producer::new(region.clone(), options.to_engine, options.record.clone()),
            from_engine: Consumer::new(region.clone(), options.from_engine, options.record),
            wake: Box::new(move || {
                if region.word(options.asleep as usize).swap(0, SeqCst) != 0 {
                    wake.call((), NonBlocking);
                }
            }),
        };
        let thread = thread::Builder::new().name("slotplane-port".into()).spawn(|| pump.run()).map_err(to_js)?;
        Ok(Self { control, thread: Some(thread), memory: Some(memory) })
    }

    /// Starts moving frames. `epoch` is the monotonic clock at virtual time 0, in nanoseconds.
    #[napi]
    pub fn start(&self, epoch: f64) {
        self.control.start(epoch as i64);
    }

    /// Tells the thread that the engine has published frames.
    #[napi]
    pub fn notify(&self) {
        self.control.ring_bell();
    }

    #[napi(getter)]
    pub fn up(&self) -> bool {
        self.control.is_up()
    }

    /// Whether the thread ended without being asked to.
    #[napi(getter)]
    pub fn failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    #[napi]
    pub fn counters(&self) -> PortCounters {
        self.control.counters()
    }

    /// Ends the thread and closes the interface.
    #[napi]
    pub fn close(&mut self) {
        self.control.stop();
        if let Some(thread) = self.thread.take() {
            // A panic has been printed already, and `failed` has shown it.
            let _ = thread.join();
        }
        self.memory = None;
    }
}

impl Drop for NativePort {
    fn drop(&mut self) {
        self.close();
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
