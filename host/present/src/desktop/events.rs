//! Turns the window system's events into ours, as they arrive.

use std::collections::HashMap;
use std::sync::mpsc;

use onset_core::internal::{Stamp, system_ns};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{self, KeyCode, PhysicalKey};
use winit::window::WindowId;

use super::Listener;
use super::Task;
use super::held_keys::HeldKeys;
use super::pointer::MovementWatch;
use super::system_times::SystemTimes;
use super::touch::Fingers;
use super::viewport::WeakViewport;
use crate::{Button, EventKind, Key, Point, Size, Viewport};

/// Pixels of a touchpad's scrolling that count as one notch of a wheel.
const NOTCH: f64 = 15.0;

struct Open {
    viewport: WeakViewport,
    listener: Listener,
    pointer: Point,
    movement: MovementWatch,
    fingers: Fingers,
    control: bool,
}

#[derive(Default)]
pub(super) struct Windows {
    open: HashMap<WindowId, Open>,
    held_keys: HeldKeys,
    system_times: Option<SystemTimes>,
    /// When the latest window had been made, on the system's clock.
    last_opened_ns: u64,
    /// Whether the loop's present turn has had no event so far.
    is_quiet: bool,
    /// These are dropped after the next turn that has none.
    waiting_for_quiet: Vec<mpsc::Sender<()>>,
}

impl Windows {
    pub fn add(&mut self, id: WindowId, viewport: &Viewport, listener: Listener) {
        self.open.retain(|_, open| open.viewport.upgrade().is_some());
        self.last_opened_ns = system_ns();
        let viewport = viewport.downgrade();
        let (pointer, movement, fingers) = Default::default();
        self.open.insert(id, Open { viewport, listener, pointer, movement, fingers, control: false });
    }

    /// Drops `sender` once all the events that the window system has sent by now have been passed on.
    pub fn drop_when_quiet(&mut self, sender: mpsc::Sender<()>) {
        self.is_quiet = false;
        self.waiting_for_quiet.push(sender);
    }

    pub fn restore_modes(&self) {
        for viewport in self.open.values().filter_map(|open| open.viewport.upgrade()) {
            viewport.restore_mode();
        }
    }

    /// Those of the participant's windows that are X11's.
    #[cfg(target_os = "linux")]
    pub fn x11_windows(&self) -> Vec<u32> {
        let shown = self.open.values().filter(|open| !open.listener.is_onlooker);
        shown.filter_map(|open| open.viewport.upgrade()?.x11_window()).collect()
    }

    /// The event loop has ended. If windows are still open, the window system has gone.
    pub fn disconnect(&self) {
        self.open.values().filter(|open| open.viewport.upgrade().is_some()).for_each(|open| open.listener.disconnect());
    }
}

/// On Windows, winit presses Alt as it makes a fullscreen window, to be let to the front. That must not answer a wait for
/// any key.
fn is_winit_s_own_alt(event: &WindowEvent, stamp: Option<Stamp>, opened_ns: u64) -> bool {
    let is_alt = matches!(event, WindowEvent::KeyboardInput { event, .. } if event.physical_key == KeyCode::AltRight);
    let is_from_opening = |stamp: Stamp| stamp.system_ns <= opened_ns + stamp.uncertainty.as_nanos() as u64;
    cfg!(windows) && is_alt && stamp.is_some_and(is_from_opening)
}

impl ApplicationHandler<Task> for Windows {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.system_times = self.system_times.take().or_else(|| SystemTimes::new(events));
    }

    fn user_event(&mut self, events: &ActiveEventLoop, task: Task) {
        task(events, self);
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let was_quiet = std::mem::replace(&mut self.is_quiet, true);
        if was_quiet {
            self.waiting_for_quiet.clear();
        }
        events.set_control_flow(match self.system_times.as_mut().and_then(|times| times.end_turn(was_quiet)) {
            _ if !self.waiting_for_quiet.is_empty() => ControlFlow::Poll,
            Some(interval) => ControlFlow::wait_duration(interval),
            None => ControlFlow::Wait,
        });
        #[cfg(target_os = "linux")]
        if super::xlib::is_disconnected() {
            events.exit();
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        self.is_quiet = false;
        let open = self.open.get_mut(&id).and_then(|open| Some((open.viewport.upgrade()?, open)));
        // An event of a window that has closed is asked about too, or the next would get its time.
        let scale = open.as_ref().map_or(1.0, |(viewport, _)| viewport.state().scale);
        let details = self.system_times.as_mut().map(|times| times.details(id, &event, scale)).unwrap_or_default();
        let is_made_up = details.is_from_touch || is_winit_s_own_alt(&event, details.stamp, self.last_opened_ns);
        let Some((viewport, open)) = open.filter(|_| !is_made_up) else { return };
        let kinds = match event {
            WindowEvent::Touch(touch) => {
                let position = Point { x: touch.location.x as f32, y: touch.location.y as f32 };
                open.fingers.follow(touch.id, touch.phase, position)
            }
            event => Vec::from_iter(open.translate(&viewport, event, &mut self.held_keys)),
        };
        for kind in kinds {
            let kind = match &open.listener.stereo {
                Some((apparatus, eye)) => apparatus.in_view(kind, viewport.state().size, *eye),
                None => kind,
            };
            open.listener.send_stamped(kind, details.stamp);
        }
    }
}

