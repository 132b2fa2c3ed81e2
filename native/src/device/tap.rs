//! A TAP device. One that we create lasts as long as its file is open, however the process ends.

use std::io::{self, IoSlice};
use std::os::fd::{AsFd, OwnedFd};
use std::thread;
use std::time::Duration;

use rustix::fs::{Mode, OFlags, fstat, open};
use rustix::io::{Errno, read, writev};
use rustix::thread::{LinkNameSpaceType, move_into_link_name_space};

use super::interface::{LinkWatch, write_merged};
use super::{Device, LARGEST_READ, Merging, RECEIVE_BYTES, RECEIVE_FRAMES};
use crate::bell::Fd;
use crate::intake::Intake;
use crate::offload::{Merged, Offload};
use crate::sys::{Request, interface_request, set_tap_offloads, tap_name, tap_namespace};

pub struct Tap {
    file: Fd,
    /// In the device's namespace, unless it has moved where we may not follow.
    watch: LinkWatch,
    /// The inode of the watch's namespace, if we may know it.
    namespace: Option<u64>,
    buffer: Vec<u8>,
    refused: i64,
    deleted: bool,
}

impl Tap {
    pub fn create(name: &str) -> io::Result<OwnedFd> {
        let file = open("/dev/net/tun", OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty())?;
        let kind = libc::IFF_TAP | libc::IFF_NO_PI | libc::IFF_VNET_HDR;
        interface_request(file.as_fd(), Request::AttachTap, name, kind)?;
        set_tap_offloads(file.as_fd(), libc::TUN_F_CSUM | libc::TUN_F_TSO4 | libc::TUN_F_TSO6 | libc::TUN_F_TSO_ECN)?;
        Ok(file)
    }

    pub fn open(name: &str) -> io::Result<Self> {
        let (file, watch) = (Self::create(name)?, LinkWatch::open()?);
        let flags = watch.ask(Request::GetFlags, name, 0)?;
        if flags & libc::IFF_UP == 0 {
            watch.ask(Request::SetFlags, name, flags | libc::IFF_UP)?;
        }
        let namespace = tap_namespace(file.as_fd()).ok().and_then(|namespace| Some(fstat(namespace).ok()?.st_ino));
        Ok(Self::new(file, watch, namespace))
    }

    /// A device that was created in another namespace. No namespace has the inode 0, so the watch tries to follow it.
    pub fn adopt(file: OwnedFd) -> io::Result<Self> {
        Ok(Self::new(file, LinkWatch::open()?, Some(0)))
    }

    fn new(file: OwnedFd, watch: LinkWatch, namespace: Option<u64>) -> Self {
        Self { file: file.into(), watch, namespace, buffer: vec![0; LARGEST_READ], refused: 0, deleted: false }
    }

    /// Moves the watch to the namespace that the device is in.
    fn follow(&mut self) -> io::Result<()> {
        let Some(watched) = self.namespace else { return Ok(()) };
        let namespace = tap_namespace(self.file.as_fd())?;
        let inode = fstat(&namespace)?.st_ino;
        if inode != watched {
            let visitor = thread::spawn(move || {
                move_into_link_name_space(namespace.as_fd(), Some(LinkNameSpaceType::Network))?;
                LinkWatch::open()
            });
            self.watch = visitor.join().map_err(|_| io::ErrorKind::Other)??;
            self.namespace = Some(inode);
        }
        Ok(())
    }

    fn mtu(&mut self) -> io::Result<usize> {
        self.follow()?;
        Ok(self.watch.ask(Request::GetMtu, &tap_name(self.file.as_fd())?, 0)? as usize)
    }
}

impl Device for Tap {
    // The kernel counts a full TAP queue on the sender's side, as the interface's dropped transmissions.
    fn receive(&mut self, intake: &mut Intake) {
        let mut bytes = 0;
        for _ in 0..RECEIVE_FRAMES {
            let Ok(len) = read(&self.file, &mut self.buffer[..]) else { break };
            let Some((offload, frame)) = Offload::split(&mut self.buffer[..len]) else { break };
            intake.take_offloaded(intake.now_ns(), frame, offload, None);
            bytes += len;
            if bytes >= RECEIVE_BYTES {
                break;
            }
        }
    }

    fn send(&mut self, frame: &[u8]) -> bool {
        let sent = writev(&self.file, &[IoSlice::new(&Offload::default().emit()), IoSlice::new(frame)]);
        self.refused += i64::from(sent.is_err());
        true
    }

    fn flush(&mut self) -> i64 {
        std::mem::take(&mut self.refused)
    }

    fn merging(&mut self) -> Option<&mut dyn Merging> {
        Some(self)
    }

    fn expect_frames(&mut self) -> (Vec<Fd>, Option<Duration>) {
        (Vec::from_iter((!self.deleted).then(|| self.file.clone())), None)
    }

    fn changes(&self) -> Vec<Fd> {
        vec![self.watch.0.clone()]
    }

    /// A TAP may have moved out of sight, so it counts as up until it is deleted.
    fn check_link(&mut self) -> Result<usize, String> {
        self.watch.clear();
        self.deleted = read(&self.file, &mut [0u8; 0]) == Err(Errno::BADFD);
        if self.deleted { Err("the TAP device was deleted".into()) } else { Ok(self.mtu().unwrap_or(usize::MAX)) }
    }
}

impl Merging for Tap {
    fn send_merged(&mut self, merged: &Merged) {
        self.refused += write_merged(&self.file, merged);
    }
}
