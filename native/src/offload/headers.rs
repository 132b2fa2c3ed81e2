//! Just enough of Ethernet, IP, TCP and UDP to split and merge frames.

use std::ops::Range;

use super::checksum::{fold, sum};

pub const ETHERNET_BYTES: usize = 14;
const ETHER_TYPE: usize = 12;
const VLAN_TAG_BYTES: usize = 4;
const TYPE_IPV4: u16 = 0x0800;
const TYPE_IPV6: u16 = 0x86dd;
const TYPE_VLAN: u16 = 0x8100;
const TYPE_SERVICE_VLAN: u16 = 0x88a8;

pub mod ipv4 {
    pub const LENGTH: usize = 2;
    pub const ID: usize = 4;
    pub const FRAGMENT: usize = 6;
    pub const PROTOCOL: usize = 9;
    pub const CHECKSUM: usize = 10;
    pub const ADDRESSES: usize = 12;
    pub const BYTES: usize = 20;
    pub const MORE_OR_OFFSET: u16 = 0x3fff;
}

pub mod ipv6 {
    pub const PAYLOAD_LENGTH: usize = 4;
    pub const NEXT_HEADER: usize = 6;
    pub const ADDRESSES: usize = 8;
    pub const BYTES: usize = 40;
}

pub mod tcp {
    pub const PROTOCOL: u8 = 6;
    pub const SEQUENCE: usize = 4;
    pub const DATA_OFFSET: usize = 12;
    pub const FLAGS: usize = 13;
    pub const CHECKSUM: usize = 16;
    pub const BYTES: usize = 20;
    pub const FIN: u8 = 0x01;
    pub const PSH: u8 = 0x08;
    pub const ACK: u8 = 0x10;
    pub const CWR: u8 = 0x80;

    /// Where the payload starts, for a header at `at` that is all there.
    pub fn payload_at(frame: &[u8], at: usize) -> Option<usize> {
        let end = at + usize::from(frame.get(at + DATA_OFFSET)? >> 4) * 4;
        (at + BYTES..=frame.len()).contains(&end).then_some(end)
    }

    /// Moves the sequence number of the header at `at` on.
    pub fn advance(headers: &mut [u8], at: usize, bytes: usize) {
        if let Some(field) = headers[at + SEQUENCE..].first_chunk_mut() {
            *field = u32::from_be_bytes(*field).wrapping_add(bytes as u32).to_be_bytes();
        }
    }
}

pub mod udp {
    pub const PROTOCOL: u8 = 17;
    pub const LENGTH: usize = 4;
    pub const CHECKSUM: usize = 6;
    pub const BYTES: usize = 8;
}

pub fn get16(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}

pub fn set16(bytes: &mut [u8], at: usize, value: u16) {
    bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
}

/// As Linux counts: the Ethernet header and one VLAN tag come on top of the MTU.
#[inline]
pub fn fits_mtu(frame: &[u8], mtu: usize) -> bool {
    let excess = frame.len().saturating_sub(ETHERNET_BYTES).saturating_sub(mtu);
    excess == 0 || excess <= VLAN_TAG_BYTES && matches!(get16(frame, ETHER_TYPE), TYPE_VLAN | TYPE_SERVICE_VLAN)
}

/// An IP header that lies wholly within its frame.
#[derive(Clone, Copy)]
pub struct Ip {
    pub at: usize,
    /// Where IPv4's options, or IPv6's fixed header, end.
    pub end: usize,
    pub is_v4: bool,
    pub protocol: u8,
}

impl Ip {
    /// The header after the Ethernet header and its tags.
    pub fn outermost(frame: &[u8]) -> Option<Self> {
        let mut at = ETHER_TYPE;
        loop {
            match u16::from_be_bytes(*frame.get(at..)?.first_chunk()?) {
                TYPE_VLAN | TYPE_SERVICE_VLAN => at += VLAN_TAG_BYTES,
                TYPE_IPV4 | TYPE_IPV6 => return Self::parse(frame, at + size_of::<u16>()),
                _ => return None,
            }
        }
    }

    /// The header without options that ends at `end` and whose packet fills the rest of the frame.
    pub fn ending_at(frame: &[u8], end: usize) -> Option<Self> {
        [ipv4::BYTES, ipv6::BYTES]
            .into_iter()
            .filter_map(|bytes| Self::parse(frame, end.checked_sub(bytes)?))
            .find(|ip| ip.end == end && ip.packet_end(frame) == frame.len())
    }

    fn parse(frame: &[u8], at: usize) -> Option<Self> {
        let first = *frame.get(at)?;
        let (bytes, protocol) = match first >> 4 {
            4 => (usize::from(first & 0xf) * 4, ipv4::PROTOCOL),
            6 => (ipv6::BYTES, ipv6::NEXT_HEADER),
            _ => return None,
        };
        let header = frame.get(at..at + bytes).filter(|header| header.len() >= ipv4::BYTES)?;
        Some(Self { at, end: at + bytes, is_v4: first >> 4 == 4, protocol: header[protocol] })
    }

    /// Where the header says that its packet ends.
    pub fn packet_end(&self, frame: &[u8]) -> usize {
        match self.is_v4 {
            true => self.at + usize::from(get16(frame, self.at + ipv4::LENGTH)),
            false => self.end + usize::from(get16(frame, self.at + ipv6::PAYLOAD_LENGTH)),
        }
    }

    pub fn is_fragment(&self, frame: &[u8]) -> bool {
        self.is_v4 && get16(frame, self.at + ipv4::FRAGMENT) & ipv4::MORE_OR_OFFSET != 0
    }

    /// Makes this the header of a frame of `frame_bytes` that comes `later` packets after the one it was copied from.
    pub fn rewrite(&self, headers: &mut [u8], frame_bytes: usize, later: usize) {
        if !self.is_v4 {
            return set16(headers, self.at + ipv6::PAYLOAD_LENGTH, (frame_bytes - self.end) as u16);
        }
        let header = &mut headers[self.at..self.end];
        set16(header, ipv4::LENGTH, (frame_bytes - self.at) as u16);
        set16(header, ipv4::ID, get16(header, ipv4::ID).wrapping_add(later as u16));
        set16(header, ipv4::CHECKSUM, 0);
        set16(header, ipv4::CHECKSUM, !fold(sum(header)));
    }

    fn addresses(&self) -> Range<usize> {
        match self.is_v4 {
            true => self.at + ipv4::ADDRESSES..self.at + ipv4::BYTES,
            false => self.at + ipv6::ADDRESSES..self.end,
        }
    }

    pub fn pseudo_header_sum(&self, headers: &[u8], protocol: u8, transport_bytes: usize) -> u64 {
        sum(&headers[self.addresses()]) + u64::from(protocol) + transport_bytes as u64
    }
}
