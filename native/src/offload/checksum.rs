//! The Internet checksum (RFC 1071).

/// The ones' complement sum of big-endian 16-bit words, not yet folded. Sums of parts that start at even offsets add.
pub fn sum(bytes: &[u8]) -> u64 {
    // The sum does not depend on byte order, so whole words are added as they lie, which the compiler vectorizes.
    let (words, rest) = bytes.as_chunks::<4>();
    let mut last = [0; 4];
    last[..rest.len()].copy_from_slice(rest);
    let total: u64 = words.iter().map(|&word| u64::from(u32::from_ne_bytes(word))).sum();
    u16::from_be(fold(total + u64::from(u32::from_ne_bytes(last)))).into()
}

pub fn fold(mut sum: u64) -> u16 {
    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    sum as u16
}

/// The value for a checksum field. It is never 0, which UDP reads as "no checksum".
pub fn finish(sum: u64) -> u16 {
    match !fold(sum) {
        0 => 0xffff,
        checksum => checksum,
    }
}
