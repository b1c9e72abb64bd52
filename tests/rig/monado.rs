//! Monado, an OpenXR runtime, with an X server's screen for a headset. Each eye has half of it.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serde_json::{Value, json};

use crate::{Lab, Running, Server, built, eventually};

/// Debian 13's own loader, with its own libraries, to go before a program's path. `folder` is where they are unpacked.
pub fn debian_13_loader(folder: &str) -> [String; 3] {
    let libraries = built(&format!("{folder}/root/usr/lib/x86_64-linux-gnu")).display().to_string();
    let path = ["", "/mutter-16", "/blas", "/lapack", "/pulseaudio", "/.."].map(|below| format!("{libraries}{below}"));
    [format!("{libraries}/ld-linux-x86-64.so.2"), "--library-path".into(), path.join(":")]
}

pub struct Monado {
    pub service: Running,
    pub headset: Server,
    pub lab: Lab,
    wearer: TcpStream,
    /// `r_remote_data` of Monado's `remote` driver.
    state: [u8; 376],
}

/// Places in `r_remote_data`.
const HEAD_POSE: usize = 104;
const CONTROLLERS: [usize; 2] = [136, 256];
const IS_ACTIVE: usize = 105;

/// The places of a controller's buttons.
#[derive(Clone, Copy)]
pub enum Button {
    A = 108,
    Trigger = 112,
}

fn through_loader(lab: &Lab) -> Command {
    let [loader, flags @ ..] = debian_13_loader("monado");
    let mut command = lab.command(loader, "");
    command.args(flags);
    command
}

impl Monado {
    pub const EYE: (u32, u32) = (320, 360);

    /// A lab in which Monado is the runtime, though it is not running.
    pub fn lab() -> Lab {
        let lab = Lab::headless();
        let home = lab.path("");
        let lab = lab.with("HOME", &home).with("XDG_RUNTIME_DIR", &home).with("XDG_CONFIG_HOME", &home);
        lab.with("XR_RUNTIME_JSON", built("monado/root/usr/share/openxr/1/openxr_monado.json"))
    }

    /// Its head and controllers are moved by the test.
    pub fn start() -> Self {
        let (lab, headset) = (Self::lab(), Server::xvfb(&format!("{}x{}x24", 2 * Self::EYE.0, Self::EYE.1)));
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let settings = json!({ "active": "remote", "remote": { "version": 0, "port": port, "view_count": 2 } });
        lab.write("monado/config_v0.json", settings.to_string());
        let mut command = through_loader(&lab);
        command.arg(built("monado/root/usr/bin/monado-service")).envs(headset.environment.clone());
        command.envs(["XRT_NO_STDIN", "XRT_COMPOSITOR_FORCE_XCB", "XRT_COMPOSITOR_XCB_FULLSCREEN"].map(|on| (on, "1")));
        let service = Running::start(command.env("XRT_COMPOSITOR_SCALE_PERCENTAGE", "30"));
        service.message("has started");
        let mut wearer = eventually("Monado's port", || TcpStream::connect(("127.0.0.1", port)).ok());
        let mut state = [0; 376];
        wearer.read_exact(&mut state).unwrap();
        assert_eq!(state[HEAD_POSE + 20..][..4], 1.6f32.to_ne_bytes(), "the head's height has moved in the packet");
        Self { service, headset, lab, wearer, state }
    }

    /// Starts `onset run` in the headset. The runtime's library needs Debian 13's C library.
    pub fn run_in(lab: &Lab, arguments: &str) -> Running {
        let arguments = lab.command("onset", &format!("run --validate --display openxr {arguments}"));
        Running::start(through_loader(lab).arg(&lab.program).args(arguments.get_args()))
    }

    pub fn run(&self, arguments: &str) -> Running {
        Self::run_in(&self.lab, arguments)
    }

    /// Loads the test OpenXR layer, with a `Headset` of `tests/display-layer/src/script.rs`.
    pub fn with_layer(mut self, script: Value) -> Self {
        let (name, library) = ("XR_APILAYER_ONSET_test", built("debug/libonset_display_layer.so"));
        let layer = json!({
            "name": name, "library_path": library, "api_version": "1.0", "implementation_version": "1", "description": "",
        });
        self.lab.write("layers/test.json", json!({ "file_format_version": "1.0.0", "api_layer": layer }).to_string());
        let lab = self.lab.with("XR_API_LAYER_PATH", "layers").with("XR_ENABLE_API_LAYERS", name);
        self.lab = lab.with("ONSET_TEST_DISPLAY", json!({ "headset": script }).to_string());
        self
    }

    /// Turns the head to the left, and moves it to the right, from where it began.
    pub fn move_head(&mut self, degrees: f32, metres: f32) {
        let (sine, cosine) = (degrees.to_radians() / 2.0).sin_cos();
        let pose = [0.0, sine, 0.0, cosine, metres].map(f32::to_ne_bytes);
        self.state[HEAD_POSE..][..20].copy_from_slice(pose.as_flattened());
        self.wearer.write_all(&self.state).unwrap();
    }

    /// The left hand is 0.
    pub fn set(&mut self, hand: usize, button: Button, is_down: bool) {
        self.state[CONTROLLERS[hand] + IS_ACTIVE] = 1;
        self.state[CONTROLLERS[hand] + button as usize] = is_down.into();
        self.wearer.write_all(&self.state).unwrap();
    }
}
