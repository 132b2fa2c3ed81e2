//! Checksum and segmentation offload. The kernel hands over frames with that work undone, and the engine needs them
//! as they would be on a wire. On the way out, merging TCP segments saves the kernel most of its work.

mod checksum;
mod coalesce;
mod headers;
mod segment;
#[cfg(test)]
mod tests;

pub use coalesce::{Merged, coalesce};
pub use headers::{ETHERNET_BYTES, fits_mtu};
pub use segment::{finish_checksum, to_wire_frames};

const NEEDS_CHECKSUM: u8 = 1;

/// The kinds of segmentation.
mod gso {
    pub const NONE: u8 = 0;
    pub const TCP_V4: u8 = 1;
    pub const TCP_V6: u8 = 4;
    pub const UDP: u8 = 5;
    /// A flag: the first segment carries TCP's CWR.
    pub const ECN: u8 = 0x80;
}

/// The work left to do on a frame: `struct virtio_net_hdr`, in the host's byte order.
#[derive(Clone, Copy, Default)]
pub struct Offload {
    flags: u8,
    gso: u8,
    /// A hint: how much of the frame the kernel should keep in one piece.
    header_bytes: u16,
    segment_bytes: u16,
    checksum_start: u16,
    checksum_offset: u16,
}

impl Offload {
    pub const BYTES: usize = 10;

    /// Separates the header from the frame that follows it.
    pub fn split(bytes: &mut [u8]) -> Option<(Self, &mut [u8])> {
        let (&mut [flags, gso, ref fields @ ..], frame) = bytes.split_first_chunk_mut::<{ Self::BYTES }>()?;
        let [header_bytes, segment_bytes, checksum_start, checksum_offset] =
            std::array::from_fn(|index| u16::from_ne_bytes([fields[2 * index], fields[2 * index + 1]]));
        Some((Self { flags, gso, header_bytes, segment_bytes, checksum_start, checksum_offset }, frame))
    }

    pub fn emit(&self) -> [u8; Self::BYTES] {
        let fields = [self.header_bytes, self.segment_bytes, self.checksum_start, self.checksum_offset];
        let mut bytes = [0; Self::BYTES];
        bytes[..2].copy_from_slice(&[self.flags, self.gso]);
        bytes[2..].copy_from_slice(fields.map(u16::to_ne_bytes).as_flattened());
        bytes
    }
}
