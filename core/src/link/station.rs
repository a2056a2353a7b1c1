//! One reader's place on a link: its address, its patience, and the lock.

use super::line::Line;
use super::{Connector, Link, Locked, SLICE, Subscriber, interrupt};
use crate::error::{Error, ErrorKind, Result};
use crate::protocol::Protocol;
use parking_lot::{Mutex, ReentrantMutexGuard};
use std::cell::RefMut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// How long a closing handle waits for each of its last answers.
const CLOSING_TIMEOUT: Duration = Duration::from_millis(250);

/// How to reach a reader.
#[derive(Clone)]
pub(crate) struct Settings {
    pub connector: Arc<dyn Connector>,
    /// The port as the user named it.
    pub name: String,
    pub protocol: &'static dyn Protocol,
    pub baud: u32,
    pub timeout: Duration,
    pub retries: u32,
}

pub(crate) struct Station {
    link: Arc<Link>,
    settings: Settings,
    address: Arc<AtomicU8>,
    /// Lowered for a while by [`Station::without_retries`], under the lock.
    retries: AtomicU32,
    closed: AtomicBool,
    /// The thread that is closing this station. It alone may still use the line.
    closer: Mutex<Option<ThreadId>>,
    /// The link's count of connections when this station last put its reader's settings right.
    restored_at: AtomicU64,
}

/// The link's lock. Commands on the same thread can take it again, so a sequence simply keeps one.
pub(crate) struct Hold<'a> {
    station: &'a Station,
    locked: ReentrantMutexGuard<'a, Locked>,
}

/// Ends a wait when the station is closed or the thread is interrupted.
pub(super) struct Patience<'a> {
    station: &'a Station,
    next_check: Option<Instant>,
}

impl Station {
    /// Opens the port, or joins the handles that have it open.
    pub fn open(settings: Settings, address: u8) -> Result<Self> {
        let link = Link::named(&settings.connector.key());
        let address = Arc::new(AtomicU8::new(address));
        let mut roster = link.roster.lock();
        let busy =
            |why: &str| Error::new(ErrorKind::PortBusy, format!("{} is open in this program {why}", settings.name));
        let connections = if let Some(first) = &roster.settings {
            if !std::ptr::addr_eq(first.protocol, settings.protocol) || first.baud != settings.baud {
                return Err(busy("with another model, format or speed"));
            }
            if roster.addresses.iter().any(|taken| taken.load(Relaxed) == address.load(Relaxed)) {
                return Err(busy("already; share that handle, or name another address"));
            }
            0
        } else {
            let mut line = Line::new(settings.clone(), link.listener.audience.clone());
            line.connect(&interrupt::check)?;
            *link.line.lock().line.try_borrow_mut().map_err(|_| reentered())? = Some(line);
            roster.settings = Some(settings.clone());
            1
        };
        roster.addresses.push(address.clone());
        drop(roster);
        Ok(Self {
            link,
            address,
            retries: AtomicU32::new(settings.retries),
            settings,
            closed: AtomicBool::new(false),
            closer: Mutex::new(None),
            restored_at: AtomicU64::new(connections),
        })
    }

    /// The settings with which other handles in this process have the port open.
    pub fn settings_in_use(connector: &dyn Connector) -> Option<Settings> {
        Link::named(&connector.key()).roster.lock().settings.clone()
    }

    /// Changes the settings of a station that has its port to itself, or only its patience.
    pub fn retune(&mut self, settings: Settings) -> Result<()> {
        if !std::ptr::addr_eq(self.settings.protocol, settings.protocol) || self.settings.baud != settings.baud {
            let mut roster = self.link.roster.lock();
            if roster.addresses.len() > 1 {
                return Err(Error::new(ErrorKind::PortBusy, format!("{} is shared with other handles", settings.name)));
            }
            self.hold()?.line()?.retune(settings.clone())?;
            roster.settings = Some(settings.clone());
        }
        self.retries.store(settings.retries, Relaxed);
        self.settings = settings;
        Ok(())
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn address(&self) -> u8 {
        self.address.load(Relaxed)
    }

    /// Speaks to another address from now on. Call it under a hold.
    pub fn set_address(&self, address: u8) {
        self.address.store(address, Relaxed);
    }

    /// Whether another open handle on this port has `address`.
    pub fn is_taken(&self, address: u8) -> bool {
        let roster = self.link.roster.lock();
        roster.addresses.iter().any(|other| !Arc::ptr_eq(other, &self.address) && other.load(Relaxed) == address)
    }

    pub fn now(&self) -> Instant {
        self.settings.connector.now()
    }

    pub(super) fn port_name(&self) -> &str {
        &self.settings.name
    }

    /// The port, model, speed and address, for messages.
    pub fn describe(&self) -> String {
        let Settings { name, protocol, baud, .. } = &self.settings;
        let address = protocol.broadcast().map(|_| format!(", address {}", self.address())).unwrap_or_default();
        format!("{name} ({}, {baud} baud{address})", protocol.model())
    }

    pub fn timeout(&self) -> Duration {
        if self.closed.load(Relaxed) { self.settings.timeout.min(CLOSING_TIMEOUT) } else { self.settings.timeout }
    }

    pub fn check_open(&self) -> Result<()> {
        if self.closed.load(Relaxed) && *self.closer.lock() != Some(thread::current().id()) {
            return Err(Error::new(ErrorKind::Closed, format!("the reader on {} is closed", self.settings.name)));
        }
        Ok(())
    }

    pub(super) fn patience(&self) -> Patience<'_> {
        Patience { station: self, next_check: None }
    }

