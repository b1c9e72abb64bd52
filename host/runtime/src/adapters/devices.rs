//! `wit/devices.wit`.

use onset_present::{self as present, GpuInfo};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::convert::{convert, each};
use crate::Host;
use crate::bindings::wit::devices;
use crate::host::Call;

convert!(enum present::GpuKind [=>] devices::GpuKind { Other, Integrated, Discrete, Virtualized, Software });
convert!(record present::Mode [=>] devices::Mode { size, refresh_hz });
convert!(record present::Screen [=>] devices::Screen { index, name, bounds, scale, refresh_hz, modes by each });
convert!(record GpuInfo [=>] devices::GpuIdentity {
    name, kind, vendor_id, device_id, uuid by bytes, driver, driver_info, driver_id, driver_version, driver_version_raw,
    driver_uuid by bytes, vulkan_version,
});

fn bytes(uuid: present::Uuid) -> Vec<u8> {
    uuid.0.into()
}

impl devices::Host for Host {
    fn gpus(&mut self) -> Call<Vec<Resource<GpuInfo>>> {
        let gpus = self.ask("devices.gpus", |host| Ok(host.session.gpus()))?;
        gpus.into_iter().map(|gpu| Ok(self.table.push(gpu)?)).collect()
    }

    fn screens(&mut self) -> Call<Vec<devices::Screen>> {
        self.ask("devices.screens", |host| Ok(host.session.screens()?)).map(each)
    }
}

macro_rules! fields {
    ($($method:ident: $type:ty = $field:ident),+ $(,)?) => {$(
        fn $method(&mut self, gpu: Resource<GpuInfo>) -> Result<$type> {
            Ok(self.table.get(&gpu)?.$field.to_owned())
        }
    )+};
}

impl devices::HostGpu for Host {
    fields! {
        index: u32 = index,
        extensions: Vec<String> = extensions,
        sample_counts: Vec<u32> = sample_counts,
        max_texture_size: u32 = max_texture_size,
        supports_hdr: bool = supports_hdr,
        supports_timing: bool = supports_timing,
        supports_wait: bool = supports_wait,
    }

    fn identity(&mut self, gpu: Resource<GpuInfo>) -> Result<devices::GpuIdentity> {
        Ok(self.table.get(&gpu)?.clone().into())
    }

    super::dropped!(GpuInfo);
}
