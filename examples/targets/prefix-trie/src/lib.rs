//! The crate prefix-trie behind the C interface of include/slotplane.h, whose promises make the unsafe code sound.
#![allow(clippy::missing_safety_doc)]
use std::ffi::c_char;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use ipnet::{Ipv4Net, Ipv6Net};
use prefix_trie::{Prefix, PrefixMap};

#[derive(Default)]
pub struct Fib {
    ipv4: PrefixMap<Ipv4Net, u32>,
    ipv6: PrefixMap<Ipv6Net, u32>,
}

#[repr(C)]
pub struct Route {
    address: [u8; 16],
    hop: u32,
    version: u8,
    length: u8,
}

fn set<P: Prefix>(map: &mut PrefixMap<P, u32>, prefix: P, hop: u32) {
    match hop {
        0 => map.remove(&prefix),
        _ => map.insert(prefix, hop),
    };
}

fn look_up<P: Prefix>(map: &PrefixMap<P, u32>, hosts: impl Iterator<Item = P>, hops: &mut [u32]) {
    for (host, hop) in hosts.zip(hops) {
        *hop = map.get_lpm(&host).map_or(0, |(_, hop)| *hop);
    }
}

#[no_mangle]
pub extern "C" fn slotplane_create(_argument: *const c_char) -> Box<Fib> {
    Box::default()
}

#[no_mangle]
pub unsafe extern "C" fn slotplane_fib_update(fib: &mut Fib, routes: *const Route, count: usize) -> usize {
    for route in from_raw_parts(routes, count) {
        let bits = u128::from_be_bytes(route.address);
        match route.version {
            4 => set(&mut fib.ipv4, Ipv4Net::from_repr_len((bits >> 96) as u32, route.length), route.hop),
            _ => set(&mut fib.ipv6, Ipv6Net::from_repr_len(bits, route.length), route.hop),
        }
    }
    count
}

#[no_mangle]
pub unsafe extern "C" fn slotplane_fib_lookup4(fib: &Fib, addresses: *const u32, hops: *mut u32, count: usize) {
    let hosts = from_raw_parts(addresses, count).iter().map(|&address| Ipv4Net::from_repr_len(address, 32));
    look_up(&fib.ipv4, hosts, from_raw_parts_mut(hops, count));
}

#[no_mangle]
pub unsafe extern "C" fn slotplane_fib_lookup6(fib: &Fib, addresses: *const [u8; 16], hops: *mut u32, count: usize) {
    let hosts =
        from_raw_parts(addresses, count).iter().map(|&bytes| Ipv6Net::from_repr_len(u128::from_be_bytes(bytes), 128));
    look_up(&fib.ipv6, hosts, from_raw_parts_mut(hops, count));
}
