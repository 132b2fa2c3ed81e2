//! Survives a peer that shrinks a file that we have mapped. Touching the lost pages raises SIGBUS, whose handler puts
//! zeroed memory in place of the whole mapping and lets the access run again.
//!
//! Refusing files that are not sealed would be simpler, but VPP and DPDK share huge pages that they do not seal.

use std::io;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use libc::{c_int, c_void, siginfo_t};

const MOST_MAPPINGS: usize = 1024;

/// Free while `base` is 0. The handler sees it while `len` is not.
struct Entry {
    base: AtomicUsize,
    len: AtomicUsize,
    tripped: AtomicBool,
}

static ENTRIES: [Entry; MOST_MAPPINGS] =
    [const { Entry { base: AtomicUsize::new(0), len: AtomicUsize::new(0), tripped: AtomicBool::new(false) } };
        MOST_MAPPINGS];
static HANDLER_BEFORE: OnceLock<libc::sigaction> = OnceLock::new();

/// Guards one mapping. Drop it before the mapping goes.
pub struct Guard(&'static Entry);

impl Guard {
    pub fn new(base: *mut u8, len: usize) -> io::Result<Self> {
        HANDLER_BEFORE.get_or_init(install);
        let claim = |entry: &&Entry| entry.base.compare_exchange(0, base as usize, SeqCst, SeqCst).is_ok();
        let entry = ENTRIES.iter().find(claim).ok_or(io::ErrorKind::OutOfMemory)?;
        entry.tripped.store(false, SeqCst);
        entry.len.store(len, SeqCst);
        Ok(Self(entry))
    }

    pub fn has_tripped(&self) -> bool {
        self.0.tripped.load(SeqCst)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.len.store(0, SeqCst);
        self.0.base.store(0, SeqCst);
    }
}

fn install() -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, both pointers are to live values, and the handler only uses atomics and
    // system calls.
    unsafe {
        let (mut action, mut before): (libc::sigaction, libc::sigaction) = (zeroed(), zeroed());
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut before);
        before
    }
}

fn replace_mapping_at(address: usize) -> bool {
    ENTRIES.iter().any(|entry| {
        let (base, len) = (entry.base.load(SeqCst), entry.len.load(SeqCst));
        if address.wrapping_sub(base) >= len || entry.base.load(SeqCst) != base {
            return false;
        }
        entry.tripped.store(true, SeqCst);
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: the range is a guarded mapping, whose users expect its bytes to change at any time.
        unsafe { libc::mmap(base as _, len, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) != libc::MAP_FAILED }
    })
}

extern "C" fn on_bus_error(signal: c_int, info: *mut siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a live `siginfo_t`, and the address is only compared.
    let (is_fault, address) = unsafe { ((*info).si_code > 0, (*info).si_addr() as usize) };
    if is_fault && replace_mapping_at(address) {
        return;
    }
    // SAFETY: puts back the earlier handler, or the default one. A fault then comes again by itself.
    unsafe {
        libc::sigaction(signal, &HANDLER_BEFORE.get().copied().unwrap_or(zeroed()), null_mut());
        if !is_fault {
            libc::raise(signal);
        }
    }
}
