//! Makes chosen calls fail.

use std::collections::BTreeMap;
use std::ffi::CStr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use ash::vk;
use parking_lot::Mutex;
use serde_json::json;

use crate::script::{SCRIPT, log};

pub static PRESENTS: AtomicU64 = AtomicU64::new(0);

/// Counts a call, and gives the result that the script has for it, if any.
pub fn injected(call: &str) -> Option<vk::Result> {
    static COUNTS: Mutex<BTreeMap<usize, u32>> = Mutex::new(BTreeMap::new());
    if SCRIPT.trace {
        log(json!({ "call": call }));
    }
    let armed = SCRIPT
        .faults
        .iter()
        .enumerate()
        .filter(|(_, fault)| fault.call == call && PRESENTS.load(SeqCst) >= fault.after_presents);
    let mut counts = COUNTS.lock();
    let due = armed.fold(None, |due, (index, fault)| {
        let count = counts.entry(index).or_default();
        *count += 1;
        due.or((*count == fault.nth).then_some(fault.result))
    });
    due.inspect(|result| log(json!({ "injected": call, "result": result }))).map(vk::Result::from_raw)
}

/// Returns from a command that the layer plays, if it is to fail.
macro_rules! may_fail {
    ($call:literal) => {
        if let Some(result) = crate::faults::injected($call) {
            return result;
        }
    };
}
pub(crate) use may_fail;

/// On a 64-bit system every argument of these commands travels as one word, whatever its type.
macro_rules! fallible {
    ($($command:ident($($argument:ident)+))+) => {
        /// The command below, wrapped if it is one that can fail.
        pub unsafe fn wrap(name: &CStr, below: vk::PFN_vkVoidFunction) -> vk::PFN_vkVoidFunction {
            $(if name.to_bytes() == stringify!($command).as_bytes() {
                type Command = unsafe extern "system" fn($($argument: u64),+) -> vk::Result;
                static BELOW: OnceLock<Command> = OnceLock::new();
                unsafe extern "system" fn wrapper($($argument: u64),+) -> vk::Result {
                    injected(stringify!($command)).unwrap_or_else(|| BELOW.wait()($($argument),+))
                }
                _ = BELOW.set(std::mem::transmute::<unsafe extern "system" fn(), Command>(below?));
                return Some(std::mem::transmute::<Command, unsafe extern "system" fn()>(wrapper));
            })+
            below
        }
    };
}

fallible! {
    vkAllocateCommandBuffers(a b c) vkAllocateDescriptorSets(a b c) vkAllocateMemory(a b c d) vkBeginCommandBuffer(a b)
    vkBindBufferMemory(a b c d) vkBindImageMemory(a b c d) vkCreateBuffer(a b c d) vkCreateCommandPool(a b c d)
    vkCreateDescriptorPool(a b c d) vkCreateDescriptorSetLayout(a b c d) vkCreateFence(a b c d)
    vkCreateFramebuffer(a b c d) vkCreateGraphicsPipelines(a b c d e f) vkCreateImage(a b c d) vkCreateImageView(a b c d)
    vkCreatePipelineLayout(a b c d) vkCreateQueryPool(a b c d) vkCreateRenderPass(a b c d) vkCreateSampler(a b c d)
    vkCreateSemaphore(a b c d) vkCreateShaderModule(a b c d) vkEndCommandBuffer(a)
    vkGetMemoryFdKHR(a b c) vkGetPhysicalDeviceImageFormatProperties(a b c d e f g)
    vkGetPhysicalDeviceImageFormatProperties2(a b c) vkGetQueryPoolResults(a b c d e f g h) vkMapMemory(a b c d e f)
    vkResetCommandPool(a b c) vkResetFences(a b c)
}
