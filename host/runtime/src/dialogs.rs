//! The forms that the operator is shown: a guest's own, the one before a run, and the one of a pause.
//!
//! While a form is open it takes the keys from the session's queue, and the guest is held at its next call. The clock goes
//! on, so that every time stays true, and a replay needs to know nothing of it.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use onset_present::internal::{FieldKind, Form, FormField, FormPart, OperatorQueue, Reply, ScriptedQueue};
use onset_present::{Config, Display, ErrorCode, Event, EventKind, Result, Session, Time};
use parking_lot::Mutex;

use crate::console::Stdio;
use crate::ending::Ending;
use crate::failure::Call;
use crate::folder::{EventRow, RunFolder};
use crate::stop::WeakStop;

type SharedForm = Arc<Mutex<Form>>;

struct Open {
    form: SharedForm,
    is_pause: bool,
    /// While it has one, the guest is held even after the reply, or its next frame would be covered.
    has_window: bool,
}

#[derive(Default)]
struct State {
    open: Option<Open>,
    /// The keys whose presses a form has taken. It takes their releases too.
    taken_keys: HashSet<String>,
}

pub(crate) struct Dialogs {
    state: Mutex<State>,
    /// Every call of the guest's looks at this.
    is_open: AtomicBool,
    escape_pauses: AtomicBool,
    is_study: bool,
    folder: Option<Arc<RunFolder>>,
    stdio: Stdio,
    stop: WeakStop,
}

impl Dialogs {
    pub fn new(is_study: bool, folder: Option<Arc<RunFolder>>, stdio: Stdio, stop: WeakStop) -> Arc<Self> {
        let (state, is_open, escape_pauses) = (Mutex::default(), AtomicBool::new(false), AtomicBool::new(is_study));
        Arc::new(Self { state, is_open, escape_pauses, is_study, folder, stdio, stop })
    }

    /// From now on it sees the session's input before anyone else does.
    pub fn listen_to(self: &Arc<Self>, session: &Session) {
        let dialogs = self.clone();
        session.events().intercept(move |event| dialogs.take(event));
    }

    pub fn claim_escape(&self, is_claimed: bool) {
        self.escape_pauses.store(self.is_study && !is_claimed, SeqCst);
    }

    pub fn is_open(&self) -> bool {
        self.is_open.load(SeqCst)
    }

    /// Gives true for an event that is meant for a form. The queue is locked meanwhile.
    fn take(self: &Arc<Self>, event: &Event) -> bool {
        // An application's own device, or a script's gamepad or response box, gives data whatever the operator is doing.
        let is_device = |code: &str| ["Gamepad", "Xid", "Byte"].iter().any(|kind| code.starts_with(kind));
        if event.window == Event::NO_WINDOW || matches!(&event.kind, EventKind::KeyDown(key) if is_device(&key.code)) {
            return false;
        }
        let state = &mut *self.state.lock();
        match (&event.kind, &state.open) {
            // A release can come twice: as the focus leaves, and as the key comes up.
            (EventKind::KeyUp(key), _) => state.taken_keys.contains(&key.code),
            (EventKind::KeyDown(key), None) if key.repeat => state.taken_keys.contains(&key.code),
            (EventKind::KeyDown(key), None) if key.code == "Escape" && self.escape_pauses.load(SeqCst) => {
                state.taken_keys.insert(key.code.clone());
                self.pause(state, event.time);
                true
            }
            (EventKind::KeyDown(key), None) => {
                state.taken_keys.remove(&key.code);
                false
            }
            (EventKind::KeyDown(key), Some(open)) => {
                // A key that was held from before is the participant's, and types nothing.
                if !key.repeat || state.taken_keys.contains(&key.code) {
                    state.taken_keys.insert(key.code.clone());
                    open.form.lock().press(key);
                    if !open.has_window {
                        self.settle(state, event.time);
                    }
                }
                true
            }
            (EventKind::ButtonDown(_), open) => open.is_some(),
            _ => false,
        }
    }

    fn note_event(&self, time: Time, kind: &str, value: &str) {
        let row = EventRow { time_ns: Some(time.0), kind: kind.into(), value: value.into(), ..Default::default() };
        self.folder.iter().for_each(|folder| folder.add_event(row.clone()));
    }

    fn pause(self: &Arc<Self>, state: &mut State, time: Time) {
        self.note_event(time, "pause", "");
        let note = FormField { name: "Note".into(), kind: FieldKind::Note, value: String::new() };
        self.open(state, Form::new("Paused", vec![note], ["Go on", "End the run"]), true);
    }

