//! What a GPU says of itself.

use std::ffi::CStr;

use ash::{ext, google, khr, vk};
use onset_core::internal::{ensure, error, named_enum};
use serde::{Deserialize, Serialize};

use super::{Doing, Instance, present_timing};
use crate::Result;

/// 16 bytes that name a device or a driver in every API.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Uuid(pub [u8; 16]);

impl std::fmt::Display for Uuid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (i, byte) in self.0.iter().enumerate() {
            write!(f, "{}{byte:02x}", if matches!(i, 4 | 6 | 8 | 10) { "-" } else { "" })?;
        }
        Ok(())
    }
}

impl std::str::FromStr for Uuid {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.replace('-', "");
        let fits = digits.len() == 32 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let value = u128::from_str_radix(&digits, 16).ok().filter(|_| fits);
        value
            .map(|value| Self(value.to_be_bytes()))
            .ok_or_else(|| error!(InvalidArgument, "{text:?} is not a UUID of 32 hex digits, as `onset devices` shows"))
    }
}

impl From<Uuid> for String {
    fn from(uuid: Uuid) -> Self {
        uuid.to_string()
    }
}

impl TryFrom<String> for Uuid {
    type Error = crate::Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

named_enum! {
    /// What a device is.
    GpuKind {
        /// A device of none of the other kinds.
        Other = "other",
        /// A GPU that shares a package and memory with the CPU.
        Integrated = "integrated",
        /// A GPU on a card of its own.
        Discrete = "discrete",
        /// A virtual machine's view of a GPU.
        Virtualized = "virtual",
        /// A software renderer, which draws on the CPU.
        Software = "software",
    }
}

/// One GPU under one driver: `gpu` of `wit/devices.wit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GpuInfo {
    /// The GPU's number, from 1.
    pub index: u32,
    /// The device's name.
    pub name: String,
    /// The kind of device.
    pub kind: GpuKind,
    /// The PCI vendor id.
    pub vendor_id: u32,
    /// The PCI device id.
    pub device_id: u32,
    /// The UUID that identifies the device in every graphics API.
    pub uuid: Uuid,
    /// Windows's name for the adapter.
    pub luid: Option<[u8; 8]>,
    /// The driver's name.
    pub driver: String,
    /// The driver's own description of its build.
    pub driver_info: String,
    /// The driver's `VkDriverId`, or 0 if it is unknown.
    pub driver_id: u32,
    /// The driver's version, decoded in its vendor's way.
    pub driver_version: String,
    /// The driver's version, as the number that it reports.
    pub driver_version_raw: u32,
    /// The UUID that identifies the driver's build.
    pub driver_uuid: Uuid,
    /// The Vulkan version, as `major.minor.patch`.
    pub vulkan_version: String,
    /// Whether the driver can send HDR metadata. The display must still offer HDR.
    pub supports_hdr: bool,
    /// Whether the driver has an extension that reports onsets.
    pub supports_timing: bool,
    /// Whether the driver can wait for a frame to be shown.
    pub supports_wait: bool,
    /// The numbers of samples per pixel that the GPU can draw with, rising from 1.
    pub sample_counts: Vec<u32>,
    /// The longest side that a texture can have, in pixels.
    pub max_texture_size: u32,
    /// The names of the Vulkan device extensions.
    pub extensions: Vec<String>,
}

impl GpuInfo {
    pub(crate) fn is_mesa(&self) -> bool {
        self.driver_info.starts_with("Mesa")
    }

    pub(crate) fn is_nvidia(&self) -> bool {
        self.driver_id == vk::DriverId::NVIDIA_PROPRIETARY.as_raw() as u32
    }

    pub(crate) fn is_moltenvk(&self) -> bool {
        self.driver_id == vk::DriverId::MOLTENVK.as_raw() as u32
    }
}

impl std::fmt::Display for GpuInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "GPU {}, {} ({})", self.index, self.name, self.kind)
    }
}

#[derive(Clone)]
pub(crate) struct Physical {
    pub raw: vk::PhysicalDevice,
    pub info: GpuInfo,
    pub properties: vk::PhysicalDeviceProperties,
    pub features: vk::PhysicalDeviceFeatures,
    pub families: Vec<vk::QueueFamilyProperties>,
    /// Whether `VK_EXT_present_timing` can be used, and if so whether it takes a target time.
    pub present_timing: Option<bool>,
}

impl Physical {
    pub fn all(instance: &Instance) -> Result<Vec<Self>> {
        instance.physical_devices()?.into_iter().zip(1..).map(|(raw, index)| Self::read(instance, raw, index)).collect()
    }

