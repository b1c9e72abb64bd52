use onset::*;

use super::{Case, case};
use crate::check::*;

pub const CASES: &[Case] = &[
    case("devices.gpus", || {
        let gpus = devices::gpus()?;
        check!(!gpus.is_empty());
        for (gpu, index) in gpus.iter().zip(1..) {
            let (identity, counts, extensions) = (gpu.identity(), gpu.sample_counts(), gpu.extensions());
            let has = |name: &str| extensions.iter().any(|extension| extension == name);
            same(
                (gpu.index(), identity.uuid.len(), identity.driver_uuid.len(), counts.first()),
                (index, 16, 16, Some(&1)),
            )?;
            check!(!identity.name.is_empty() && identity.vulkan_version.split('.').count() == 3);
            check!(
                counts.is_sorted()
                    && counts.iter().all(|count| count.is_power_of_two())
                    && gpu.max_texture_size() >= 4096
            );
            same(gpu.supports_hdr(), has("VK_EXT_hdr_metadata"))?;
            check!(!gpu.supports_wait() || has("VK_KHR_present_wait"));
            check!(!gpu.supports_timing() || has("VK_EXT_present_timing") || has("VK_GOOGLE_display_timing"));
        }
        Ok(())
    }),
    case("devices.screens", || {
        let screens = devices::screens()?;
        check!(!screens.is_empty());
        for (screen, index) in screens.iter().zip(0..) {
            check!(screen.index == index && screen.bounds.width > 0 && screen.scale > 0.0);
            check!(screen.modes.iter().all(|mode| mode.size.width > 0 && mode.refresh_hz.is_none_or(|hz| hz > 0.0)));
        }
        Ok(())
    }),
    case("devices.choose", || {
        let index = open()?.gpu();
        let uuid = devices::gpus()?[index as usize - 1].identity().uuid;
        same(try_open(|request| request.set_gpu(index))?.gpu(), index)?;
        same(try_open(|request| request.set_gpu(0))?.gpu(), index)?;
        same(try_open(|request| request.set_gpu_uuid(&uuid))?.gpu(), index)?;
        same(try_open(|request| request.set_gpu_uuid(&[0; 16]))?.gpu(), index)
    }),
    case("devices.none-fits", || {
        refused(try_open(|request| request.set_gpu(1000)), ErrorCode::Unsupported)?;
        let reasons = refused(try_open(|request| request.set_gpu_uuid(&[0xab; 16])), ErrorCode::Unsupported)?;
        check!(devices::gpus()?.iter().all(|gpu| reasons.contains(&gpu.identity().name)));
        invalid(try_open(|request| request.set_gpu_uuid(&[1, 2, 3])))
    }),
];
