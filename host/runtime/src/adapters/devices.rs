//! `wit/devices.wit`.

use onset_present::{Session, Uuid};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::bindings::wit::devices;
use crate::convert::{convert, each};
use crate::failure::Call;
use crate::tape::wire::{self, Gpu};

adapter!(DevicesView { table: ResourceTable, session: Session });

convert!(enum wire::GpuKind [=>] devices::GpuKind { Other, Integrated, Discrete, Virtualized, Software });
convert!(record wire::Mode [=>] devices::Mode { size, refresh_hz });
convert!(record wire::Screen [=>] devices::Screen { index, name, bounds, scale, refresh_hz, modes by each });
convert!(record Gpu [=>] devices::GpuIdentity {
    name, kind, vendor_id, device_id, uuid by bytes, driver, driver_info, driver_id, driver_version, driver_version_raw,
    driver_uuid by bytes, vulkan_version,
});

fn bytes(uuid: String) -> Vec<u8> {
    uuid.parse::<Uuid>().unwrap_or_default().0.into()
}

impl devices::Host for DevicesView<'_> {
    fn gpus(&mut self) -> Call<Vec<Resource<Gpu>>> {
        let gpus: Vec<Gpu> = self.gate.ask("devices.gpus", || Ok(each(self.session.gpus())))?;
        gpus.into_iter().map(|gpu| Ok(self.table.push(gpu)?)).collect()
    }

    fn screens(&mut self) -> Call<Vec<devices::Screen>> {
        let screens: Vec<wire::Screen> = self.gate.ask("devices.screens", || Ok(each(self.session.screens()?)))?;
        Ok(each(screens))
    }
}

macro_rules! fields {
    ($($method:ident: $type:ty = $field:ident),+ $(,)?) => {$(
        fn $method(&mut self, gpu: Resource<Gpu>) -> Result<$type> {
            Ok(self.table.get(&gpu)?.$field.to_owned())
        }
    )+};
}

impl devices::HostGpu for DevicesView<'_> {
    fields! {
        index: u32 = index,
        extensions: Vec<String> = extensions,
        sample_counts: Vec<u32> = sample_counts,
        max_texture_size: u32 = max_texture_size,
        supports_hdr: bool = supports_hdr,
        supports_timing: bool = supports_timing,
        supports_wait: bool = supports_wait,
    }

    fn identity(&mut self, gpu: Resource<Gpu>) -> Result<devices::GpuIdentity> {
        Ok(self.table.get(&gpu)?.clone().into())
    }

    dropped!(Gpu);
}
