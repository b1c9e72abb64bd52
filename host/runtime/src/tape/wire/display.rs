//! GPUs, screens, windows and their frames.

use onset_present::{self as present, Nits, Time};

use super::{Span, wire};
use crate::convert::{convert, each, maybe};

wire! {
    #[derive(Copy)]
    struct Size { pub width: u32, pub height: u32 }
    struct Rect { pub x: i32, pub y: i32, pub width: u32, pub height: u32 }
    struct Mode { pub size: Size, pub refresh_hz: Option<f64> }
    struct Screen {
        pub index: u32,
        pub name: String,
        pub bounds: Rect,
        pub scale: f64,
        pub refresh_hz: Option<f64>,
        pub modes: Vec<Mode>,
    }

    enum GpuKind { Other, Integrated, Discrete, Virtualized, Software }
    /// Its UUIDs are in their written form.
    struct Gpu {
        pub index: u32,
        pub name: String,
        pub kind: GpuKind,
        pub vendor_id: u32,
        pub device_id: u32,
        pub uuid: String,
        pub luid: Option<[u8; 8]>,
        pub driver: String,
        pub driver_info: String,
        pub driver_id: u32,
        pub driver_version: String,
        pub driver_version_raw: u32,
        pub driver_uuid: String,
        pub vulkan_version: String,
        pub supports_hdr: bool,
        pub supports_timing: bool,
        pub supports_wait: bool,
        pub sample_counts: Vec<u32>,
        pub max_texture_size: u32,
        pub extensions: Vec<String>,
    }

    #[derive(Copy)]
    enum Format { Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f }
    #[derive(Copy)]
    enum Precision { Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr }
    #[derive(Copy)]
    enum ColorSpace { Srgb, DisplayP3, Hdr10, Scrgb, PassThrough }
    #[derive(Copy)]
    enum PresentMode { Fifo, Mailbox, Immediate }
    #[derive(Copy)]
    enum Source { PresentTiming, DisplayTiming, Wayland, X11Present, PresentWait, Estimate, Simulated }
    enum Grade { Millisecond, Refresh, NotMeasured }
    enum Sharing { Semaphores, Fences, Copy }
    struct Granted {
        pub gpu: Gpu,
        pub system: String,
        pub size: Size,
        pub format: Format,
        pub precision: Precision,
        pub color_space: ColorSpace,
        pub samples: u32,
        pub present_mode: PresentMode,
        pub fullscreen: bool,
        pub exclusive: bool,
        pub source: Source,
        pub nominal_interval: Option<Span>,
        pub variable_refresh: bool,
        pub realtime: bool,
        pub extensions: Vec<String>,
    }

    enum Status { Shown, Discarded, Unknown }
    struct FrameResult {
        pub frame: u64,
        pub status: Status,
        pub requested: u64,
        pub onset: Option<u64>,
        pub source: Source,
        pub uncertainty: Span,
        pub refresh: Option<u64>,
        pub missed: u32,
    }
    struct Counters {
        pub presented: u64,
        pub shown: u64,
        pub discarded: u64,
        pub unknown: u64,
        pub late: u64,
        pub missed: u64,
        pub cpu_time: Span,
        pub gpu_time: Option<Span>,
    }

    struct Chromaticity { pub x: f32, pub y: f32 }
    struct Gamut { pub red: Chromaticity, pub green: Chromaticity, pub blue: Chromaticity, pub white: Chromaticity }
    struct HdrProperties {
        pub min_luminance: Option<f32>,
        pub max_luminance: Option<f32>,
        pub max_frame_average: Option<f32>,
        pub gamut: Option<Gamut>,
        pub local_dimming: bool,
    }
}

fn written(uuid: present::Uuid) -> String {
    uuid.to_string()
}

fn nits(known: Option<Nits>) -> Option<f32> {
    known.map(|nits| nits.0)
}

convert!(record present::Size [<=>] Size { width, height });
convert!(record present::Rect [=>] Rect { x, y, width, height });
convert!(record present::Mode [=>] Mode { size, refresh_hz });
convert!(record present::Screen [=>] Screen { index, name, bounds, scale, refresh_hz, modes by each });
convert!(enum present::GpuKind [=>] GpuKind { Other, Integrated, Discrete, Virtualized, Software });
convert!(record present::GpuInfo [=>] Gpu {
    index, name, kind, vendor_id, device_id, uuid by written, luid, driver, driver_info, driver_id, driver_version,
    driver_version_raw, driver_uuid by written, vulkan_version, supports_hdr, supports_timing, supports_wait,
    sample_counts, max_texture_size, extensions,
});
convert!(enum present::Format [<=>] Format { Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f });
convert!(enum present::Precision [<=>] Precision { Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr });
convert!(enum present::ColorSpace [<=>] ColorSpace { Srgb, DisplayP3, Hdr10, Scrgb, PassThrough });
convert!(enum present::PresentMode [=>] PresentMode { Fifo, Mailbox, Immediate });
convert!(enum present::Source [=>] Source { PresentTiming, DisplayTiming, Wayland, X11Present, PresentWait, Estimate, Simulated });
convert!(enum present::Grade [=>] Grade { Millisecond, Refresh, NotMeasured });
#[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
convert!(enum present::Sharing [=>] Sharing { Semaphores, Fences, Copy });
convert!(record present::Granted [=>] Granted {
    gpu, system, size, format, precision, color_space, samples, present_mode, fullscreen, exclusive, source,
    nominal_interval by maybe, variable_refresh, realtime, extensions,
});
convert!(enum present::Status [=>] Status { Shown, Discarded, Unknown });
convert!(record present::FrameResult [=>] FrameResult {
    frame, status, requested by |time: Time| time.0, onset by |time: Option<Time>| time.map(|time| time.0), source,
    uncertainty, refresh, missed,
});
convert!(record present::Counters [=>] Counters {
    presented, shown, discarded, unknown, late, missed, cpu_time, gpu_time by maybe,
});
convert!(record present::Chromaticity [=>] Chromaticity { x, y });
convert!(record present::Gamut [=>] Gamut { red, green, blue, white });
convert!(record present::HdrProperties [=>] HdrProperties {
    min_luminance by nits, max_luminance by nits, max_frame_average by nits, gamut by maybe, local_dimming,
});
