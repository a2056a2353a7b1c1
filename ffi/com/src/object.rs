//! The `RWM600x` object.

use crate::arguments::{Arguments, Failure};
use crate::events::{Control, Point, Points};
use crate::library::{self, CLASS, EVENTS, Members, Members_Impl};
use crate::members;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use tagwire_core::ErrorKind;
use windows::Win32::Foundation::*;
use windows::Win32::System::Com::*;
use windows::Win32::System::Ole::*;
use windows::Win32::System::Variant::VARIANT;
use windows_core::{BSTR, GUID, HRESULT, IUnknown, IUnknownImpl, Interface, PCWSTR, Result, implement};

/// It lives in one apartment, as its timer and its `Rc` need.
#[implement(IDispatch, Members, IConnectionPointContainer, IProvideClassInfo, IProvideClassInfo2, Agile = false)]
struct Object {
    control: Rc<Control>,
    /// The one place where names and ids are matched.
    members: ITypeInfo,
}

pub fn create() -> Result<IUnknown> {
    let (members, mut handle) = (library::type_info(&Members::IID)?, 0);
    // SAFETY: the pointer is to a local.
    if unsafe { tagwire::control::gnetCreate(&mut handle) } == 0 {
        return Err(E_OUTOFMEMORY.into());
    }
    Ok(Object { control: Control::new(handle), members }.into())
}

impl Drop for Object {
    fn drop(&mut self) {
        self.control.shut();
    }
}

/// `vbObjectError + 512`, plus the number of the C API's status without its sign.
fn error_number(kind: ErrorKind) -> HRESULT {
    HRESULT((0x8004_0200_u32 as i32) - tagwire::status::status_of(kind))
}

impl Object {
    unsafe fn invoke(
        &self,
        id: i32,
        flags: DISPATCH_FLAGS,
        parameters: &DISPPARAMS,
    ) -> crate::arguments::Result<VARIANT> {
        let mut name = BSTR::new();
        self.members
            .GetDocumentation(id, Some(&mut name), None, &mut 0, None)
            .map_err(|_| Failure::Code(DISP_E_MEMBERNOTFOUND))?;
        let (name, arguments) = (name.to_string().to_lowercase(), Arguments::new(parameters)?);
        if flags.0 & DISPATCH_PROPERTYPUT.0 != 0 {
            members::put(&self.control, &name, &arguments)
        } else {
            members::call(&self.control, &name, &arguments)
        }
    }
}

impl Members_Impl for Object_Impl {}

impl IDispatch_Impl for Object_Impl {
    fn GetTypeInfoCount(&self) -> Result<u32> {
        Ok(1)
    }

    fn GetTypeInfo(&self, index: u32, _: u32) -> Result<ITypeInfo> {
        if index == 0 { Ok(self.members.clone()) } else { Err(DISP_E_BADINDEX.into()) }
    }

    fn GetIDsOfNames(&self, _: *const GUID, names: *const PCWSTR, count: u32, _: u32, ids: *mut i32) -> Result<()> {
        // SAFETY: the pointers are passed on as COM gave them.
        unsafe { self.members.GetIDsOfNames(names, count, ids) }
    }

    fn Invoke(
        &self,
        id: i32,
        _: *const GUID,
        _: u32,
        flags: DISPATCH_FLAGS,
        parameters: *const DISPPARAMS,
        result: *mut VARIANT,
        exception: *mut EXCEPINFO,
        _: *mut u32,
    ) -> Result<()> {
        // SAFETY: COM passes pointers that are valid or NULL. The two results come uninitialised, so they are
        // written without being dropped.
        unsafe {
            match self.invoke(id, flags, parameters.as_ref().ok_or(E_POINTER)?) {
                Ok(value) if !result.is_null() => result.write(value),
                Ok(_) => {}
                Err(Failure::Code(code)) => return Err(code.into()),
                Err(Failure::Raise(kind, _)) if exception.is_null() => return Err(error_number(kind).into()),
                Err(Failure::Raise(kind, message)) => {
                    let [bstrSource, bstrDescription] =
                        ["Tagwire.RWM600x", &message].map(|text| ManuallyDrop::new(text.into()));
                    exception.write(EXCEPINFO {
                        bstrSource,
                        bstrDescription,
                        scode: error_number(kind).0,
                        ..Default::default()
                    });
                    return Err(DISP_E_EXCEPTION.into());
                }
            }
        }
        Ok(())
    }
}

impl IConnectionPointContainer_Impl for Object_Impl {
    fn EnumConnectionPoints(&self) -> Result<IEnumConnectionPoints> {
        Ok(Points { point: self.FindConnectionPoint(&EVENTS)?, taken: false.into() }.into())
    }

    fn FindConnectionPoint(&self, iid: *const GUID) -> Result<IConnectionPoint> {
        // SAFETY: COM passes a pointer that is valid or NULL.
        if unsafe { iid.as_ref() } != Some(&EVENTS) {
            return Err(CONNECT_E_NOCONNECTION.into());
        }
        Ok(Point { control: self.control.clone(), container: self.to_interface() }.into())
    }
}

/// Script hosts find the events through the class's type information.
impl IProvideClassInfo_Impl for Object_Impl {
    fn GetClassInfo(&self) -> Result<ITypeInfo> {
        library::type_info(&CLASS)
    }
}

impl IProvideClassInfo2_Impl for Object_Impl {
    fn GetGUID(&self, kind: u32) -> Result<GUID> {
        if kind == GUIDKIND_DEFAULT_SOURCE_DISP_IID.0 as u32 { Ok(EVENTS) } else { Err(E_INVALIDARG.into()) }
    }
}