    fn read(instance: &Instance, raw: vk::PhysicalDevice, index: u32) -> Result<Self> {
        let api = &instance.raw;
        let text = |name: Result<&CStr, _>| name.unwrap_or_default().to_string_lossy().into_owned();
        // SAFETY: `raw` belongs to this instance.
        let (properties, features, families, extensions) = unsafe {
            (
                api.get_physical_device_properties(raw),
                api.get_physical_device_features(raw),
                api.get_physical_device_queue_family_properties(raw),
                api.enumerate_device_extension_properties(raw).doing("listing a GPU's extensions")?,
            )
        };
        let mut extensions: Vec<_> = extensions.iter().map(|offer| text(offer.extension_name_as_c_str())).collect();
        extensions.sort();
        let has = |name: &CStr| extensions.iter().any(|offer| offer.as_bytes() == name.to_bytes());

        let mut ids = vk::PhysicalDeviceIDProperties::default();
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut id = vk::PhysicalDevicePresentIdFeaturesKHR::default();
        let mut wait = vk::PhysicalDevicePresentWaitFeaturesKHR::default();
        let mut timing = present_timing::Features::default();
        let mut id2 = present_timing::Id2Features::default();
        if properties.api_version >= vk::API_VERSION_1_1 {
            let mut more = vk::PhysicalDeviceProperties2::default().push_next(&mut ids);
            if has(khr::driver_properties::NAME) {
                more = more.push_next(&mut driver);
            }
            let mut abilities = vk::PhysicalDeviceFeatures2::default();
            if has(khr::present_id::NAME) && has(khr::present_wait::NAME) {
                abilities = abilities.push_next(&mut id).push_next(&mut wait);
            }
            if present_timing::EXTENSIONS.into_iter().all(has) {
                abilities = abilities.push_next(&mut timing).push_next(&mut id2);
            }
            // SAFETY: each chain holds only structures of extensions that the device has.
            unsafe {
                api.get_physical_device_properties2(raw, &mut more);
                api.get_physical_device_features2(raw, &mut abilities);
            }
        }
        // NVIDIA's present ids, which present timing needs, are broken before 595.
        let is_broken = driver.driver_id == vk::DriverId::NVIDIA_PROPRIETARY && properties.driver_version >> 22 < 595;
        let has_timing = timing.present_timing != 0 && id2.present_id2 != 0 && !is_broken;
        let present_timing = has_timing.then_some(timing.present_at_absolute_time != 0);

        let limits = &properties.limits;
        let counts = limits.framebuffer_color_sample_counts
            & limits.framebuffer_depth_sample_counts
            & limits.framebuffer_stencil_sample_counts;
        let info = GpuInfo {
            index,
            name: text(properties.device_name_as_c_str()),
            kind: GpuKind::ALL.get(properties.device_type.as_raw() as usize).copied().unwrap_or(GpuKind::Other),
            vendor_id: properties.vendor_id,
            device_id: properties.device_id,
            uuid: Uuid(ids.device_uuid),
            luid: (ids.device_luid_valid != 0).then_some(ids.device_luid),
            driver: text(driver.driver_name_as_c_str()),
            driver_info: text(driver.driver_info_as_c_str()),
            driver_id: driver.driver_id.as_raw() as u32,
            driver_version: driver_version(driver.driver_id, properties.driver_version),
            driver_version_raw: properties.driver_version,
            driver_uuid: Uuid(ids.driver_uuid),
            vulkan_version: driver_version(vk::DriverId::default(), properties.api_version),
            supports_hdr: has(ext::hdr_metadata::NAME),
            supports_timing: present_timing.is_some() || has(google::display_timing::NAME),
            supports_wait: id.present_id != 0 && wait.present_wait != 0,
            sample_counts: (0..7).map(|bit| 1 << bit).filter(|count| counts.as_raw() & count != 0).collect(),
            max_texture_size: limits
                .max_image_dimension2_d
                .min(limits.max_framebuffer_width)
                .min(limits.max_framebuffer_height),
            extensions,
        };
        Ok(Self { raw, info, properties, features, families, present_timing })
    }

    pub fn has(&self, extension: &CStr) -> bool {
        self.info.extensions.iter().any(|offer| offer.as_bytes() == extension.to_bytes())
    }

    /// The family that draws, or why the device is of no use.
    pub fn graphics_family(&self) -> Result<u32> {
        let version = &self.info.vulkan_version;
        ensure!(
            self.properties.api_version >= vk::API_VERSION_1_1,
            Unsupported,
            "it has Vulkan {version}, and Onset needs 1.1 or later; update its driver"
        );
        let family = self.families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
        family.map(|family| family as u32).ok_or_else(|| error!(Unsupported, "it has no graphics queue"))
    }
}

/// Two vendors pack their versions in ways of their own.
fn driver_version(driver: vk::DriverId, raw: u32) -> String {
    match driver {
        vk::DriverId::NVIDIA_PROPRIETARY => format!("{}.{}.{:02}", raw >> 22, raw >> 14 & 0xff, raw >> 6 & 0xff),
        vk::DriverId::INTEL_PROPRIETARY_WINDOWS => format!("{}.{}", raw >> 14, raw & 0x3fff),
        _ => format!("{}.{}.{}", raw >> 22, raw >> 12 & 0x3ff, raw & 0xfff),
    }
}
