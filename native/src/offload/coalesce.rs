//! Merges consecutive segments of a TCP stream into one frame, for the kernel to take in one step.
//!
//! Frames merge only if segmenting the result would give the same frames again, byte for byte. So a bad checksum, or
//! any other difference, is never hidden.

use super::checksum::fold;
use super::headers::{Ip, set16, tcp};
use super::segment::Segmenter;
use super::{NEEDS_CHECKSUM, Offload, gso};

/// Leaves room within the 16 pages that the kernel takes as one frame.
const LARGEST_FRAME: usize = 63 * 1024;

pub struct Merged<'a> {
    pub offload: Offload,
    pub headers: Vec<u8>,
    pub payloads: Vec<&'a [u8]>,
}

/// Merges as many of the first frames as it can, if that is two or more.
pub fn coalesce<'a>(frames: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Merged<'a>> {
    let first = frames.clone().next()?;
    let plan = plan(first)?;
    frames.clone().nth(1)?;
    let (payloads, last_flags) = matching_payloads(&plan, first, frames);
    if payloads.len() < 2 {
        return None;
    }
    let Segmenter { ip, transport_at, payload_at, .. } = plan;
    let frame_bytes = payload_at + payloads.iter().map(|payload| payload.len()).sum::<usize>();
    let mut headers = first[..payload_at].to_vec();
    ip.rewrite(&mut headers, frame_bytes, 0);
    headers[transport_at + tcp::FLAGS] = last_flags;
    let pseudo_header = ip.pseudo_header_sum(&headers, tcp::PROTOCOL, frame_bytes - transport_at);
    set16(&mut headers, transport_at + tcp::CHECKSUM, fold(pseudo_header));
    let offload = Offload {
        flags: NEEDS_CHECKSUM,
        gso: if ip.is_v4 { gso::TCP_V4 } else { gso::TCP_V6 },
        header_bytes: payload_at as u16,
        segment_bytes: plan.segment_bytes as u16,
        checksum_start: transport_at as u16,
        checksum_offset: tcp::CHECKSUM as u16,
    };
    Some(Merged { offload, headers, payloads })
}

/// How a larger frame would be cut, if this were its first segment: plain TCP data with no flag but ACK.
fn plan(first: &[u8]) -> Option<Segmenter> {
    let ip = Ip::outermost(first).filter(|ip| ip.protocol == tcp::PROTOCOL && !ip.is_fragment(first))?;
    let payload_at = tcp::payload_at(first, ip.end)?;
    let segment_bytes = first.len() - payload_at;
    let plan = Segmenter { tunnel: None, ip, protocol: tcp::PROTOCOL, transport_at: ip.end, payload_at, segment_bytes };
    (segment_bytes > 0 && first[ip.end + tcp::FLAGS] == tcp::ACK).then_some(plan)
}

/// Also returns the TCP flags of the last.
fn matching_payloads<'a>(
    plan: &Segmenter,
    first: &[u8],
    frames: impl Iterator<Item = &'a [u8]>,
) -> (Vec<&'a [u8]>, u8) {
    let flags_at = plan.transport_at + tcp::FLAGS;
    let original = &first[..plan.payload_at];
    let mut expected = original.to_vec();
    let (mut payloads, mut last_flags) = (Vec::new(), 0);
    let most = LARGEST_FRAME.saturating_sub(plan.payload_at) / plan.segment_bytes;
    for (index, frame) in frames.take(most).enumerate() {
        let Some((headers, payload)) = frame.split_at_checked(plan.payload_at) else { break };
        if payload.is_empty() || payload.len() > plan.segment_bytes {
            break;
        }
        let pushed = headers[flags_at] & tcp::PSH;
        expected.copy_from_slice(original);
        expected[flags_at] |= pushed;
        plan.rewrite(&mut expected, payload, index, true);
        if headers != expected {
            break;
        }
        payloads.push(payload);
        last_flags = headers[flags_at];
        if pushed != 0 || payload.len() < plan.segment_bytes {
            break;
        }
    }
    (payloads, last_flags)
}
