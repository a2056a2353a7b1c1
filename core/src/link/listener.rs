//! The thread that drains the port between commands, reconnects, and gives subscribers their turn.

use super::{Link, SLICE, Transport};
use crate::error::{Error, ErrorKind, Result};
use crate::protocol::Frame;
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

const FIRST_BACK_OFF: Duration = Duration::from_millis(100);
const LAST_BACK_OFF: Duration = Duration::from_secs(2);

/// While commands follow each other they take in the events, and a listener on the port would only wake for each
/// of their replies. It stands aside for this long instead.
const STAND_ASIDE: Duration = Duration::from_millis(2);

/// What happens on a link.
#[derive(Clone, Copy)]
pub(crate) enum Notice<'a> {
    /// A frame that a reader sent of its own accord.
    Event(Frame<'a>),
    /// Bytes that made no frame, so an event may be lost.
    Noise,
    Disconnected,
    Reconnected,
}

pub(crate) trait Subscriber: Send + Sync {
    /// Called under the link's lock, on whichever thread holds it, so it must not wait. Returning true asks for
    /// `tend` to be called soon.
    fn notice(&self, notice: Notice<'_>) -> bool;

    /// Whether the port must be drained for this subscriber between commands.
    fn wants_listener(&self) -> bool {
        false
    }

    /// Called often by the listener, without the lock, and may run commands. Returns when to be called at the latest.
    fn tend(&self) -> Duration {
        Duration::from_secs(3600)
    }
}

/// What the line and the listener share.
#[derive(Default)]
pub(super) struct Audience {
    /// Replaced, never changed, so that a notice needs no lock while it goes round.
    subscribers: Mutex<Arc<[Arc<dyn Subscriber>]>>,
    port: Mutex<Option<Arc<dyn Transport>>>,
    thread: Mutex<Option<Thread>>,
}

impl Audience {
    fn subscribers(&self) -> Arc<[Arc<dyn Subscriber>]> {
        self.subscribers.lock().clone()
    }

    pub fn add(&self, subscriber: Arc<dyn Subscriber>) {
        let mut list = self.subscribers.lock();
        *list = list.iter().cloned().chain([subscriber]).collect();
    }

    pub fn remove(&self, subscriber: &dyn Subscriber) {
        let mut list = self.subscribers.lock();
        let rest = list.iter().filter(|other| !std::ptr::addr_eq(Arc::as_ptr(other), subscriber)).cloned().collect();
        let _dropped_after_the_lock = std::mem::replace(&mut *list, rest);
        drop(list);
    }

    pub fn tell(&self, notice: Notice<'_>) {
        if self.subscribers().iter().fold(false, |wanted, subscriber| subscriber.notice(notice) | wanted) {
            self.poke();
        }
    }

    pub fn set_port(&self, port: Option<Arc<dyn Transport>>) {
        let old = std::mem::replace(&mut *self.port.lock(), port);
        self.wake(old.as_deref());
    }

    fn poke(&self) {
        let port = self.port.lock().clone();
        self.wake(port.as_deref());
    }

    fn wake(&self, port: Option<&dyn Transport>) {
        if let Some(thread) = &*self.thread.lock() {
            thread.unpark();
            if let Some(port) = port {
                port.wake();
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Listener {
    pub audience: Arc<Audience>,
    running: Mutex<Option<(JoinHandle<()>, Arc<AtomicBool>)>>,
    /// A command has ended since the listener last looked.
    activity: AtomicBool,
}

impl Listener {
    pub fn note_activity(&self) {
        self.activity.store(true, Relaxed);
    }

    pub fn rouse(&self, link: &Arc<Link>) -> Result<()> {
        let mut running = self.running.lock();
        if running.is_none() {
            let (link, stop) = (link.clone(), Arc::new(AtomicBool::new(false)));
            let stopped = stop.clone();
            let thread = thread::Builder::new().name("tagwire-listener".into()).spawn(move || run(&link, &stopped));
            let thread =
                thread.map_err(|error| Error::new(ErrorKind::Internal, format!("cannot start a thread: {error}")))?;
            *self.audience.thread.lock() = Some(thread.thread().clone());
            *running = Some((thread, stop));
        }
        self.audience.poke();
        Ok(())
    }

    /// Ends the thread, and lets go of the port.
    pub fn stop(&self) {
        let running = self.running.lock().take();
        if let Some((thread, stop)) = running {
            stop.store(true, Relaxed);
            self.audience.poke();
            if thread.thread().id() != thread::current().id() {
                let _ = thread.join();
            }
        }
        *self.audience.thread.lock() = None;
        *self.audience.port.lock() = None;
    }
}

fn run(link: &Link, stop: &AtomicBool) {
    let Listener { audience, activity, .. } = &link.listener;
    let with_line = |work: &mut dyn FnMut(&mut super::Line)| {
        let Some(locked) = link.line.try_lock_for(SLICE) else { return };
        if let Some(line) = locked.line.try_borrow_mut().ok().as_deref_mut().and_then(Option::as_mut) {
            work(line);
        }
    };
    let (mut back_off, mut next_connect) = (FIRST_BACK_OFF, Instant::now());
    let go_on = || if stop.load(Relaxed) { Err(Error::new(ErrorKind::Closed, "closed")) } else { Ok(()) };
    let mut doubt = None;
    while !stop.load(Relaxed) {
        let subscribers = audience.subscribers();
        if !subscribers.iter().any(|subscriber| subscriber.wants_listener()) {
            drop(subscribers);
            thread::park();
            continue;
        }
        if audience.port.lock().is_none() {
            if Instant::now() >= next_connect {
                // A port that opens and fails at once must not make a busy loop, so only age resets the back-off.
                back_off = if next_connect.elapsed() > LAST_BACK_OFF {
                    FIRST_BACK_OFF
                } else {
                    LAST_BACK_OFF.min(back_off * 2)
                };
                with_line(&mut |line| drop(line.connect(&go_on)));
                next_connect = Instant::now() + back_off;
            } else {
                thread::park_timeout(next_connect.saturating_duration_since(Instant::now()));
            }
            continue;
        }
        let commands_ran = activity.swap(false, Relaxed);
        let due = subscribers.iter().map(|subscriber| subscriber.tend()).chain(doubt).min().unwrap_or(SLICE);
        drop(subscribers);
        // The flag may now be set by this thread's own commands, which are no reason to stand aside.
        activity.store(false, Relaxed);
        if commands_ran || link.line.is_locked() {
            thread::park_timeout(STAND_ASIDE);
            // The last command may have left a part of a frame behind.
            doubt = Some(Duration::ZERO);
            continue;
        }
        let Some(port) = audience.port.lock().clone() else { continue };
        let input = port.wait(due);
        drop(port);
        if (input || doubt.is_some()) && !link.line.is_locked() {
            with_line(&mut |line| {
                // A failure has been told to the subscribers.
                let _ = line.drain(Duration::ZERO);
                doubt = line.until_doubt();
            });
        }
    }
}
