//! Controllers' buttons, as keys.

use openxr as xr;

use super::Doing;
use crate::{EventKind, Key, Result};

const HANDS: [&str; 2] = ["Left", "Right"];
const BUTTONS: [&str; 5] = ["Trigger", "Grip", "Primary", "Secondary", "Menu"];

/// The inputs of OpenXR 1.0's controllers for each of `BUTTONS`. `left|right` gives one for each hand, and nothing is none.
const PROFILES: [(&str, [&str; 5]); 5] = [
    ("khr/simple_controller", ["select/click", "", "", "", "menu/click"]),
    ("htc/vive_controller", ["trigger/click", "squeeze/click", "trackpad/click", "", "menu/click"]),
    (
        "microsoft/motion_controller",
        ["trigger/value", "squeeze/click", "trackpad/click", "thumbstick/click", "menu/click"],
    ),
    (
        "oculus/touch_controller",
        ["trigger/value", "squeeze/value", "x/click|a/click", "y/click|b/click", "menu/click|"],
    ),
    ("valve/index_controller", ["trigger/click", "squeeze/value", "a/click", "b/click", ""]),
];

struct Button {
    action: xr::Action<bool>,
    code: String,
    is_down: bool,
}

pub(super) struct Buttons {
    set: xr::ActionSet,
    /// Each of `BUTTONS`, for one hand and then for the other.
    buttons: Vec<Button>,
}

impl Buttons {
    /// A runtime takes its bindings only until a session has been given them, and keeps them for later ones.
    pub fn new(session: &xr::Session<xr::Vulkan>) -> Result<Self> {
        let instance = session.instance();
        let set = instance.create_action_set("responses", "Responses", 0).doing("making its buttons")?;
        let mut buttons = Vec::new();
        for (hand, name) in HANDS.into_iter().flat_map(|hand| BUTTONS.map(|name| (hand, name))) {
            let (id, label) = (format!("{hand}-{name}").to_lowercase(), format!("{hand} {name}"));
            let action = set.create_action(&id, &label, &[]).doing("making its buttons")?;
            buttons.push(Button { action, code: format!("Controller{hand}{name}"), is_down: false });
        }
        let path = |text: String| instance.string_to_path(&text).doing("naming its buttons");
        for (profile, inputs) in PROFILES {
            let mut bindings = Vec::new();
            for (index, button) in buttons.iter().enumerate() {
                let (hand, both) = (index / BUTTONS.len(), inputs[index % BUTTONS.len()]);
                let input = both.split('|').nth(hand).unwrap_or(both);
                if !input.is_empty() {
                    let place = path(format!("/user/hand/{}/input/{input}", HANDS[hand].to_lowercase()))?;
                    bindings.push(xr::Binding::new(&button.action, place));
                }
            }
            let profile = path(format!("/interaction_profiles/{profile}"))?;
            instance.suggest_interaction_profile_bindings(profile, &bindings).doing("binding its buttons")?;
        }
        session.attach_action_sets(&[&set]).doing("binding its buttons")?;
        Ok(Self { set, buttons })
    }

    /// Gives `send` each change since the last call. A button comes up if its controller goes, or the focus does.
    pub fn poll(&mut self, session: &xr::Session<xr::Vulkan>, mut send: impl FnMut(EventKind)) -> Result<()> {
        session.sync_actions(&[(&self.set).into()]).doing("reading its buttons")?;
        for button in &mut self.buttons {
            let state = button.action.state(session, xr::Path::NULL).doing("reading its buttons")?;
            let is_down = state.is_active && state.current_state;
            if std::mem::replace(&mut button.is_down, is_down) != is_down {
                let key = Key { code: button.code.clone(), text: String::new(), repeat: false };
                send(if is_down { EventKind::KeyDown(key) } else { EventKind::KeyUp(key) });
            }
        }
        Ok(())
    }
}
