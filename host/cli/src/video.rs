//! A replay as a video, for showing to people. It is 8-bit, so it is not the code values.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use onset_present::{ColorSpace, Pixels, Size};
use onset_runtime::{FrameRow, Summary};

use crate::report::preview;

/// A pause is cut to this, so that a break in a session does not fill the disk.
const LONGEST_HOLD_S: f64 = 10.0;

/// Y4M, to a file or to ffmpeg, at the display's rate. Each frame is repeated for as long as it was on the screen.
pub struct Video {
    output: BufWriter<Box<dyn Write + Send>>,
    ffmpeg: Option<Child>,
    size: Size,
    space: ColorSpace,
    /// For each frame of window 0.
    repeats: Vec<u32>,
}

impl Video {
    pub fn create(path: &Path, summary: &Summary, rows: &[FrameRow]) -> Result<Self> {
        let granted = &summary.windows.first().context("the run opened no window")?.granted;
        ensure!(!path.exists(), "{} is already there; choose another name for --video", path.display());
        let interval = granted.nominal_interval.map_or(1e9 / 60.0, |interval| interval.as_nanos() as f64).max(1e5);
        let rows: Vec<_> = rows.iter().filter(|row| row.window == 0).collect();
        let (start, mut next) = (rows.iter().find_map(|row| row.onset_ns).unwrap_or(0), None);
        let mut repeats = vec![0; rows.len()];
        for (repeat, row) in repeats.iter_mut().zip(rows).rev() {
            if let Some(tick) = row.onset_ns.map(|onset| (onset.saturating_sub(start) as f64 / interval).round()) {
                *repeat = next.replace(tick).map_or(1.0, |next: f64| (next - tick).min(LONGEST_HOLD_S * 1e9 / interval))
                    as u32;
            }
        }

        let mut ffmpeg = None;
        let output: Box<dyn Write + Send> = if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("y4m"))
        {
            Box::new(std::fs::File::create_new(path).with_context(|| format!("{} can't be written", path.display()))?)
        } else {
            let missing = onset_toolchain::Missing {
                tool: "ffmpeg, which any video but .y4m needs,",
                install: "apt install ffmpeg".into(),
            };
            let mut command = Command::new(onset_toolchain::find("ffmpeg").ok_or(missing)?);
            command.args(
                "-v error -f yuv4mpegpipe -i - -vf pad=ceil(iw/2)*2:ceil(ih/2)*2 -pix_fmt yuv420p -colorspace bt709"
                    .split(' '),
            );
            let child = ffmpeg.insert(
                command
                    .arg(std::path::absolute(path)?)
                    .stdin(Stdio::piped())
                    .spawn()
                    .context("ffmpeg could not start")?,
            );
            Box::new(child.stdin.take().context("ffmpeg has no input")?)
        };
        let (mut output, size) = (BufWriter::new(output), granted.frame_size());
        writeln!(
            output,
            "YUV4MPEG2 W{} H{} F{}:1000 Ip A1:1 C444 XCOLORRANGE=LIMITED",
            size.width,
            size.height,
            (1e12 / interval).round()
        )?;
        Ok(Self { output, ffmpeg, size, space: granted.color_space, repeats })
    }

    /// A frame of another size is cut or padded.
    pub fn add(&mut self, window: u32, frame: u64, pixels: &Pixels) -> io::Result<()> {
        let repeats = self.repeats.get(frame as usize).filter(|_| window == 0).copied().unwrap_or(0);
        let (picture, area) = (preview(pixels, self.space), self.size.area() as usize);
        let mut planes = [16, 128, 128].map(|black| vec![black; area]);
        for (x, y, pixel) in picture.enumerate_pixels().filter(|&(x, y, _)| x < self.size.width && y < self.size.height)
        {
            // ITU-R BT.709, in the narrow range.
            let [red, green, blue] = pixel.0.map(|code| f32::from(code) / 255.0);
            let luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
            let values =
                [16.0 + 219.0 * luma, 128.0 + 224.0 * (blue - luma) / 1.8556, 128.0 + 224.0 * (red - luma) / 1.5748];
            planes
                .iter_mut()
                .zip(values)
                .for_each(|(plane, value)| plane[(y * self.size.width + x) as usize] = value.round() as u8);
        }
        (0..repeats).try_for_each(|_| {
            [b"FRAME\n", &planes[0][..], &planes[1], &planes[2]].iter().try_for_each(|part| self.output.write_all(part))
        })
    }

    pub fn finish(self) -> Result<()> {
        let Self { mut output, ffmpeg, .. } = self;
        output.flush().context("the video can't be written")?;
        drop(output);
        ensure!(ffmpeg.is_none_or(|mut ffmpeg| ffmpeg.wait().is_ok_and(|status| status.success())), "ffmpeg failed");
        Ok(())
    }
}
