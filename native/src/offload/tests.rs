use super::checksum::{fold, sum};
use super::headers::{get16, ipv4, set16, tcp};
use super::*;

const IP_AT: usize = 14;
const TCP_AT: usize = 34;
const PAYLOAD_AT: usize = 54;

/// A TCP frame from 10.0.0.1 to 10.0.0.2 with ID 0xffff and sequence number 0xffff_fc00, so that both wrap.
fn large_frame(flags: u8, payload_bytes: usize) -> (Offload, Vec<u8>) {
    let ethernet = [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 8, 0];
    let ip = [0x45, 0, 0, 0, 0xff, 0xff, 0x40, 0, 64, 6, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2];
    let tcp = [0x30, 0x39, 0, 80, 0xff, 0xff, 0xfc, 0, 0, 0, 0, 1, 0x50, flags, 1, 0, 0, 0, 0, 0];
    let payload: Vec<u8> = (0..payload_bytes).map(|index| (index * 7 % 251) as u8).collect();
    let offload = Offload {
        flags: NEEDS_CHECKSUM,
        gso: gso::TCP_V4,
        header_bytes: 0,
        segment_bytes: 1000,
        checksum_start: TCP_AT as u16,
        checksum_offset: tcp::CHECKSUM as u16,
    };
    (offload, [&ethernet[..], &ip, &tcp, &payload].concat())
}

fn segments((offload, mut frame): (Offload, Vec<u8>)) -> Option<Vec<Vec<u8>>> {
    let mut frames = Vec::new();
    to_wire_frames(&mut frame, offload, |headers, payload| frames.push([headers, payload].concat()))?;
    Some(frames)
}

fn merge(frames: &[Vec<u8>]) -> Option<(Offload, Vec<u8>)> {
    let merged = coalesce(frames.iter().map(Vec::as_slice))?;
    Some((merged.offload, [merged.headers, merged.payloads.concat()].concat()))
}

#[test]
fn sums_the_example_of_rfc_1071() {
    assert_eq!(fold(sum(&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7])), 0xddf2);
    assert_eq!(fold(sum(&[0x00, 0x01, 0xf2])), 0xf201);
}

#[test]
fn segments_have_their_own_lengths_numbers_and_flags() {
    let frames = segments(large_frame(tcp::ACK | tcp::CWR | tcp::PSH | tcp::FIN, 2501)).unwrap();
    let column = |at| frames.iter().map(|frame| get16(frame, at)).collect::<Vec<_>>();
    assert_eq!(column(IP_AT + ipv4::LENGTH), [1040, 1040, 541]);
    assert_eq!(column(IP_AT + ipv4::ID), [0xffff, 0, 1]);
    assert_eq!(column(TCP_AT + tcp::SEQUENCE + 2), [0xfc00, 0xffe8, 0x03d0]);
    assert_eq!(column(TCP_AT + tcp::DATA_OFFSET), [0x5090, 0x5010, 0x5019]);
}

#[test]
fn merging_and_segmenting_again_changes_nothing() {
    let frames = segments(large_frame(tcp::ACK | tcp::PSH, 9300)).unwrap();
    assert_eq!(segments(merge(&frames).unwrap()).unwrap(), frames);
}

#[test]
fn a_frame_with_any_byte_changed_is_not_merged() {
    let frames = segments(large_frame(tcp::ACK, 3000)).unwrap();
    for at in 0..frames[2].len() {
        let mut damaged = frames.clone();
        damaged[2][at] ^= 0x08;
        assert_eq!(merge(&damaged).unwrap().1.len(), PAYLOAD_AT + 2000, "byte {at}");
    }
}

#[test]
fn a_frame_cut_within_its_headers_is_refused() {
    let (offload, frame) = large_frame(tcp::ACK, 10);
    for len in 0..=PAYLOAD_AT {
        assert_eq!(segments((offload, frame[..len].to_vec())), None);
        assert!(merge(&[frame[..len].to_vec(), frame.clone()]).is_none());
    }
}

#[test]
fn damaged_frames_and_offload_headers_are_cut_up_whole_or_refused() {
    let (offload, mut v4) = large_frame(tcp::ACK, 2500);
    set16(&mut v4, IP_AT + ipv4::LENGTH, 2540);
    let v6 = [&v4[..12], &[0x86, 0xdd, 0x60, 0, 0, 0, 0, 0, 6, 64], &[1; 32], &v4[TCP_AT..]].concat();
    let vxlan = [&v4[..23], &[17], &v4[24..TCP_AT], &[0, 1, 0x12, 0xb5, 0, 0, 0, 1], &[0; 8], &v4].concat();
    let tagged = [&v4[..12], &[0x81, 0, 0, 5], &v4[12..]].concat();
    let samples = [(v4, 0), (v6, 20), (vxlan, 50), (tagged, 4)].map(|(frame, further)| {
        let offload = Offload { checksum_start: offload.checksum_start + further, ..offload };
        assert_eq!(segments((offload, frame.clone())).unwrap().len(), 3);
        [&offload.emit()[..], &frame].concat()
    });
    let (mut dice, mut cut, mut refused) = (crate::fuzz::Dice::new(1), 0, 0);
    for round in 0..40_000 {
        let mut bytes = dice.damage(&samples[round % samples.len()], 120);
        let Some((offload, frame)) = Offload::split(&mut bytes) else { continue };
        finish_checksum(&mut frame.to_vec());
        fits_mtu(frame, 1500);
        let Some(frames) = segments((offload, frame.to_vec())) else {
            refused += 1;
            continue;
        };
        cut += 1;
        assert!(frames.iter().map(Vec::len).sum::<usize>() >= frame.len());
        let damaged: Vec<_> = frames.iter().take(3).map(|frame| dice.damage(frame, 120)).collect();
        if let Some(again) = merge(&damaged).map(|merged| segments(merged).unwrap()) {
            assert_eq!(again, damaged[..again.len()]);
        }
    }
    assert!(cut > 1000 && refused > 1000);
}
