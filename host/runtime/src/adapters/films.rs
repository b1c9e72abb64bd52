//! `wit/films.wit`. Each change is planned, which is recorded, and then carried out, which a replay does again.

use std::sync::Arc;
use std::time::Duration;

use onset_films::{About, Film, Hold, Index, Showing, Step};
use onset_present::{Error, ErrorCode, Time, When, Window};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::sound::{ROW_BYTES, opened, timed};
use super::types::{adapter, dropped};
use crate::assets::{Assets, name_of, naming};
use crate::bindings::wit::{films, types};
use crate::convert::{maybe, nanoseconds};
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::folder::{FilmSummary, PictureRow};
use crate::resources::{GuestChain, GuestFilm, WindowKey};
use crate::tape::wire;
use crate::warnings::Code;
use crate::windows::{OpenWindow, Windows};

adapter!(FilmsView { table: ResourceTable, windows: Windows, assets: Assets, equipment: Arc<Equipment> });

fn window_of(windows: &mut Windows, id: Option<u32>) -> Call<&mut OpenWindow> {
    let id = id.ok_or_else(|| Error::new(ErrorCode::WrongState, "attach the film to a window first"))?;
    Ok(windows.by_id(id).ok_or_else(|| Error::new(ErrorCode::Closed, "the film's window is closed"))?)
}

fn checked(open: &OpenWindow) -> Call<&Window> {
    Ok(open.window.check().map(|()| &open.window)?)
}

impl FilmsView<'_> {
    fn note(&self, name: &str, about: &About) {
        let About { size, pictures, length, ref color, .. } = *about;
        let journal = &self.equipment.journal;
        if color.is_matrix_guessed {
            let problem = format!("does not name its colour matrix, and is taken to be {}", color.matrix);
            self.gate.warnings.warn(Code::DoubtfulFilm, name, &problem);
        }
        about.warnings.iter().for_each(|warning| self.gate.warnings.warn(Code::DoubtfulFilm, name, warning));
        about.damage.iter().for_each(|damage| self.gate.warnings.warn_of_damage(name, damage));
        let summary = FilmSummary { size, pictures, length_ns: nanoseconds(length), color: color.clone() };
        journal.amend(|run| _ = run.films.insert(name.into(), summary));
    }

    fn start(&mut self, film: &Resource<GuestFilm>, at: Option<u64>) -> Call<u64> {
        let (GuestFilm { film, name, window, .. }, equipment) = (self.table.get_mut(film)?, &**self.equipment);
        let open = window_of(self.windows, *window)?;
        let start = timed(self.gate, equipment, "film.plan-start", || {
            Ok(film.plan_start(checked(open)?, at.map(Time)).map_err(|cause| naming(name, cause))?.0)
        })?;
        // In a replay, its sound starts when it was heard.
        let heard =
            equipment.score().zip(equipment.output()).and_then(|(score, output)| score.onset(output.next_sound()));
        self.gate.written.charge(ROW_BYTES)?;
        self.gate.act("film.play", || Ok(film.play(heard.unwrap_or(Time(start)))?))?;
        Ok(start)
    }

    fn hold(
        &mut self,
        film: &Resource<GuestFilm>,
        plan: impl FnOnce(&Film, &Window) -> onset_present::Result<Hold>,
    ) -> Call<()> {
        let GuestFilm { film, name, opening, window, .. } = self.table.get_mut(film)?;
        let open = window_of(self.windows, *window)?;
        let (time, position) = timed(self.gate, self.equipment, "film.plan-hold", || {
            let Hold { time, position } = plan(film, checked(open)?)?;
            Ok((time.0, nanoseconds(position)))
        })?;
        let hold = Hold { time: Time(time), position: Duration::from_nanos(position) };
        self.gate.act("film.hold", || Ok(film.hold(hold).map_err(|cause| naming(name, cause))?))?;
        // The frame that `advance` was for will now have this picture.
        if let Some((row, count)) = open.pictures.iter_mut().find(|row| row.opening == *opening).zip(film.shown()) {
            let (picture, position) = film.locate(count);
            (row.picture, row.position_ns, row.due_ns) = (picture, nanoseconds(position), None);
        }
        Ok(())
    }
}

impl films::Host for FilmsView<'_> {}

