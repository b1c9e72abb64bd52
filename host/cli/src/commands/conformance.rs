//! `onset conformance`: runs each case of the suite as a run of its own, in the way that `docs/conformance.md` asks.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use onset_present::{Apparatus, Display, Format, MeasuredPrimaries, Script, Size, StereoMode, VirtualDisplay};
use onset_runtime::internal::Scratch;
use onset_runtime::plugin::{Kind, Layout, Plugin, PluginOptions};
use onset_runtime::{Ending, Guest, Limits, Options, Outcome, Run};
use serde::Serialize;

use crate::exit::{Exit, Status, print, print_json};
use crate::flags::{engine, prepare, read_table};
use crate::place::Place;
use crate::supervise::{is_interrupted, supervise};

const GUESTS: [&str; 2] = ["conformance", "conformance-renderer"];
const CASE_TIME: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the test cases whose ids contain this text. Separate several texts with commas [default: all cases]
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    filter: Vec<String>,
    /// Run on a virtual display, which opens no window [default: the real display, whose window flashes]
    #[arg(long, value_name = "virtual", value_parser = ["virtual"])]
    display: Option<String>,
    /// Use the GPU that has this number in `onset devices` [default: Onset chooses]
    #[arg(long, value_name = "N")]
    gpu: Option<u32>,
    /// Play the cases' sounds, which are quiet, on the output that has this name in `onset devices`. The output
    /// `virtual` is simulated and silent
    #[arg(long, value_name = "NAME", default_value = "virtual")]
    sound: String,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// The folder that holds conformance.wasm [default: the one that came with this program]
    #[arg(long, value_name = "DIR")]
    suite: Option<PathBuf>,
    /// Turn on Vulkan's validation layer. Any message from the layer fails the case
    #[arg(long)]
    validate: bool,
}

#[derive(Serialize)]
struct Case {
    id: String,
    result: &'static str,
    reason: String,
    #[serde(skip)]
    seconds: f64,
}

/// What a guest prints.
#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().map_or(Ok(0), |mut printed| printed.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Printed {
    fn text(&self) -> String {
        self.0.lock().map(|printed| String::from_utf8_lossy(&printed).into()).unwrap_or_default()
    }
}

fn virtual_device() -> onset_runtime::sound::Settings {
    let mut settings = onset_runtime::sound::Settings::default();
    settings.device = Some(onset_runtime::sound::Settings::VIRTUAL.into());
    settings
}

/// The values of `parameters.txt`, with an image's file by its whole path.
fn read_parameters(assets: &Path) -> Result<BTreeMap<String, String>> {
    let lines = std::fs::read_to_string(assets.join("parameters.txt"))?;
    let whole =
        |value: &str| if value.ends_with(".png") { assets.join(value).display().to_string() } else { value.into() };
    Ok(lines.lines().filter_map(|line| line.split_once('=')).map(|(name, value)| (name.into(), whole(value))).collect())
}

/// The result and the reason in the last such line of what a case has printed.
fn printed_result(printed: &str) -> Option<(&'static str, String)> {
    let answer = printed.lines().rev().find_map(|line| line.strip_prefix("result "))?;
    let (word, reason) = answer.split_once(' ').unwrap_or((answer, ""));
    Some((["pass", "fail", "skip"].into_iter().find(|&result| result == word)?, reason.into()))
}

struct Suite<'a> {
    arguments: &'a Arguments,
    guests: [Guest; 2],
    scratch: Scratch,
}

impl<'a> Suite<'a> {
    fn load(arguments: &'a Arguments) -> Result<Self> {
        let engine = engine()?;
        let [program, renderer] = GUESTS.map(|name| {
            let path = match &arguments.suite {
                Some(folder) => folder.join(name).with_extension("wasm"),
                None => crate::stock::guest(name)?,
            };
            anyhow::Ok(crate::progress::load(&engine, &path, &Limits::default())?)
        });
        Ok(Self { arguments, guests: [program?, renderer?], scratch: Scratch::new()? })
    }

