//! Memory that the engine or the kernel uses at the same time as we do.
//!
//! Every access is checked against the region's bounds. Bytes belong to one side at a time, and change hands through
//! an atomic word: callers take a slice only of what a ring's protocol gives them, and drop it before they hand it back.

use std::io;
use std::os::fd::BorrowedFd;
use std::ptr::null_mut;
use std::slice;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use napi::bindgen_prelude::Uint8Array;
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

struct Extent {
    base: *mut u8,
    len: usize,
    mapped: bool,
}

// SAFETY: an extent is an address range that is valid on every thread; see the module's comment for its contents.
unsafe impl Send for Extent {}
// SAFETY: as above.
unsafe impl Sync for Extent {}

impl Drop for Extent {
    fn drop(&mut self) {
        if self.mapped {
            // SAFETY: this is the mapping that `Region::map` made, and no slice outlives the last `Region`.
            let _ = unsafe { munmap(self.base.cast(), self.len) };
        }
    }
}

#[derive(Clone)]
pub struct Region(Arc<Extent>);

impl Region {
    /// A shared WebAssembly memory, which never moves. The caller holds `memory` for as long as it uses the region.
    pub fn of_engine(memory: &mut Uint8Array) -> Self {
        // SAFETY: only the address and the length are taken.
        let bytes = unsafe { memory.as_mut() };
        Self(Arc::new(Extent { base: bytes.as_mut_ptr(), len: bytes.len(), mapped: false }))
    }

    /// A packet socket's rings.
    pub fn map(socket: BorrowedFd, len: usize) -> io::Result<Self> {
        // SAFETY: the kernel picks the address, so no existing memory is touched.
        let base = unsafe { mmap(null_mut(), len, ProtFlags::READ | ProtFlags::WRITE, MapFlags::SHARED, socket, 0)? };
        Ok(Self(Arc::new(Extent { base: base.cast(), len, mapped: true })))
    }

    fn address(&self, at: usize, len: usize) -> *mut u8 {
        assert!(at <= self.0.len && len <= self.0.len - at, "an access outside the shared region");
        self.0.base.wrapping_add(at)
    }

    pub fn word(&self, at: usize) -> &AtomicU32 {
        let word = self.address(at, size_of::<u32>()).cast::<u32>();
        assert!(word.is_aligned());
        // SAFETY: in bounds and aligned, and the other side also treats the word as atomic.
        unsafe { AtomicU32::from_ptr(word) }
    }

    pub fn bytes(&self, at: usize, len: usize) -> &[u8] {
        // SAFETY: in bounds, and the other side leaves these bytes alone until they are handed back.
        unsafe { slice::from_raw_parts(self.address(at, len), len) }
    }

    pub fn bytes_mut(&mut self, at: usize, len: usize) -> &mut [u8] {
        // SAFETY: as in `bytes`. Clones of a region work on different rings.
        unsafe { slice::from_raw_parts_mut(self.address(at, len), len) }
    }

    /// The bytes of a number.
    pub fn read<const N: usize>(&self, at: usize) -> [u8; N] {
        std::array::from_fn(|index| self.bytes(at, N)[index])
    }

    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        self.bytes_mut(at, bytes.len()).copy_from_slice(bytes);
    }
}
