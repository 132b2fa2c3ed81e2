//! Does what a NIC would do before it sent a frame: fills in the checksum, and cuts TCP and UDP into segments.

use super::checksum::{finish, fold, sum};
use super::headers::{ETHERNET_BYTES, Ip, get16, set16, tcp, udp};
use super::{NEEDS_CHECKSUM, Offload, gso};

/// Calls `emit` with each wire frame in two parts, the first of which holds at least the Ethernet header.
/// `None`, with nothing emitted, if the frame does not fit its offload header or the offload is unknown.
pub fn to_wire_frames(frame: &mut [u8], offload: Offload, mut emit: impl FnMut(&[u8], &[u8])) -> Option<()> {
    if frame.len() < ETHERNET_BYTES {
        return None;
    }
    if offload.gso != gso::NONE {
        Segmenter::plan(frame, offload)?.run(frame, emit);
        return Some(());
    }
    if offload.flags & NEEDS_CHECKSUM != 0 {
        // The field holds the sum of the pseudo-header already.
        let covered = frame.get_mut(offload.checksum_start.into()..)?;
        let field = usize::from(offload.checksum_offset);
        covered.get(field + 1)?;
        set16(covered, field, finish(sum(covered)));
    }
    emit(frame, &[]);
    Some(())
}

/// For a frame that came without its offload header, as by XDP from a local socket. A TCP or UDP checksum that was left
/// to the NIC holds the sum of the pseudo-header. Finishing one that was already right leaves it as it is.
pub fn finish_checksum(frame: &mut [u8]) -> Option<()> {
    let ip = Ip::outermost(frame).filter(|ip| !ip.is_fragment(frame))?;
    let field = match ip.protocol {
        tcp::PROTOCOL => tcp::CHECKSUM,
        udp::PROTOCOL => udp::CHECKSUM,
        _ => return None,
    };
    let end = ip.packet_end(frame);
    let pseudo_header = fold(ip.pseudo_header_sum(frame, ip.protocol, end.checked_sub(ip.end)?));
    let covered = frame.get_mut(ip.end..end).filter(|covered| covered.len() > field + 1)?;
    (get16(covered, field) == pseudo_header).then(|| set16(covered, field, finish(sum(covered))))
}

/// The headers that every segment repeats.
pub struct Segmenter {
    /// The outer header of a tunnel over UDP, such as VXLAN.
    pub tunnel: Option<Ip>,
    pub ip: Ip,
    pub protocol: u8,
    pub transport_at: usize,
    pub payload_at: usize,
    pub segment_bytes: usize,
}

impl Segmenter {
    fn plan(frame: &[u8], offload: Offload) -> Option<Self> {
        let outer = Ip::outermost(frame)?;
        let transport_at = if offload.flags & NEEDS_CHECKSUM != 0 { offload.checksum_start.into() } else { outer.end };
        let (protocol, payload_at) = match offload.gso & !gso::ECN {
            gso::TCP_V4 | gso::TCP_V6 => (tcp::PROTOCOL, tcp::payload_at(frame, transport_at)?),
            gso::UDP => (udp::PROTOCOL, transport_at + udp::BYTES),
            _ => return None,
        };
        let (tunnel, ip) = match Ip::ending_at(frame, transport_at).filter(|inner| inner.at >= outer.end) {
            Some(inner) if outer.protocol == udp::PROTOCOL && inner.at >= outer.end + udp::BYTES => {
                (Some(outer), inner)
            }
            // IPv6 may have extension headers before the transport header.
            None if transport_at == outer.end || !outer.is_v4 && transport_at > outer.end => (None, outer),
            _ => return None,
        };
        let segment_bytes = offload.segment_bytes.into();
        let plan = Self { tunnel, ip, protocol, transport_at, payload_at, segment_bytes };
        (segment_bytes != 0 && payload_at < frame.len()).then_some(plan)
    }

    fn run(&self, frame: &[u8], mut emit: impl FnMut(&[u8], &[u8])) {
        let (original, payload) = frame.split_at(self.payload_at);
        let count = payload.len().div_ceil(self.segment_bytes);
        let mut headers = original.to_vec();
        for (index, payload) in payload.chunks(self.segment_bytes).enumerate() {
            headers.copy_from_slice(original);
            self.rewrite(&mut headers, payload, index, index + 1 == count);
            emit(&headers, payload);
        }
    }

    /// Turns a copy of the large frame's headers into those of segment number `index`.
    pub fn rewrite(&self, headers: &mut [u8], payload: &[u8], index: usize, is_last: bool) {
        let frame_bytes = headers.len() + payload.len();
        let payload_sum = sum(payload);
        let seal = |headers: &mut [u8], ip: Ip, protocol: u8, at: usize, field: usize| {
            set16(headers, at + field, 0);
            let total = ip.pseudo_header_sum(headers, protocol, frame_bytes - at) + sum(&headers[at..]) + payload_sum;
            set16(headers, at + field, finish(total));
        };
        let at = self.transport_at;
        self.ip.rewrite(headers, frame_bytes, index);
        if self.protocol == tcp::PROTOCOL {
            tcp::advance(headers, at, index * self.segment_bytes);
            headers[at + tcp::FLAGS] &= if index == 0 { !0 } else { !tcp::CWR };
            headers[at + tcp::FLAGS] &= if is_last { !0 } else { !(tcp::FIN | tcp::PSH) };
            seal(headers, self.ip, tcp::PROTOCOL, at, tcp::CHECKSUM);
        } else {
            set16(headers, at + udp::LENGTH, (frame_bytes - at) as u16);
            seal(headers, self.ip, udp::PROTOCOL, at, udp::CHECKSUM);
        }
        if let Some(outer) = self.tunnel {
            outer.rewrite(headers, frame_bytes, index);
            set16(headers, outer.end + udp::LENGTH, (frame_bytes - outer.end) as u16);
            if get16(headers, outer.end + udp::CHECKSUM) != 0 {
                seal(headers, outer, udp::PROTOCOL, outer.end, udp::CHECKSUM);
            }
        }
    }
}
