//! `onset devices`.

use onset_present::internal::Responses;
use onset_present::{Config, Desktop, Display, GpuInfo, GpuKind, Screen, Session, VirtualDisplay};

use crate::exit::{Exit, Status, print, print_json};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the list as JSON, with every detail
    #[arg(long)]
    json: bool,
}

fn joined<T: ToString>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

fn describe(gpu: &GpuInfo) -> String {
    let yes = |has| if has { "yes" } else { "no" };
    let note = if gpu.kind == GpuKind::Software {
        ": the CPU draws (software rendering), so use it only for trying things out"
    } else {
        ""
    };
    [
        format!("{gpu}{note}"),
        format!(
            "driver      {} {} (id {}, raw version {}), {}",
            gpu.driver, gpu.driver_version, gpu.driver_id, gpu.driver_version_raw, gpu.driver_info
        ),
        format!("Vulkan      {}, with {} extensions", gpu.vulkan_version, gpu.extensions.len()),
        format!("PCI ids     {:04x}:{:04x}", gpu.vendor_id, gpu.device_id),
        format!("UUID        {}", gpu.uuid),
        format!("driver UUID {}", gpu.driver_uuid),
        format!("samples     {}", joined(&gpu.sample_counts)),
        format!(
            "supports    HDR metadata: {}; onset times: {}; present wait: {}",
            yes(gpu.supports_hdr),
            yes(gpu.supports_timing),
            yes(gpu.supports_wait)
        ),
    ]
    .join("\n  ")
}

fn describe_sound(device: &onset_runtime::sound::DeviceInfo) -> String {
    let kind = match (device.is_output, device.is_input) {
        (true, true) => "Sound output and input",
        (true, false) => "Sound output",
        (false, _) => "Sound input",
    };
    format!("{kind} {}: {}", device.name, device.description)
}

/// Each gamepad's number and name, or why there can be none.
type Gamepads = onset_present::Result<Vec<(u32, String)>>;

fn list(display: Display) -> onset_present::Result<(Vec<GpuInfo>, Vec<Screen>, Gamepads)> {
    let is_real = !matches!(display, Display::Virtual(_));
    let session = Session::new(display, Config::default())?;
    let gamepads = Responses { queue: session.events(), on_problem: &|_| () }.gamepads();
    Ok((session.gpus(), if is_real { session.screens()? } else { Vec::new() }, gamepads))
}

pub fn main(arguments: Arguments) -> Exit {
    // With no desktop there are still GPUs.
    let (gpus, screens, gamepads) = Desktop::run(|desktop| list(Display::Desktop(desktop)))
        .unwrap_or_else(|_| list(Display::Virtual(VirtualDisplay::default())))?;
    let sound = onset_runtime::sound::devices();
    if arguments.json {
        let gamepad = |(number, name)| serde_json::json!({ "number": number, "name": name });
        let gamepads: Vec<_> = gamepads.unwrap_or_default().into_iter().map(gamepad).collect();
        let sound = sound.unwrap_or_default();
        print_json(&serde_json::json!({ "gpus": gpus, "screens": screens, "sound": sound, "gamepads": gamepads }))?;
        return Ok(Status::Done);
    }
    gpus.iter().for_each(|gpu| print(describe(gpu)));
    for Screen { index, name, bounds, scale, refresh_hz, modes, .. } in &screens {
        let rate = refresh_hz.map_or("rate unknown".into(), |hz| format!("{hz} Hz"));
        print(format!("Screen {index}, {name}: {bounds}, {rate}, scale {scale}\n  modes       {}", joined(modes)));
    }
    if screens.is_empty() {
        print("No screens: only --display virtual and --output can be used here.");
    }
    match sound {
        Ok(devices) if devices.is_empty() => print("No sound devices: only --sound virtual can be used here."),
        Ok(devices) => devices.iter().for_each(|device| print(describe_sound(device))),
        Err(cause) => print(format!("No sound devices: {cause}")),
    }
    match gamepads {
        Ok(gamepads) => gamepads.iter().for_each(|(number, name)| print(format!("Gamepad {number}: {name}"))),
        Err(cause) => print(format!("No gamepads: {cause}")),
    }
    Ok(Status::Done)
}
