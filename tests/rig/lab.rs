//! An empty folder and an environment, in which to run `onset`.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::{Finished, Running, Screenshot, Server, built, guest, root};

pub struct Lab {
    pub program: PathBuf,
    /// Whether `onset` can be told to validate. If not, its environment has to.
    pub(crate) takes_validate: bool,
    folder: tempfile::TempDir,
    environment: BTreeMap<String, OsString>,
}

/// A row of a CSV file, by column.
#[derive(Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    #[track_caller]
    pub fn number(&self, column: &str) -> i64 {
        self[column].parse().unwrap_or_else(|_| panic!("{column} is no number in {self:?}"))
    }
}

impl std::ops::Index<&str> for Row {
    type Output = str;

    fn index(&self, column: &str) -> &str {
        &self.0[column]
    }
}

fn lavapipe() -> PathBuf {
    let mut drivers = std::fs::read_dir("/usr/share/vulkan/icd.d").unwrap().map(|entry| entry.unwrap().path());
    let is_ours =
        |name: &str| name == "lvp_icd.json" || name.starts_with(&format!("lvp_icd.{}", std::env::consts::ARCH));
    drivers.find(|path| is_ours(path.file_name().unwrap().to_str().unwrap())).expect("lavapipe is installed")
}

impl Lab {
    /// With no display.
    pub fn headless() -> Self {
        crate::prepare("host");
        let program = std::env::current_exe().unwrap();
        let program = program.ancestors().map(|folder| folder.join("onset")).find(|path| path.is_file());
        let (program, folder) = (program.expect("`cargo xtask test` builds onset"), tempfile::tempdir().unwrap());
        let lab = Self { program, takes_validate: true, folder, environment: BTreeMap::new() };
        // The machine's own desktop must not be asked to stay awake, nor for real-time priority.
        let [session, system] = ["bus", "system-bus"].map(|name| format!("unix:path={}", lab.path(name).display()));
        let lab = lab.with("DBUS_SESSION_BUS_ADDRESS", session).with("DBUS_SYSTEM_BUS_ADDRESS", system);
        // A run with no folder keeps its trial rows there.
        let user_data = lab.path(".user-data");
        let lab = lab.with("XDG_DATA_HOME", user_data);
        lab.with("XDG_CACHE_HOME", root("target").join("test-cache")).with("VK_ICD_FILENAMES", lavapipe())
    }

    pub fn on(server: &Server) -> Self {
        server.environment.iter().fold(Self::headless(), |lab, (name, value)| lab.with(name, value))
    }

    pub fn with(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.environment.insert(name.into(), value.as_ref().into());
        self
    }

    /// With Chromium's SwiftShader as the only driver.
    pub fn with_swiftshader(self) -> Self {
        let driver = Path::new("/usr/lib/chromium/vk_swiftshader_icd.json");
        assert!(driver.exists(), "SwiftShader is missing; `cargo xtask test` installs it");
        self.with("VK_ICD_FILENAMES", driver)
    }

    /// Has the loader add validation, for a program that does not ask for it.
    pub fn with_validation(self) -> Self {
        self.with("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
            .with("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT")
    }

    /// With SwiftShader as a second GPU.
    pub fn with_both_drivers(self) -> Self {
        let lab = self.with_swiftshader();
        let drivers = std::env::join_paths([lavapipe().as_os_str(), &lab.environment["VK_ICD_FILENAMES"]]).unwrap();
        lab.with("VK_ICD_FILENAMES", drivers)
    }

    /// Loads the test display layer, with a script as in `tests/display-layer/src/script.rs`.
    pub fn with_layer(self, mut script: Value) -> Self {
        let manifest = std::fs::read_to_string(root("tests").join("display-layer/manifest.json")).unwrap();
        let library = built("debug/libonset_display_layer.so");
        self.write("share/vulkan/implicit_layer.d/test.json", manifest.replace("LIBRARY", library.to_str().unwrap()));
        script["log"] = self.path("layer.log").to_str().into();
        // The loader makes a device of each manifest that names the driver.
        let copies = (0..script["devices"].as_array().map_or(1, Vec::len))
            .map(|index| self.write(&format!("driver-{index}.json"), std::fs::read(lavapipe()).unwrap()));
        let (drivers, share) = (std::env::join_paths(copies).unwrap(), self.path("share"));
        let lab = self.with("VK_ICD_FILENAMES", drivers).with("XDG_DATA_HOME", share).with("NODEVICE_SELECT", "1");
        lab.with("ONSET_TEST_LAYER", "1").with("ONSET_TEST_DISPLAY", script.to_string())
    }

    /// The lines of the layer's log that have this field.
    pub fn logged(&self, field: &str) -> Vec<Value> {
        let log = std::fs::read_to_string(self.path("layer.log")).unwrap_or_default();
        log.lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok())
            .filter(|line| line.get(field).is_some())
            .collect()
    }

    /// Arguments are split at spaces, and `@name` is that guest.
    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").envs(&self.environment).current_dir(&self.folder);
        command.args(arguments.split_whitespace().map(|word| word.strip_prefix('@').map_or(word.into(), guest)));
        command
    }

    /// Starts `onset`, with validation on wherever it draws.
    pub fn start(&self, arguments: &str) -> Running {
        let (subcommand, rest) = arguments.split_once(' ').unwrap_or((arguments, ""));
        let draws = ["run", "replay", "diagnose", "conformance"].contains(&subcommand);
        // These find the stock guests beside the program.
        if ["conformance", "demo"].contains(&subcommand) {
            crate::prepare("guests");
        }
        let validate = if draws && self.takes_validate { "--validate" } else { "" };
        Running::start(&mut self.command(&self.program, &format!("{subcommand} {validate} {rest}")))
    }

    #[track_caller]
    pub fn onset(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    /// Leaves the Python interpreter compiled in the cache, which can take minutes.
    pub fn compile_python(&self) {
        crate::prepare("python");
        self.write(".warm/empty.py", "");
        let mut run = self.start("run .warm/empty.py --display virtual");
        run.patience *= 3;
        run.finish().ok();
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(path);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(&path, contents)).unwrap();
        path
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> Vec<u8> {
        std::fs::read(self.path(path)).unwrap_or_else(|cause| panic!("{path}: {cause}"))
    }

    pub fn summary(&self, run: &str) -> Value {
        serde_json::from_slice(&self.read(&format!("{run}/run.json"))).unwrap()
    }

    /// The zero of a run's times, on the system's monotonic clock.
    pub fn origin(&self, run: &str) -> i64 {
        self.summary(run)["clock_origin_ns"].as_i64().expect("a run on a real display has a clock")
    }

    #[track_caller]
    pub fn table(&self, path: &str) -> Vec<Row> {
        csv::Reader::from_reader(&*self.read(path)).deserialize().map(|row| Row(row.unwrap())).collect()
    }

    pub fn frame(&self, run: &str, number: u32) -> Screenshot {
        Screenshot::read(&self.path(format!("{run}/frames/{number:06}.png")))
    }

    /// Every file in a folder and below it.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                files.extend(
                    self.files(&format!("{folder}/{name}"))
                        .into_iter()
                        .map(|(path, bytes)| (format!("{name}/{path}"), bytes)),
                );
            } else {
                files.insert(name, std::fs::read(entry.path()).unwrap());
            }
        }
        files
    }
}