    /// Takes the link's lock. The outermost hold also opens a port that went away; a sequence never does.
    pub fn hold(&self) -> Result<Hold<'_>> {
        self.check_open()?;
        let mut waited = Duration::ZERO;
        let locked = match self.link.line.try_lock() {
            Some(locked) => locked,
            None => loop {
                if let Some(locked) = self.link.line.try_lock_for(SLICE) {
                    break locked;
                }
                self.check_open()?;
                interrupt::check()?;
                // A closing handle does without its farewell, if the listener is connecting or a neighbour is slow.
                waited += SLICE;
                if self.closed.load(Relaxed) && waited >= CLOSING_TIMEOUT {
                    return Err(Error::new(ErrorKind::Closed, "the line stayed busy while the reader was closing"));
                }
            },
        };
        let outermost = locked.holds.replace(locked.holds.get() + 1) == 0;
        let hold = Hold { station: self, locked };
        self.check_open()?;
        if outermost && !self.closed.load(Relaxed) {
            hold.line()?.connect(&|| self.check_open().and_then(|()| interrupt::check()))?;
        }
        Ok(hold)
    }

    /// Runs `work` under the lock, with each query tried once.
    pub fn without_retries<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _hold = self.hold()?;
        let retries = self.retries.swap(0, Relaxed);
        let result = work();
        self.retries.store(retries, Relaxed);
        result
    }

    /// Hands this link's events to `subscriber` until it is removed.
    pub fn subscribe(&self, subscriber: Arc<dyn Subscriber>) {
        self.link.listener.audience.add(subscriber);
    }

    pub fn unsubscribe(&self, subscriber: &dyn Subscriber) {
        self.link.listener.audience.remove(subscriber);
    }

    /// Has the listener ask its subscribers again what they want, and starts it if need be.
    pub fn rouse_listener(&self) -> Result<()> {
        // Under the roster's lock, so that it cannot start behind the back of the last station's `close`.
        let _roster = self.link.roster.lock();
        self.check_open()?;
        self.link.listener.rouse(&self.link)
    }

    /// Ends every other thread's wait, runs `farewell`, and releases the port unless other stations use it.
    pub fn close(&self, farewell: impl FnOnce()) {
        {
            let mut closer = self.closer.lock();
            if self.closed.swap(true, Relaxed) {
                return;
            }
            *closer = Some(thread::current().id());
        }
        farewell();
        *self.closer.lock() = None;
        let mut roster = self.link.roster.lock();
        roster.addresses.retain(|address| !Arc::ptr_eq(address, &self.address));
        if roster.addresses.is_empty() {
            roster.settings = None;
            self.link.listener.stop();
            // In use only if this thread is inside a call, which is about to end as closed; its hold then lets go.
            if let Ok(mut line) = self.link.line.lock().line.try_borrow_mut() {
                *line = None;
            }
        }
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.close(|| ());
    }
}

fn reentered() -> Error {
    Error::invalid("a reader cannot be used from a log callback or a signal handler while it is in a call")
}

impl Hold<'_> {
    pub(super) fn line(&self) -> Result<RefMut<'_, Line>> {
        let line = self.locked.line.try_borrow_mut().map_err(|_| reentered())?;
        RefMut::filter_map(line, Option::as_mut).map_err(|_| Error::new(ErrorKind::Closed, "the reader is closed"))
    }

    pub(super) fn retries(&self) -> u32 {
        if self.station.closed.load(Relaxed) { 0 } else { self.station.retries.load(Relaxed) }
    }

    pub fn is_outermost(&self) -> bool {
        self.locked.holds.get() == 1
    }

    /// Makes the next query wait for a marker, because a reply that nobody here asked for may be on its way.
    pub fn suspect(&self) -> Result<()> {
        self.line()?.debt(self.station.address()).suspect();
        Ok(())
    }

    /// How many bytes of noise came during the last exchange.
    pub fn noise(&self) -> Result<usize> {
        Ok(self.line()?.since_query.noise)
    }

    /// Whether every try of the query that just failed was sent and met with clean silence.
    pub fn ignored_every_try(&self) -> bool {
        self.line().is_ok_and(|line| line.ignored)
    }

    /// Runs `restore` at the start of a sequence if the port was opened again since it last succeeded.
    pub fn after_reconnection(&self, restore: impl FnOnce() -> Result<()>) -> Result<()> {
        let connections = self.line()?.connections;
        if self.is_outermost() && self.station.restored_at.load(Relaxed) != connections {
            restore()?;
            self.station.restored_at.store(connections, Relaxed);
        }
        Ok(())
    }
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        let link = &self.station.link;
        self.locked.holds.set(self.locked.holds.get() - 1);
        link.listener.note_activity();
        if self.station.closed.load(Relaxed)
            && link.roster.try_lock().is_some_and(|roster| roster.addresses.is_empty())
            && let Ok(mut line) = self.locked.line.try_borrow_mut()
        {
            *line = None;
        }
    }
}

impl Patience<'_> {
    /// An interrupt check can be costly, so a quick exchange makes none.
    pub fn check(&mut self, now: Instant) -> Result<()> {
        if now >= *self.next_check.get_or_insert(now + SLICE) {
            self.next_check = Some(now + SLICE);
            interrupt::check()?;
        }
        self.station.check_open()
    }
}
