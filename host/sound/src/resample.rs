//! Changes the rate of samples where they lie, so that a long sound is never in memory twice.

use onset_core::internal::error;
use onset_core::{Error, Result};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

/// The resampler's filter spans about this many samples, which keeps it flat to within a few percent of half the rate.
const FILTER: usize = 2048;

fn failed(cause: impl std::fmt::Display) -> Error {
    error!(Other, "resampling failed: {cause}")
}

/// The samples that a channel has once it is resampled.
pub(crate) fn resampled_length(frames: u64, from: u32, to: u32) -> u64 {
    frames.saturating_mul(to.into()).div_ceil(from.max(1).into())
}

pub(crate) fn resample(samples: &mut Vec<f32>, channels: usize, from: u32, to: u32) -> Result<()> {
    let (mut divisor, mut rest) = (from as usize, to as usize);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    // The filter's delay is half of its length. Only an even number of the rates' common cycles makes that whole.
    let cycle = from as usize / divisor;
    let chunk = FILTER.next_multiple_of(2 * cycle);
    let window = WindowFunction::BlackmanHarris2;
    let mut resampler =
        Fft::<f32>::new_custom(from as usize, to as usize, chunk, 1, 1, window, FixedSync::Both).map_err(failed)?;
    let (chunk_in, chunk_out) = (resampler.input_frames_next(), resampler.output_frames_next());
    let (mut input, mut output) = (vec![0.0; chunk_in], vec![0.0; chunk_out]);

    // The old samples are moved to the far end, so that the new ones never overtake them.
    let old_length = samples.len();
    let new_length = resampled_length((old_length / channels) as u64, from, to) as usize * channels;
    let shift = new_length.saturating_sub(old_length);
    samples.reserve_exact(shift);
    samples.resize(old_length + shift, 0.0);
    samples.copy_within(..old_length, shift);
    // One channel at a time, since rates with no common factor need megabytes of work space for each.
    for channel in 0..channels {
        resampler.reset();
        let (mut read, mut written, mut delay) = (shift + channel, channel, resampler.output_delay());
        while written < new_length {
            for sample in &mut input {
                *sample = samples.get(read).copied().unwrap_or(0.0);
                read += channels;
            }
            let source = InterleavedSlice::new(&input, 1, chunk_in).map_err(failed)?;
            let mut target = InterleavedSlice::new_mut(&mut output, 1, chunk_out).map_err(failed)?;
            resampler.process_into_buffer(&source, &mut target, None).map_err(failed)?;
            for &sample in output.iter().skip(delay).take((new_length - written).div_ceil(channels)) {
                samples[written] = sample;
                written += channels;
            }
            delay = delay.saturating_sub(chunk_out);
        }
    }
    samples.truncate(new_length);
    Ok(())
}