impl films::HostFilm for FilmsView<'_> {
    fn open(&mut self, path: String, gain: f32, loops: bool) -> Call<Resource<GuestFilm>> {
        if !(-1000.0..=1000.0).contains(&gain) {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                format!("a gain is a factor of up to 1,000, and not {gain}"),
            )
            .into());
        }
        let (name, clock) = (name_of(&path)?, &self.equipment.clock);
        let (place, opening) = self.gate.act("film.admit", || Ok(self.equipment.admit_film()?))?;
        let (file, found) = self.assets.open(self.gate, &path)?;
        let format = self.gate.format();
        let index = self.gate.act("film.index", || {
            Ok(Index::read_as_recorded(file, &found, clock, format).map_err(|cause| naming(name, cause))?)
        })?;
        let about = &index.about;
        let is_heard = about.sound_channels > 0;
        let facts = ((wire::Size::from(about.size), is_heard), (about.pictures, nanoseconds(about.length)));
        self.gate.agree("film.about", facts, || format!("what ffprobe says of {name:?}"))?;
        self.note(name, about);
        let sound =
            if is_heard && gain != 0.0 { Some((opened(self.gate, self.equipment)?.clone(), gain)) } else { None };
        if let Some(((output, _), rate)) = sound.as_ref().zip(about.sound_rate) {
            self.equipment.journal.note_rate(name, rate, output.stream().rate);
        }
        let film = self.gate.act("film.open", || Ok(Film::open(index, loops, clock.clone(), sound)?))?;
        Ok(self.table.push(GuestFilm { film, name: name.into(), opening, window: None, _place: place })?)
    }

    fn about(&mut self, film: Resource<GuestFilm>) -> Result<films::About> {
        let about = self.table.get(&film)?.film.about();
        Ok(films::About {
            size: about.size.into(),
            pictures: about.pictures,
            length: nanoseconds(about.length),
            has_sound: about.sound_channels > 0,
            encoding: about.encoding.into(),
            primaries: about.primaries.into(),
            is_color_guessed: about.color.is_matrix_guessed || about.color.is_range_guessed,
            metadata: maybe(about.metadata),
        })
    }

    fn attach(&mut self, film: Resource<GuestFilm>, key: Resource<WindowKey>) -> Call<Resource<GuestChain>> {
        let (GuestFilm { film, name, window, .. }, open) = (self.table.get_mut(&film)?, self.windows.get(&key)?);
        let chain =
            self.gate.act("film.attach", || Ok(film.attach(&open.window).map_err(|cause| naming(name, cause))?))?;
        *window = Some(open.id);
        Ok(self.table.push(chain.into())?)
    }

    fn play(&mut self, film: Resource<GuestFilm>, at: Option<u64>) -> Call<u64> {
        self.start(&film, at)
    }

    fn pause(&mut self, film: Resource<GuestFilm>) -> Call<()> {
        self.hold(&film, |film, window| Ok(film.plan_pause(window)))
    }

    fn seek(&mut self, film: Resource<GuestFilm>, position: u64) -> Call<()> {
        let was_playing = self.table.get(&film)?.film.is_playing();
        self.hold(&film, |film, window| film.plan_seek(window, Duration::from_nanos(position)))?;
        if was_playing { self.start(&film, None).map(drop) } else { Ok(()) }
    }

    fn end(&mut self, film: Resource<GuestFilm>) -> Call<Option<u64>> {
        let GuestFilm { film, window, .. } = self.table.get(&film)?;
        window_of(self.windows, *window)?;
        self.gate.poll("film.end", || Ok(film.end().map(|end| end.0)))
    }

    fn advance(&mut self, film: Resource<GuestFilm>) -> Call<Option<films::Showing>> {
        let GuestFilm { film, name, opening, window, .. } = self.table.get_mut(&film)?;
        let open = window_of(self.windows, *window)?;
        let step =
            Step::from(self.gate.ask("film.plan-step", || Ok(wire::FilmStep::from(film.plan_step(checked(open)?))))?);
        self.gate.act("film.step", || Ok(film.take_step(step).map_err(|cause| naming(name, cause))?))?;
        open.pictures.retain(|row| row.opening != *opening);
        let Step::Show(Showing { count, when, due, .. }) = step else { return Ok(None) };

        let (picture, position) = film.locate(count);
        self.gate.written.charge(ROW_BYTES + name.len() as u64)?;
        open.pictures.push(PictureRow {
            window: open.id,
            frame: open.frames,
            film: name.clone(),
            opening: *opening,
            picture,
            position_ns: nanoseconds(position),
            due_ns: due.map(|due| due.0),
        });
        let when = match when {
            When::At(time) => types::When::At(time.0),
            When::Next => types::When::Next,
            _ => types::When::Asap,
        };
        Ok(Some(films::Showing { picture, position: nanoseconds(position), when }))
    }

    dropped!(GuestFilm);
}
