//! An OpenXR layer, in the same library, that plays what Monado can't be made to do: a headset that is missing or is
//! taken off, and a wearer who quits.

use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use openxr::sys::{self as xr, pfn};

use crate::script::SCRIPT;

static NEXT: OnceLock<(xr::Instance, pfn::GetInstanceProcAddr)> = OnceLock::new();
static REFRESHES: AtomicU32 = AtomicU32::new(0);

#[unsafe(no_mangle)]
unsafe extern "system" fn xrNegotiateLoaderApiLayerInterface(
    _: *const xr::NegotiateLoaderInfo,
    _: *const c_char,
    request: *mut xr::NegotiateApiLayerRequest,
) -> xr::Result {
    (*request).layer_interface_version = 1;
    (*request).layer_api_version = xr::Version::new(1, 0, 0);
    (*request).get_instance_proc_addr = Some(get_instance_proc_addr);
    (*request).create_api_layer_instance = Some(create_instance);
    xr::Result::SUCCESS
}

unsafe extern "system" fn create_instance(
    info: *const xr::InstanceCreateInfo,
    layers: *const xr::ApiLayerCreateInfo,
    instance: *mut xr::Instance,
) -> xr::Result {
    let next = *(*layers).next_info;
    let rest = xr::ApiLayerCreateInfo { next_info: next.next, ..*layers };
    let result = next.next_create_api_layer_instance.expect("the loader gives it")(info, &rest, instance);
    NEXT.get_or_init(|| (*instance, next.next_get_instance_proc_addr.expect("the loader gives it")));
    result
}

unsafe fn next(name: &CStr) -> Option<pfn::VoidFunction> {
    let ((instance, get), mut function) = (NEXT.get()?, None);
    get(*instance, name.as_ptr(), &mut function);
    function
}

unsafe extern "system" fn get_instance_proc_addr(
    _: xr::Instance,
    name: *const c_char,
    function: *mut Option<pfn::VoidFunction>,
) -> xr::Result {
    *function = match CStr::from_ptr(name).to_bytes() {
        b"xrGetSystem" if SCRIPT.headset.missing => Some(transmute::<pfn::GetSystem, pfn::VoidFunction>(no_system)),
        b"xrWaitFrame" => Some(transmute::<pfn::WaitFrame, pfn::VoidFunction>(wait_frame)),
        _ => next(CStr::from_ptr(name)),
    };
    if (*function).is_some() { xr::Result::SUCCESS } else { xr::Result::ERROR_FUNCTION_UNSUPPORTED }
}

unsafe extern "system" fn no_system(_: xr::Instance, _: *const xr::SystemGetInfo, _: *mut xr::SystemId) -> xr::Result {
    xr::Result::ERROR_FORM_FACTOR_UNAVAILABLE
}

unsafe extern "system" fn wait_frame(
    session: xr::Session,
    info: *const xr::FrameWaitInfo,
    state: *mut xr::FrameState,
) -> xr::Result {
    let real = |name| next(name).expect("it is in OpenXR 1.0");
    let result = transmute::<pfn::VoidFunction, pfn::WaitFrame>(real(c"xrWaitFrame"))(session, info, state);
    let (count, [from, to]) = (REFRESHES.fetch_add(1, SeqCst), SCRIPT.headset.taken_off);
    if (from..to).contains(&count) {
        (*state).should_render = xr::FALSE;
    }
    if SCRIPT.headset.quit_at == Some(count) {
        // The runtime itself then takes the session through its last states.
        transmute::<pfn::VoidFunction, pfn::RequestExitSession>(real(c"xrRequestExitSession"))(session);
    }
    result
}