impl Open {
    fn translate(&mut self, viewport: &Viewport, event: WindowEvent, held_keys: &mut HeldKeys) -> Option<EventKind> {
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => return self.key(event, held_keys),
            // winit makes up events as the focus comes and goes, but not on every system, so they are not passed on.
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                held_keys.find_down(&code_of(event.physical_key));
            }
            WindowEvent::CursorMoved { position, .. } => {
                self.pointer = Point { x: position.x as f32, y: position.y as f32 };
                self.movement.pointer_is_at(self.pointer, viewport);
                return Some(EventKind::PointerMove(self.pointer));
            }
            WindowEvent::CursorEntered { .. } => self.movement.expect_report(),
            WindowEvent::MouseInput { state, button, .. } => {
                let number = match button {
                    MouseButton::Left => 1,
                    MouseButton::Middle => 2,
                    MouseButton::Right => 3,
                    MouseButton::Back => 4,
                    MouseButton::Forward => 5,
                    MouseButton::Other(number) => u32::from(number).max(6),
                };
                let button = Button { number, position: self.pointer };
                return Some(if state.is_pressed() {
                    EventKind::ButtonDown(button)
                } else {
                    EventKind::ButtonUp(button)
                });
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return Some(EventKind::Wheel(match delta {
                    MouseScrollDelta::LineDelta(x, y) => Point { x, y },
                    MouseScrollDelta::PixelDelta(by) => Point { x: (by.x / NOTCH) as f32, y: (by.y / NOTCH) as f32 },
                }));
            }
            WindowEvent::Focused(focused) => {
                viewport.update(|state| {
                    (state.has_focus, state.focusings) = (focused, state.focusings + u64::from(focused))
                });
                if focused {
                    self.movement.expect_report();
                } else {
                    for code in held_keys.lose_focus() {
                        self.listener.send(EventKind::KeyUp(Key { code, text: String::new(), repeat: false }));
                    }
                }
                return Some(EventKind::Focus(focused));
            }
            WindowEvent::CloseRequested => return Some(EventKind::Close),
            WindowEvent::Resized(size) => {
                let before = viewport.state().size;
                viewport.resize(Size::new(size.width, size.height));
                return Some(viewport.state().size).filter(|&size| size != before).map(EventKind::Resize);
            }
            WindowEvent::ScaleFactorChanged { scale_factor, mut inner_size_writer } => {
                // Stimuli are in physical pixels, so the window keeps as many as it had.
                let state = viewport.state();
                if viewport.window().is_some_and(|window| window.fullscreen().is_none()) {
                    _ = inner_size_writer.request_inner_size(PhysicalSize::new(state.size.width, state.size.height));
                }
                viewport.set_screen(scale_factor, state.refresh_hz);
            }
            WindowEvent::Moved(_) => {
                let screen = viewport.window().filter(|window| window.fullscreen().is_none())?.current_monitor()?;
                viewport.set_screen(viewport.state().scale, super::screen::refresh_hz(&screen));
            }
            WindowEvent::Occluded(covered) => viewport.set_visible(!covered),
            WindowEvent::ModifiersChanged(modifiers) => self.control = modifiers.state().control_key(),
            _ => {}
        }
        None
    }

    fn key(&mut self, event: KeyEvent, held_keys: &mut HeldKeys) -> Option<EventKind> {
        // The key that types Q, or on a layout with no Latin letters, the one in its place.
        let is_q = match &event.logical_key {
            keyboard::Key::Character(text) if text.is_ascii() => text.eq_ignore_ascii_case("q"),
            _ => event.physical_key == KeyCode::KeyQ,
        };
        if self.control && is_q && event.state.is_pressed() {
            self.listener.quit();
            return None;
        }
        let text = event.text.as_deref().unwrap_or_default().chars().filter(|c| !c.is_control()).collect();
        let mut key = Key { code: code_of(event.physical_key), text, repeat: event.repeat };
        if event.state.is_pressed() {
            held_keys.press(&mut key);
            Some(EventKind::KeyDown(key))
        } else {
            held_keys.release(&key.code);
            Some(EventKind::KeyUp(key))
        }
    }
}

fn code_of(key: PhysicalKey) -> String {
    match key {
        // winit follows the W3C's names, but for these two.
        PhysicalKey::Code(KeyCode::SuperLeft) => "MetaLeft".into(),
        PhysicalKey::Code(KeyCode::SuperRight) => "MetaRight".into(),
        PhysicalKey::Code(code) => format!("{code:?}"),
        PhysicalKey::Unidentified(_) => "Unidentified".into(),
    }
}
