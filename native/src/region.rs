//! Memory that the engine, the kernel or a peer uses at the same time as we do.
//!
//! Every access is checked against the region's bounds. Bytes belong to one side at a time, and change hands through
//! an atomic word: callers take a slice only of what a ring's protocol gives them, and drop it before they hand it back.
//! A peer may break that rule, so its bytes are only ever copied, and each of its numbers is loaded once, atomically.

use std::io;
use std::os::fd::BorrowedFd;
use std::ptr::null_mut;
use std::slice;
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, AtomicU32};

use napi::bindgen_prelude::Uint8Array;
use rustix::mm::{MapFlags, ProtFlags, mmap, mmap_anonymous, munmap};

use crate::guard::Guard;

const READ_WRITE: ProtFlags = ProtFlags::READ.union(ProtFlags::WRITE);

struct Mapping {
    base: usize,
    len: usize,
    guard: Option<Guard>,
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.guard = None;
        // SAFETY: this is a mapping that we made, and no slice outlives the last `Region`.
        let _ = unsafe { munmap(self.base as _, self.len) };
    }
}

#[derive(Clone)]
pub struct Region {
    base: *mut u8,
    len: usize,
    mapping: Option<Arc<Mapping>>,
}

// SAFETY: a region is an address range that is valid on every thread; see the module's comment for its contents.
unsafe impl Send for Region {}

impl Region {
    /// A shared WebAssembly memory, which never moves. The caller holds `memory` for as long as it uses the region.
    pub fn of_engine(memory: &mut Uint8Array) -> Self {
        // SAFETY: only the address and the length are taken.
        let bytes = unsafe { memory.as_mut() };
        Self { base: bytes.as_mut_ptr(), len: bytes.len(), mapping: None }
    }

    /// Zeroed memory, to lend to the kernel.
    pub fn anonymous(len: usize) -> io::Result<Self> {
        // SAFETY: the kernel picks the address, so no existing memory is touched.
        let base = unsafe { mmap_anonymous(null_mut(), len, READ_WRITE, MapFlags::PRIVATE)? };
        Ok(Self::of(Mapping { base: base as usize, len, guard: None }))
    }

    /// A socket's rings, or a file that cannot shrink.
    pub fn map(file: BorrowedFd, offset: u64, len: usize) -> io::Result<Self> {
        Ok(Self::of(Self::map_file(file, offset, len, MapFlags::POPULATE)?))
    }

    /// A peer's file. If it shrinks, the region turns to zeros and `has_shrunk`.
    pub fn map_guarded(file: BorrowedFd, len: usize) -> io::Result<Self> {
        let mut mapping = Self::map_file(file, 0, len, MapFlags::empty())?;
        mapping.guard = Some(Guard::new(mapping.base as _, len)?);
        Ok(Self::of(mapping))
    }

    fn map_file(file: BorrowedFd, offset: u64, len: usize, flags: MapFlags) -> io::Result<Mapping> {
        // SAFETY: the kernel picks the address, so no existing memory is touched.
        let base = unsafe { mmap(null_mut(), len, READ_WRITE, MapFlags::SHARED | flags, file, offset)? };
        Ok(Mapping { base: base as usize, len, guard: None })
    }

    fn of(mapping: Mapping) -> Self {
        Self { base: mapping.base as _, len: mapping.len, mapping: Some(Arc::new(mapping)) }
    }

    pub fn has_shrunk(&self) -> bool {
        self.mapping.as_ref().and_then(|mapping| mapping.guard.as_ref()).is_some_and(Guard::has_tripped)
    }

    #[inline]
    pub fn holds(&self, at: usize, len: usize) -> bool {
        at <= self.len && len <= self.len - at
    }

    #[inline]
    pub fn address(&self, at: usize, len: usize) -> *mut u8 {
        assert!(self.holds(at, len), "an access outside the shared region");
        self.base.wrapping_add(at)
    }

    #[inline]
    pub fn words(&self, at: usize, count: usize) -> &[AtomicU32] {
        let words = self.address(at, count * size_of::<u32>()).cast::<AtomicU32>();
        assert!(words.is_aligned());
        // SAFETY: in bounds and aligned, and atomics may change under a shared reference.
        unsafe { slice::from_raw_parts(words, count) }
    }

    #[inline]
    pub fn word(&self, at: usize) -> &AtomicU32 {
        &self.words(at, 1)[0]
    }

    #[inline]
    pub fn half_word(&self, at: usize) -> &AtomicU16 {
        let half = self.address(at, size_of::<u16>()).cast::<u16>();
        assert!(half.is_aligned());
        // SAFETY: as in `words`.
        unsafe { AtomicU16::from_ptr(half) }
    }

    #[inline]
    pub fn bytes(&self, at: usize, len: usize) -> &[u8] {
        // SAFETY: in bounds, and the other side leaves these bytes alone until they are handed back.
        unsafe { slice::from_raw_parts(self.address(at, len), len) }
    }

    #[inline]
    pub fn bytes_mut(&mut self, at: usize, len: usize) -> &mut [u8] {
        // SAFETY: as in `bytes`. Clones of a region work on different rings.
        unsafe { slice::from_raw_parts_mut(self.address(at, len), len) }
    }

    /// The bytes of a number.
    #[inline]
    pub fn read<const N: usize>(&self, at: usize) -> [u8; N] {
        std::array::from_fn(|index| self.bytes(at, N)[index])
    }

    #[inline]
    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        copy(self.bytes_mut(at, bytes.len()), bytes);
    }

    /// Starts to fetch a cache line, which need not be in the region.
    #[inline]
    pub fn prefetch(&self, at: usize) {
        let _line = self.base.wrapping_add(at);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch changes nothing, and never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line.cast());
        }
    }
}

/// `copy_from_slice`, with no call for the shortest frames.
#[inline]
pub fn copy(to: &mut [u8], from: &[u8]) {
    const HALF: usize = 32;
    let len = from.len();
    if (HALF..=2 * HALF).contains(&len) && to.len() == len {
        to[..HALF].copy_from_slice(&from[..HALF]);
        to[len - HALF..].copy_from_slice(&from[len - HALF..]);
    } else {
        to.copy_from_slice(from);
    }
}