    fn run(
        &self,
        guest: &Guest,
        display: &Display,
        argument: &str,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<(Outcome, String, String)> {
        let (mut options, stdout, stderr) = (Options::default(), Printed::default(), Printed::default());
        (options.args, options.seed) = (vec![argument.into()], Some(7));
        options.stdout = Some(Box::new(stdout.clone()));
        options.stderr = Some(Box::new(stderr.clone()));
        prepare(&mut options.config, self.arguments.validate);
        options.config.overrides.gpu = self.arguments.gpu;
        adjust(&mut options);
        let start = Instant::now();
        let outcome = supervise(Run::new(guest, display.clone(), options)?, |control| {
            _ = (start.elapsed() > CASE_TIME).then(|| control.stop())
        })?;
        Ok((outcome, stdout.text(), stderr.text()))
    }

    /// Has the suite write its assets, and gives its list of cases, each with what it needs.
    fn prepare(&self) -> Result<Vec<Vec<String>>> {
        let out = Some(self.scratch.path().join("prepared"));
        let (outcome, list, _) =
            self.run(&self.guests[0], &Display::Virtual(VirtualDisplay::default()), "--prepare", |options| {
                options.out = out
            })?;
        ensure!(outcome.ending == Ending::Done, "the suite could not prepare itself: {}", outcome.ending);
        Ok(list.lines().map(|line| line.split_whitespace().map(String::from).collect()).collect())
    }

    /// Plays an application that asks the renderer for two frames.
    fn judge_as_application(&self, id: &str, texts: &BTreeMap<String, String>) -> Result<(&'static str, String)> {
        let (mut options, printed) = (PluginOptions::default(), Printed::default());
        (options.args, options.seed, options.timeout) = (vec![id.into()], 7, CASE_TIME);
        let printer = printed.clone();
        options.print = Some(Arc::new(move |bytes: &[u8]| _ = printer.clone().write(bytes)));
        prepare(&mut options.config, self.arguments.validate);
        options.config.overrides.gpu = self.arguments.gpu;
        let play = || {
            let mut plugin = Plugin::load(&self.guests[1], options)?;
            for (name, text) in texts {
                if plugin.parameter(name)?.kind == Kind::Image {
                    let picture = image::open(text)?.into_rgba8();
                    let layout = Layout::new(Size::new(picture.width(), picture.height()), Format::Rgba8);
                    plugin.set_image(name, &picture, layout)?;
                } else {
                    plugin.set(name, plugin.parameter(name)?.parse(text)?)?;
                }
            }
            for (nanoseconds, size) in [(2_500_000_001, Size::new(64, 48)), (250_000_000, Size::new(17, 5))] {
                let mut frame = vec![0; 4 * size.area() as usize];
                plugin.render(Duration::from_nanos(nanoseconds), &mut frame, Layout::new(size, Format::Rgba8))?;
            }
            ensure!(plugin.validation_messages() == 0, "{} validation messages", plugin.validation_messages());
            printed_result(&printed.text()).context("it printed no result")
        };
        Ok(play().unwrap_or_else(|cause| ("fail", format!("{cause:#}"))))
    }

    fn judge(&self, display: &Display, id: &str, needs: &[String]) -> Result<Case> {
        let (needs, assets, start) = (
            |need: &str| needs.iter().any(|one| one == need),
            self.scratch.path().join("prepared/data"),
            Instant::now(),
        );
        let script = ["input", "flood", "signals", "parity"]
            .into_iter()
            .find(|name| needs(name))
            .map(|name| read_table(&assets.join(format!("{name}.csv")), Script::from_csv));
        let script = script.transpose()?.unwrap_or_default();
        let primaries =
            needs("primaries").then(|| read_table(&assets.join("primaries.csv"), MeasuredPrimaries::from_table));
        let primaries = primaries.transpose()?;
        let parameters = if needs("parameters") { read_parameters(&assets)? } else { BTreeMap::new() };
        if needs("application") {
            let (result, reason) = self.judge_as_application(id, &parameters)?;
            return Ok(Case { id: id.into(), result, reason, seconds: start.elapsed().as_secs_f64() });
        }
        let (outcome, printed, errors) =
            self.run(&self.guests[usize::from(needs("renderer"))], display, id, |options| {
                (options.assets, options.config.script, options.allow_gl) = (Some(assets), script, needs("gl"));
                options.viewing = needs("viewing").then(|| onset_runtime::Viewing::new(40.0, 57.0));
                (options.primaries, options.parameters) = (primaries, parameters);
                options.config.overrides.apparatus = needs("stereo").then(|| Apparatus::new(StereoMode::SideBySide));
                options.sound.device = Some(self.arguments.sound.clone());
                options.microphone = needs("microphone").then(virtual_device);
                options.triggers.outputs.extend(needs("pixel").then_some(onset_runtime::triggers::Address::Pixel));
                if needs("trap") {
                    (options.limits.watchdog, options.limits.memory_bytes) = (Duration::from_millis(500), 64 << 20);
                }
            })?;
        let (result, reason) = match (&outcome.ending, printed_result(&printed)) {
            _ if outcome.validation_messages > 0 => {
                ("fail", format!("{} validation messages", outcome.validation_messages))
            }
            (Ending::Limit(_), None) if needs("trap") => ("pass", String::new()),
            (Ending::Done | Ending::Closed, Some(answer)) => answer,
            (Ending::Interrupted, _) => ("fail", format!("it did not end within {CASE_TIME:?}")),
            (ending, _) => ("fail", format!("{ending} {}", errors.trim()).trim().into()),
        };
        Ok(Case { id: id.into(), result, reason, seconds: start.elapsed().as_secs_f64() })
    }
}

fn write_junit(path: &Path, cases: &[Case]) -> Result<()> {
    let count = |result| cases.iter().filter(|case| case.result == result).count();
    let xml = maud::html! {
        testsuite name="onset-conformance" tests=(cases.len()) failures=(count("fail")) skipped=(count("skip")) {
            @for Case { id, result, reason, seconds } in cases {
                "\n  "
                testcase classname=(id.split('.').next().unwrap_or_default()) name=(id) time=(format!("{seconds:.3}")) {
                    @match *result {
                        "fail" => failure message=(reason) {},
                        "skip" => skipped message=(reason) {},
                        _ => {},
                    }
                }
            }
            "\n"
        }
    };
    // XML has no way to write most control characters.
    let text =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", onset_runtime::printable(&xml.into_string()));
    std::fs::write(path, text).with_context(|| format!("{} can't be written", path.display()))
}

pub fn main(arguments: Arguments) -> Exit {
    let suite = Suite::load(&arguments)?;
    let mut list = suite.prepare()?;
    list.retain(|line| {
        line.first()
            .is_some_and(|id| arguments.filter.is_empty() || arguments.filter.iter().any(|text| id.contains(text)))
    });
    ensure!(!list.is_empty(), "no case's id contains {}", arguments.filter.join(" or "));
    let arguments = &arguments;
    Place::new(arguments.display.is_some()).with(move |display| {
        let (bar, mut cases) = (crate::progress::bar("case", Some(list.len() as u64)), Vec::new());
        for line in &list {
            let case = suite.judge(&display, &line[0], &line[1..])?;
            if is_interrupted() {
                return Ok(Status::Interrupted);
            }
            if !arguments.json {
                bar.suspend(|| print(format!("{}  {}  {}", case.result, case.id, case.reason).trim_end()));
            }
            bar.inc(1);
            cases.push(case);
        }
        drop(bar);
        arguments.junit.iter().try_for_each(|path| write_junit(path, &cases))?;
        let [passed, failed, skipped] =
            ["pass", "fail", "skip"].map(|result| cases.iter().filter(|case| case.result == result).count());
        if arguments.json {
            print_json(&serde_json::json!({ "cases": cases }))?;
        } else {
            print(format!("{passed} passed, {failed} failed, {skipped} skipped"));
        }
        Ok(if failed > 0 { Status::Failed } else { Status::Done })
    })
}
