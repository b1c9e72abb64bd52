//! `VK_GOOGLE_display_timing`, `VK_KHR_present_wait` and `VK_EXT_present_timing`. The last one's structures are laid out
//! here as what follows their `sType` and `pNext`.

use std::ffi::c_void;

use ash::vk;

use crate::chain::{Pair, body};
use crate::faults::may_fail;
use crate::lookup;
use crate::physical::FEATURES;
use crate::script::{SCRIPT, now, require, wait_for};
use crate::swapchain::{Frame, Swapchain, of};

const FIRST_PIXEL_OUT: u32 = 4;
const SWAPCHAIN_LOCAL: i32 = 1_000_208_001;
const DOMAIN_ID: u64 = 77;

#[repr(C)]
struct TimingInfo {
    head: vk::BaseInStructure<'static>,
    flags: u32,
    target: u64,
    domain_id: u64,
    stages: u32,
    target_stage: u32,
}

#[repr(C)]
struct PastTiming {
    head: vk::BaseInStructure<'static>,
    id: u64,
    target: u64,
    stage_count: u32,
    stages: *mut Pair<u32, u64>,
    domain: i32,
    domain_id: u64,
    complete: vk::Bool32,
}

pub unsafe fn find(name: &str) -> vk::PFN_vkVoidFunction {
    lookup! { name;
        "vkGetRefreshCycleDurationGOOGLE" => refresh_cycle,
        "vkGetPastPresentationTimingGOOGLE" => past_google,
        "vkWaitForPresentKHR" => wait_for_present,
        "vkSetSwapchainPresentTimingQueueSizeEXT" => set_queue_size,
        "vkGetSwapchainTimingPropertiesEXT" => properties,
        "vkGetSwapchainTimeDomainPropertiesEXT" => domains,
        "vkGetPastPresentationTimingEXT" => past,
        "vkGetCalibratedTimestampsKHR" => calibrate,
    }
}

/// The present-timing clock's domain, and how far ahead of the monotonic clock it is.
fn domain() -> (i32, u64) {
    if SCRIPT.local_clock {
        (SWAPCHAIN_LOCAL, 987_654_321_012_345)
    } else {
        (vk::TimeDomainKHR::CLOCK_MONOTONIC.as_raw(), 0)
    }
}

/// The id and the monotonic target that are chained to a present. Either may be 0.
pub unsafe fn requested(swapchain: &Swapchain, head: *const c_void) -> (u64, u64) {
    type List<T> = Pair<u32, *const T>;
    let device = &swapchain.device;
    if let Some(times) =
        body::<List<vk::PresentTimeGOOGLE>>(head, vk::StructureType::PRESENT_TIMES_INFO_GOOGLE.as_raw())
    {
        device.require_enabled(c"VK_GOOGLE_display_timing", &[]);
        return ((*times.1).present_id.into(), (*times.1).desired_present_time);
    }
    if let Some(ids) = body::<List<u64>>(head, vk::StructureType::PRESENT_ID_KHR.as_raw()) {
        device.require_enabled(c"VK_KHR_present_id", &FEATURES[..1]);
        return (*ids.1, 0);
    }
    let Some(timings) = body::<List<TimingInfo>>(head, 1_000_208_003) else { return (0, 0) };
    let timing = &*timings.1;
    device.require_enabled(c"VK_EXT_present_timing", &FEATURES[2..]);
    require(
        timing.head.s_type.as_raw() == 1_000_208_004 && timing.flags == 0 && timing.target_stage == 0,
        "a present's timing is malformed",
    );
    require(swapchain.flags == 0x240, "a swapchain lacks the flags for present timing and ids");
    require(
        timing.domain_id == DOMAIN_ID && timing.stages == FIRST_PIXEL_OUT,
        "a present names a clock or a stage that was not offered",
    );
    require(swapchain.unreported.len() < swapchain.queue_size as usize, "the queue of results is full");
    (body::<List<u64>>(head, 1_000_479_001).map_or(0, |ids| *ids.1), timing.target.saturating_sub(domain().1))
}

/// Takes up to `room` frames that have been shown.
fn shown(swapchain: &mut Swapchain, timing: &str, room: u32) -> Vec<Frame> {
    let count = swapchain.unreported.iter().take(room as usize).take_while(|frame| frame.onset <= now()).count();
    swapchain.unreported.drain(..count).filter(|_| SCRIPT.answers(timing)).collect()
}

unsafe extern "system" fn refresh_cycle(
    _: vk::Device,
    _: vk::SwapchainKHR,
    output: *mut vk::RefreshCycleDurationGOOGLE,
) -> vk::Result {
    may_fail!("vkGetRefreshCycleDurationGOOGLE");
    (*output).refresh_duration = SCRIPT.interval().round() as u64;
    vk::Result::SUCCESS
}

