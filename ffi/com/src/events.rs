//! Events: taken from the reader by a timer of the apartment's own thread, and fired through a connection point.
//!
//! A thread timer runs from any message loop, and needs neither a window nor a second thread.

use crate::library::EVENTS;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use tagwire::Handle;
use tagwire::control::*;
use windows::Win32::Foundation::{E_NOTIMPL, E_POINTER, HWND, S_FALSE, S_OK};
use windows::Win32::System::Com::*;
use windows::Win32::System::Ole::{CONNECT_E_CANNOTCONNECT, CONNECT_E_NOCONNECTION};
use windows::Win32::System::Variant::VARIANT;
use windows::Win32::UI::WindowsAndMessaging::{KillTimer, SetTimer, USER_TIMER_MINIMUM};
use windows_core::{GUID, HRESULT, IUnknown, Interface, Ref, Result, implement};

/// So that a flood of events leaves the program time for its other messages.
const MOST_PER_TICK: usize = 64;

thread_local! {
    /// This thread's controls whose ports are open, by timer.
    static TICKING: RefCell<BTreeMap<usize, Weak<Control>>> = const { RefCell::new(BTreeMap::new()) };
}

/// An object's state. It outlives the object while one of its events is being fired, so a handler may release that.
pub struct Control {
    pub handle: Handle,
    pub current_uid: Cell<[u8; 8]>,
    timer: Cell<Option<usize>>,
    /// How many timer calls are on the stack.
    depth: Cell<u32>,
    sinks: RefCell<BTreeMap<u32, IDispatch>>,
    last_cookie: Cell<u32>,
}

impl Control {
    pub fn new(handle: Handle) -> Rc<Self> {
        let (current_uid, timer, depth, sinks, last_cookie) = Default::default();
        Rc::new(Self { handle, current_uid, timer, depth, sinks, last_cookie })
    }

    /// Runs the timer while the port is open, and only then.
    pub fn follow_port(self: &Rc<Self>) {
        // SAFETY: the timer belongs to this thread, and its procedure stays loaded.
        match (gnetGetPortOpen(self.handle) != 0, self.timer.get()) {
            (true, None) => {
                let timer = unsafe { SetTimer(None, 0, USER_TIMER_MINIMUM, Some(tick)) };
                self.timer.set(Some(timer));
                TICKING.with_borrow_mut(|ticking| ticking.insert(timer, Rc::downgrade(self)));
            }
            (false, Some(timer)) => {
                let _ = unsafe { KillTimer(None, timer) };
                self.timer.set(None);
                let _ = TICKING.try_with(|ticking| ticking.borrow_mut().remove(&timer));
            }
            _ => {}
        }
    }

    pub fn shut(self: &Rc<Self>) {
        tagwire::reader::tagwire_close(self.handle);
        self.follow_port();
        drop(self.sinks.take());
    }

    /// Fires the next event, if there is one.
    fn fire_next(&self) -> bool {
        let (mut kind, mut value, mut uid) = (0, 0, [0; 8]);
        // SAFETY: the pointers are to locals of the right sizes.
        if unsafe {
            gnetWaitEvent(self.handle, 0, &mut kind, &mut value) == 0
                || gnetGetCurrentUID(self.handle, uid.as_mut_ptr()) == 0
        } {
            return false;
        }
        // The ids are those in rwm600x.idl. Arguments go last to first.
        let (id, arguments) = match kind {
            TAG_CLEAR..=TAG_TIMEUP => (1, vec![value, kind]),
            GNET_ALOHA => (2, vec![value]),
            GNET_PORT_REMOVED => (3, vec![]),
            _ => return true,
        };
        // A handler that shows a message box lets later events fire inside it.
        let outer = self.current_uid.get();
        let cookies: Vec<u32> = self.sinks.borrow().keys().copied().collect();
        for cookie in cookies {
            let Some(sink) = self.sinks.borrow().get(&cookie).cloned() else { continue };
            let mut arguments: Vec<VARIANT> = arguments.iter().copied().map(Into::into).collect();
            let parameters =
                DISPPARAMS { rgvarg: arguments.as_mut_ptr(), cArgs: arguments.len() as u32, ..Default::default() };
            self.current_uid.set(uid);
            // SAFETY: the arguments live through the call. A handler's own error is its program's business.
            let _ = unsafe { sink.Invoke(id, &GUID::zeroed(), 0, DISPATCH_METHOD, &parameters, None, None, None) };
        }
        self.current_uid.set(if self.depth.get() > 1 { outer } else { uid });
        true
    }
}

