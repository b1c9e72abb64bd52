//! The flags for sound, the microphone, triggers and responses.

use std::time::Duration;

use anyhow::{Result, ensure};
use onset_runtime::triggers::Address;
use onset_runtime::{Options, sound};

fn within(text: &str, range: std::ops::RangeInclusive<f64>, unit: &str) -> Result<f64> {
    let number = text.parse()?;
    ensure!(range.contains(&number), "give {} to {} {unit}", range.start(), range.end());
    Ok(number)
}

fn bias_ns(text: &str) -> Result<i64> {
    Ok((within(text, -500.0..=500.0, "milliseconds")? * 1e6).round() as i64)
}

fn pulse(text: &str) -> Result<Duration> {
    Ok(Duration::from_secs_f64(within(text, 0.0..=250.0, "milliseconds")? / 1e3))
}

fn patience(text: &str) -> Result<Duration> {
    Ok(Duration::from_secs_f64(within(text, 0.0..=3600.0, "seconds")?))
}

fn serial_wait(text: &str) -> Result<Duration> {
    Ok(Duration::from_secs_f64(within(text, 0.0..=30.0, "seconds")?))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sound and triggers (a virtual display simulates these)")]
pub struct EquipmentFlags {
    /// Play sounds on the output that has this name in `onset devices`. The output `virtual` is simulated and silent
    /// [default: the system's default output]
    #[arg(long, value_name = "NAME|virtual")]
    sound: Option<String>,
    /// The sample rate of the sound output and of the microphone, in Hz
    /// [default: 48000, or the nearest that the device has]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(8000..=768_000))]
    sound_rate: Option<u32>,
    /// The number of channels of the sound output [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=32))]
    sound_channels: Option<u32>,
    /// The sound output's buffer size, in samples. A larger buffer has fewer dropouts and more latency
    /// [default: the smallest from 512 up that runs steadily]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(16..=16_384))]
    sound_block: Option<u32>,
    /// Correct for a sound latency that you have measured: the milliseconds by which a sound really starts after its
    /// reported onset. Sounds are then sent that much sooner [default: 0]
    #[arg(long, value_name = "MS", value_parser = bias_ns, allow_hyphen_values = true)]
    sound_bias_ms: Option<i64>,
    /// With --allow microphone, record from the input that has this name in `onset devices`
    /// [default: the system's default input, or virtual if the sound output is virtual]
    #[arg(long, value_name = "NAME|virtual")]
    microphone: Option<String>,
    /// Correct for a microphone latency that you have measured: the milliseconds by which a voice really starts after
    /// its reported onset. The number is usually negative [default: 0]
    #[arg(long, value_name = "MS", value_parser = bias_ns, allow_hyphen_values = true)]
    microphone_bias_ms: Option<i64>,
    /// Send the experiment's trigger codes, as for EEG, to a serial port, a parallel port, a Lab Streaming Layer (LSL)
    /// stream or the window's top left pixel. A parallel PORT is written as /dev/parport0, or on Windows as 0x378.
    /// Repeat the flag for several outputs
    #[arg(long, value_name = "serial:PATH[@BAUD]|parallel:PORT|lsl:NAME|pixel")]
    trigger: Vec<Address>,
    /// The length of a trigger pulse, in milliseconds, after which the port is sent a zero. With 0, a serial port is
    /// sent no zero [default: 5]
    #[arg(long, value_name = "MS", value_parser = pulse)]
    trigger_pulse_ms: Option<Duration>,
    /// Read responses from a button box on a serial port, a Cedrus box (xid) or a Lab Streaming Layer (LSL) stream.
    /// Repeat the flag for several devices
    #[arg(long, value_name = "serial:PATH[@BAUD]|xid:PATH[@BAUD]|lsl:NAME")]
    responses: Vec<Address>,
    /// The seconds to wait after opening the serial ports, for a board that restarts when its port is opened. An
    /// Arduino needs 2 [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = serial_wait)]
    serial_wait: Option<Duration>,
    /// The seconds to wait for each LSL stream of --responses to appear, and for a recorder to connect to the LSL
    /// stream of --trigger [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = patience)]
    lsl_wait: Option<Duration>,
}

impl EquipmentFlags {
    pub fn apply(&self, options: &mut Options, allows_microphone: bool) {
        let output = &mut options.sound;
        output.device = self.sound.clone();
        output.rate = self.sound_rate;
        output.channels = self.sound_channels;
        output.block = self.sound_block;
        output.bias_ns = self.sound_bias_ms.unwrap_or(0);

        let mut input = output.clone();
        input.device = self.microphone.clone().or(input.device.filter(|name| name == sound::Settings::VIRTUAL));
        input.channels = None;
        input.bias_ns = self.microphone_bias_ms.unwrap_or(0);
        options.microphone = allows_microphone.then_some(input);

        let triggers = &mut options.triggers;
        triggers.outputs = self.trigger.clone();
        triggers.responses = self.responses.clone();
        triggers.pulse = self.trigger_pulse_ms.unwrap_or(triggers.pulse);
        triggers.serial_wait = self.serial_wait.unwrap_or(triggers.serial_wait);
        triggers.lsl_wait = self.lsl_wait.unwrap_or(triggers.lsl_wait);
    }
}