unsafe extern "system" fn past_google(
    _: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    output: *mut vk::PastPresentationTimingGOOGLE,
) -> vk::Result {
    may_fail!("vkGetPastPresentationTimingGOOGLE");
    if output.is_null() {
        *count = of(swapchain).unreported.iter().filter(|frame| frame.onset <= now()).count() as u32;
        return vk::Result::SUCCESS;
    }
    let frames = shown(of(swapchain), "display-timing", *count);
    *count = frames.len() as u32;
    for (index, Frame { id, target, onset }) in frames.into_iter().enumerate() {
        let timing = vk::PastPresentationTimingGOOGLE::default().present_id(id as u32).desired_present_time(target);
        *output.add(index) = timing.actual_present_time(onset).earliest_present_time(onset);
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn wait_for_present(
    _: vk::Device,
    swapchain: vk::SwapchainKHR,
    id: u64,
    timeout: u64,
) -> vk::Result {
    may_fail!("vkWaitForPresentKHR");
    let swapchain = of(swapchain);
    swapchain.device.require_enabled(c"VK_KHR_present_wait", &FEATURES[..2]);
    swapchain.unreported.retain(|frame| frame.id >= id);
    let onset =
        swapchain.unreported.front().filter(|_| SCRIPT.answers("present-wait")).map_or(u64::MAX, |frame| frame.onset);
    if wait_for(onset, timeout) { vk::Result::SUCCESS } else { vk::Result::TIMEOUT }
}

unsafe extern "system" fn set_queue_size(_: vk::Device, swapchain: vk::SwapchainKHR, size: u32) -> vk::Result {
    may_fail!("vkSetSwapchainPresentTimingQueueSizeEXT");
    of(swapchain).queue_size = size;
    vk::Result::SUCCESS
}

unsafe extern "system" fn properties(
    _: vk::Device,
    _: vk::SwapchainKHR,
    output: *const c_void,
    counter: *mut u64,
) -> vk::Result {
    may_fail!("vkGetSwapchainTimingPropertiesEXT");
    let duration = SCRIPT.interval().round() as u64;
    *body(output, 1_000_208_001).expect("the structure is of its type") =
        [duration, if SCRIPT.variable { u64::MAX } else { duration }];
    counter.as_mut().into_iter().for_each(|counter| *counter = 1);
    vk::Result::SUCCESS
}

unsafe extern "system" fn domains(
    _: vk::Device,
    _: vk::SwapchainKHR,
    output: *const c_void,
    counter: *mut u64,
) -> vk::Result {
    may_fail!("vkGetSwapchainTimeDomainPropertiesEXT");
    let Pair(count, Pair(kinds, ids)): &mut Pair<u32, Pair<*mut i32, *mut u64>> =
        body(output, 1_000_208_002).expect("the structure is of its type");
    if !kinds.is_null() {
        (**kinds, **ids) = (domain().0, DOMAIN_ID);
    }
    *count = 1;
    counter.as_mut().into_iter().for_each(|counter| *counter = 1);
    vk::Result::SUCCESS
}

unsafe extern "system" fn past(_: vk::Device, info: *const c_void, output: *const c_void) -> vk::Result {
    may_fail!("vkGetPastPresentationTimingEXT");
    let Pair(_, swapchain): &mut Pair<u32, vk::SwapchainKHR> =
        body(info, 1_000_208_005).expect("the structure is of its type");
    let Pair(counters, Pair(count, timings)): &mut Pair<[u64; 2], Pair<u32, *mut PastTiming>> =
        body(output, 1_000_208_006).expect("likewise");
    let frames = shown(of(*swapchain), "present-timing", *count);
    (*counters, *count) = ([1; 2], frames.len() as u32);
    for (index, Frame { id, target, onset }) in frames.into_iter().enumerate() {
        let timing = &mut *timings.add(index);
        require(
            timing.head.s_type.as_raw() == 1_000_208_007 && timing.stage_count >= 1,
            "there is no room for a result",
        );
        *timing.stages = Pair(FIRST_PIXEL_OUT, onset + domain().1);
        *timing = PastTiming {
            id,
            target,
            stage_count: 1,
            domain: domain().0,
            domain_id: DOMAIN_ID,
            complete: vk::TRUE,
            ..*timing
        };
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn calibrate(
    _: vk::Device,
    count: u32,
    infos: *const vk::CalibratedTimestampInfoKHR<'_>,
    times: *mut u64,
    deviation: *mut u64,
) -> vk::Result {
    may_fail!("vkGetCalibratedTimestampsKHR");
    let now = now();
    for (index, info) in std::slice::from_raw_parts(infos, count as usize).iter().enumerate() {
        let is_local = info.time_domain.as_raw() == SWAPCHAIN_LOCAL;
        let named = body::<Pair<vk::SwapchainKHR, Pair<u32, u64>>>(info.p_next, 1_000_208_009)
            .is_some_and(|local| local.1.1 == DOMAIN_ID);
        require(named == is_local, "a swapchain's clock is read without naming it");
        *times.add(index) = now + if is_local { domain().1 } else { 0 };
    }
    *deviation = 0;
    vk::Result::SUCCESS
}
