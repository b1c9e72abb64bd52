//! Compiled shaders, and the process or thread that a guest's source is translated in.

use std::ffi::OsString;
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use onset_core::internal::{BoundChild, Charge, ensure, error};

use crate::shader::wgsl::{self, Need, Translation};
use crate::vulkan::{Gpu, Program, Slot};
use crate::{GpuKind, Result, Window};

/// naga recurses over expressions, and a source file can be one long expression. Untouched pages cost nothing.
const STACK_BYTES: usize = 512 << 20;
const HELPER_BYTES: usize = STACK_BYTES + (1 << 30);
const HELPER_TIME: Duration = Duration::from_secs(5);
/// llvmpipe ends loops in silence after 65,535 steps, so there our budget has to run out first.
const SOFTWARE_STEPS: u32 = 60_000;
/// What a driver is taken to hold for a program and its pipelines, so that their number is bounded too.
const PROGRAM_BYTES: u64 = 1 << 20;

/// A WGSL module with one vertex and one fragment entry point: `shader` of `wit/draw.wit`.
#[derive(Clone)]
pub struct Shader(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub program: Program,
    pub needs: Vec<(Slot, Need)>,
    pub gpu: Arc<Gpu>,
    _charge: Charge,
}

impl Shader {
    /// Compiles it for the window's GPU.
    pub fn compile(window: &Window, source: &str) -> Result<Self> {
        let gpu = window.gpu()?.clone();
        let device = &gpu.device;
        device.limits.check_shader(source)?;
        let _charge = device.budget.charge(PROGRAM_BYTES)?;
        let most = if device.physical.info.kind == GpuKind::Software { SOFTWARE_STEPS } else { u32::MAX };
        let steps = device.limits.shader_steps.min(most);
        let Translation { stages, needs, per_sample } = match window.shader_helper() {
            [program, arguments @ ..] => in_child_process(program, arguments, source, steps),
            [] => in_thread(source, steps),
        }?;
        let features = &device.physical.features;
        let can_report = features.fragment_stores_and_atomics & features.vertex_pipeline_stores_and_atomics != 0;
        let loops = needs.iter().any(|need| need.0 == Slot::Overrun);
        ensure!(can_report || !loops, Unsupported, "this GPU can't report a loop that overruns, so shaders can't loop");
        ensure!(
            features.sample_rate_shading != 0 || !per_sample,
            Unsupported,
            "this GPU can't shade each sample; leave out `sample_index` and `@interpolate(…, sample)`"
        );
        Ok(Self(Arc::new(Compiled { program: Program::new(device, &stages)?, needs, gpu, _charge })))
    }
}

fn in_thread(source: &str, steps: u32) -> Result<Translation> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let thread = thread.spawn_scoped(scope, || wgsl::translate(source, Some(steps)));
        let thread = thread.map_err(|cause| error!(Other, "the shader compiler could not start: {cause}"))?;
        thread.join().unwrap_or_else(|_| Err(error!(Compile, "the shader compiler failed on this source")))
    })
}

fn in_child_process(program: &OsString, arguments: &[OsString], source: &str, steps: u32) -> Result<Translation> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut helper = BoundChild::spawn(command, Some(HELPER_BYTES))
        .map_err(|cause| error!(Other, "the shader compiler {program:?} could not start: {cause}"))?;
    let (pipes, request) = (helper.take_stdin().zip(helper.take_stdout()), serde_json::to_vec(&(source, steps)));
    let (sender, answer) = mpsc::channel();
    std::thread::spawn(move || {
        let (mut input, mut output) = pipes?;
        input.write_all(&request.ok()?).ok()?;
        drop(input);
        let mut bytes = Vec::new();
        output.read_to_end(&mut bytes).ok()?;
        sender.send(serde_json::from_slice::<Result<Translation>>(&bytes).ok()?).ok()
    });
    let answer = answer.recv_timeout(HELPER_TIME);
    let status = helper.kill_and_wait();
    let over_the_limit = |limit: &str| error!(Limit, "the shader is over the compiler's limit of {limit}; simplify it");
    match answer {
        Ok(translation) => translation,
        Err(RecvTimeoutError::Timeout) => Err(over_the_limit(&format!("{HELPER_TIME:?}"))),
        Err(RecvTimeoutError::Disconnected) => {
            let mut last_words = String::new();
            _ = helper.take_stderr().map(|stderr| stderr.take(4096).read_to_string(&mut last_words));
            // These are what Rust's runtime says as it aborts.
            if last_words.contains("memory allocation of") {
                Err(over_the_limit("1 GiB"))
            } else if last_words.contains("has overflowed its stack") {
                Err(over_the_limit("nesting"))
            } else {
                let status = status.map_or_else(|cause| cause.to_string(), |status| status.to_string());
                Err(error!(
                    Other,
                    "the shader compiler {program:?} ended with no answer ({status}); this is no fault of the shader's"
                ))
            }
        }
    }
}

/// The whole job of the process that [`Config::shader_helper`](crate::Config::shader_helper) names: it translates one
/// shader from standard input to standard output.
pub fn serve_shader_translation() -> std::io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        let most = HELPER_BYTES as libc::rlim_t;
        // SAFETY: the pointers are to live values, and the limits bind only this process.
        unsafe {
            libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: most, rlim_max: most });
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        }
    }
    let (source, steps): (String, u32) = serde_json::from_reader(std::io::stdin().lock())?;
    let mut answer = std::io::stdout();
    answer.write_all(&serde_json::to_vec(&in_thread(&source, steps))?)?;
    answer.flush()
}
