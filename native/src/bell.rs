//! Ways for one thread to wake or end another.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};

/// A descriptor that stays open while a thread waits on it, even if its owner lets go.
pub type Fd = Arc<OwnedFd>;

/// An eventfd. It is readable from `ring` until `clear`.
#[derive(Clone)]
pub struct Bell(pub Fd);

impl Bell {
    pub fn new() -> io::Result<Self> {
        Ok(Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?.into()))
    }

    pub fn ring(&self) {
        // This fails only if the bell has been rung 2^64 times unheard.
        let _ = rustix::io::write(&self.0, &1u64.to_ne_bytes());
    }

    pub fn clear(&self) {
        let _ = rustix::io::read(&self.0, &mut [0; size_of::<u64>()]);
    }
}

/// Waits until any is readable, and returns what happened to each. A signal ends the wait with nothing.
pub fn wait<'a>(fds: impl IntoIterator<Item = &'a Fd>, timeout: Option<Duration>) -> Vec<PollFlags> {
    let mut fds: Vec<_> = fds.into_iter().map(|fd| PollFd::new(fd, PollFlags::IN)).collect();
    let _ = poll(&mut fds, timeout.and_then(|timeout| Timespec::try_from(timeout).ok()).as_ref());
    fds.iter().map(PollFd::revents).collect()
}

/// A thread's panic has been printed already, and the others carry on.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A thread that is told to stop, and joined, when this is dropped.
pub struct Background {
    stop: Bell,
    thread: Option<JoinHandle<()>>,
}

impl Background {
    /// `work` must return soon after its bell rings.
    pub fn spawn(name: &str, work: impl FnOnce(Bell) + Send + 'static) -> io::Result<Self> {
        let stop = Bell::new()?;
        let heard = stop.clone();
        Ok(Self { stop, thread: Some(thread::Builder::new().name(name.into()).spawn(|| work(heard))?) })
    }

    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.stop.ring();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