unsafe extern "system" fn tick(_: HWND, _: u32, timer: usize, _: u32) {
    let Some(control) = TICKING.with_borrow(|ticking| ticking.get(&timer).and_then(Weak::upgrade)) else { return };
    control.depth.set(control.depth.get() + 1);
    let _ = (0..MOST_PER_TICK).all(|_| control.fire_next());
    control.depth.set(control.depth.get() - 1);
}

#[implement(IConnectionPoint, Agile = false)]
pub struct Point {
    pub control: Rc<Control>,
    pub container: IConnectionPointContainer,
}

impl IConnectionPoint_Impl for Point_Impl {
    fn GetConnectionInterface(&self) -> Result<GUID> {
        Ok(EVENTS)
    }

    fn GetConnectionPointContainer(&self) -> Result<IConnectionPointContainer> {
        Ok(self.container.clone())
    }

    fn Advise(&self, sink: Ref<'_, IUnknown>) -> Result<u32> {
        let (sink, mut events) = (sink.ok()?, std::ptr::null_mut());
        // SAFETY: a dispinterface has IDispatch's methods and no others. Script hosts offer only IDispatch itself.
        let sink = match unsafe { sink.query(&EVENTS, &mut events) }.is_ok() {
            true => unsafe { IDispatch::from_raw(events) },
            false => sink.cast().map_err(|_| CONNECT_E_CANNOTCONNECT)?,
        };
        let cookie = self.control.last_cookie.get() + 1;
        self.control.last_cookie.set(cookie);
        self.control.sinks.borrow_mut().insert(cookie, sink);
        Ok(cookie)
    }

    fn Unadvise(&self, cookie: u32) -> Result<()> {
        let sink = self.control.sinks.borrow_mut().remove(&cookie);
        sink.map(drop).ok_or(CONNECT_E_NOCONNECTION.into())
    }

    fn EnumConnections(&self) -> Result<IEnumConnections> {
        Err(E_NOTIMPL.into())
    }
}

/// Enumerates the one connection point.
#[implement(IEnumConnectionPoints, Agile = false)]
pub struct Points {
    pub point: IConnectionPoint,
    pub taken: Cell<bool>,
}

impl IEnumConnectionPoints_Impl for Points_Impl {
    fn Next(&self, wanted: u32, out: *mut Option<IConnectionPoint>, count: *mut u32) -> HRESULT {
        if out.is_null() {
            return E_POINTER;
        }
        let given = wanted > 0 && !self.taken.replace(true);
        // SAFETY: COM passes room for `wanted` points, and a count that is valid or NULL.
        unsafe {
            if given {
                out.write(Some(self.point.clone()));
            }
            count.as_mut().into_iter().for_each(|count| *count = given.into());
        }
        if wanted == u32::from(given) { S_OK } else { S_FALSE }
    }

    fn Skip(&self, count: u32) -> Result<()> {
        self.taken.set(self.taken.get() || count > 0);
        Ok(())
    }

    fn Reset(&self) -> Result<()> {
        self.taken.set(false);
        Ok(())
    }

    fn Clone(&self) -> Result<IEnumConnectionPoints> {
        Ok(Points { point: self.point.clone(), taken: self.taken.clone() }.into())
    }
}