    fn open(self: &Arc<Self>, state: &mut State, form: Form, is_pause: bool) -> SharedForm {
        let form = Arc::new(Mutex::new(form));
        let session = self.stop.upgrade().and_then(|stop| stop.session().cloned());
        let session = session.filter(|session| !session.clock().is_simulated());
        state.open = Some(Open { form: form.clone(), is_pause, has_window: session.is_some() });
        self.is_open.store(true, SeqCst);
        if let Some(session) = session {
            let (dialogs, shown) = (self.clone(), form.clone());
            std::thread::spawn(move || dialogs.show(&session, &shown, is_pause));
        }
        form
    }

    /// Runs a form's window.
    fn show(&self, session: &Session, form: &Mutex<Form>, is_pause: bool) {
        if is_pause {
            self.stdio
                .say("paused; in the window, press Enter to go on, or the right arrow and then Enter to end the run");
        }
        match session.show_form(form, if is_pause { Reply::Accept } else { Reply::Decline }) {
            Err(cause) if cause.code == ErrorCode::Stopped => return,
            // The keys of a pause work with no window, but nobody could fill in a form that they can't see.
            Err(cause) => {
                let problem = format!("the form can't be shown: {cause}");
                match self.stop.upgrade().filter(|_| !is_pause) {
                    Some(stop) => stop.end(Ending::Unable(format!("{problem}; answer it with --set"))),
                    None => self.stdio.say(&problem),
                }
            }
            Ok(()) => {}
        }
        let state = &mut *self.state.lock();
        state.open.iter_mut().for_each(|open| open.has_window = false);
        self.settle(state, session.clock().peek());
    }

    /// Closes the open form if it has its reply, and acts on that.
    fn settle(&self, state: &mut State, time: Time) {
        let Some(Open { form, is_pause, .. }) = state.open.take_if(|open| open.form.lock().reply.is_some()) else {
            return;
        };
        let form = form.lock();
        if let Some(note) = form.fields.first().filter(|note| is_pause && !note.value.is_empty()) {
            self.note_event(time, "note", &note.value);
        }
        if form.reply == Some(Reply::Decline) {
            self.stop.upgrade().inspect(|stop| stop.close_after(Duration::ZERO, Ending::Stopped));
        } else if is_pause {
            self.note_event(time, "resume", "");
        }
        self.is_open.store(false, SeqCst);
    }

    /// Declines the open form, if there is one, for a run that can't wait for its reply. What was typed is kept.
    pub fn decline(&self, time: Time) {
        let state = &mut *self.state.lock();
        state.open.iter().for_each(|open| open.form.lock().click(FormPart::Button(Reply::Decline)));
        self.settle(state, time);
    }

    /// Waits while a form is open, and tells whether one was. A scripted Escape whose time has come counts.
    pub fn hold(&self, session: &Session) -> bool {
        if self.is_study && session.clock().is_simulated() {
            session.events().deliver_due_events();
        }
        let was_open = self.is_open();
        if was_open {
            self.wait_until_closed(session);
        }
        was_open
    }

    /// Holds the guest at the end of a wait during which a pause began. If the operator then ends the run, the wait fails,
    /// or the guest would log a trial that the participant had no chance to answer.
    pub fn hold_after_wait(&self, session: &Session) -> Call<()> {
        self.hold(session);
        if let Some(stop) = self.stop.upgrade().filter(|stop| stop.closing() == Some(Ending::Stopped)) {
            stop.check()?;
            session.clock().check()?;
        }
        Ok(())
    }

    /// Returns once no form is open, or the run is ending. An input script that has no reply to one ends the run.
    fn wait_until_closed(&self, session: &Session) {
        if session.events().wait_until(|| !self.is_open()).is_err() {
            self.decline(session.clock().peek());
        }
    }

    /// Shows a form, and gives it back as it was accepted. If it was not, the run is ending.
    pub fn ask(self: &Arc<Self>, session: &Session, form: Form) -> Option<Form> {
        let form = loop {
            self.wait_until_closed(session);
            let state = &mut *self.state.lock();
            if state.open.is_none() {
                break self.open(state, form, false);
            }
        };
        self.wait_until_closed(session);
        Some(form.lock().clone()).filter(|form| form.reply == Some(Reply::Accept))
    }
}

/// Shows a form before there is a run, and gives it back as it was accepted, if it was.
pub fn ask_before_run(display: Display, config: Config, form: Form) -> Result<Option<Form>> {
    let (session, form) = (Session::new(display, config)?, Arc::new(Mutex::new(form)));
    let typed_into = form.clone();
    session.events().intercept(move |event| {
        match &event.kind {
            EventKind::KeyDown(key) if key.code != "Escape" => typed_into.lock().press(key),
            EventKind::KeyDown(_) | EventKind::Close => typed_into.lock().click(FormPart::Button(Reply::Decline)),
            _ => {}
        }
        true
    });
    session.show_form(&form, Reply::Decline)?;
    Ok(Some(form.lock().clone()).filter(|form| form.reply == Some(Reply::Accept)))
}
