//! How a run's sounds, triggers and films fared.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use onset_runtime::sound::Outcome;
use onset_runtime::triggers::Delivery;
use onset_runtime::{EventRow, FrameRow, PictureRow, SoundRow, TriggerRow};
use serde::Serialize;

/// One sound, code or picture.
pub struct Item {
    pub name: String,
    /// When it came, or else when it was due.
    pub time_ns: Option<u64>,
    /// How much later it came than it was due.
    pub error_ms: Option<f64>,
    pub status: &'static str,
    pub is_as_planned: bool,
    pub cause: String,
}

/// All of one kind.
#[derive(Default, Serialize)]
pub struct Series {
    pub count: usize,
    pub statuses: BTreeMap<&'static str, usize>,
    pub sources: BTreeMap<String, usize>,
    pub median_error_ms: Option<f64>,
    /// The one that is furthest from 0.
    pub worst_error_ms: Option<f64>,
    #[serde(skip)]
    pub items: Vec<Item>,
}

#[derive(Serialize)]
pub struct Equipment {
    pub sounds: Series,
    pub triggers: Series,
    pub pictures: Series,
    pub dropouts: usize,
    pub faults: Vec<String>,
}

fn error_ms(came: Option<u64>, due: Option<u64>) -> Option<f64> {
    Some((i128::from(came?) - i128::from(due.filter(|&due| due > 0)?)) as f64 / 1e6)
}

impl Series {
    fn of(items: Vec<Item>, sources: impl Iterator<Item = String>) -> Self {
        let mut series = Self { count: items.len(), ..Default::default() };
        items.iter().for_each(|item| *series.statuses.entry(item.status).or_default() += 1);
        sources.for_each(|source| *series.sources.entry(source).or_default() += 1);
        let mut errors: Vec<_> = items.iter().filter_map(|item| item.error_ms).collect();
        errors.sort_by(f64::total_cmp);
        series.median_error_ms = errors.get(errors.len() / 2).copied();
        series.worst_error_ms = errors.into_iter().max_by(|one, other| one.abs().total_cmp(&other.abs()));
        Self { items, ..series }
    }

    pub fn mishaps(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| !item.is_as_planned)
    }
}

fn sounds(rows: &[SoundRow]) -> Series {
    let item = |row: &SoundRow| Item {
        name: format!("sound {}", row.sound),
        time_ns: row.onset_ns.or(Some(row.requested_ns).filter(|&time| time > 0)),
        error_ms: error_ms(row.onset_ns, Some(row.requested_ns)),
        status: row.status.name(),
        is_as_planned: row.status == Outcome::Played && row.clipped == 0,
        cause: if row.clipped == 0 { "" } else { "it was too loud, and was clipped" }.into(),
    };
    Series::of(
        rows.iter().map(item).collect(),
        rows.iter().filter(|row| row.onset_ns.is_some()).map(|row| row.source.name().into()),
    )
}

fn triggers(rows: &[TriggerRow]) -> Series {
    let item = |row: &TriggerRow| Item {
        name: format!("code {} to {}", row.code, row.output),
        time_ns: row.sent_ns.or(Some(row.requested_ns).filter(|&time| time > 0)),
        error_ms: error_ms(row.sent_ns, Some(row.requested_ns)),
        status: row.status.name(),
        is_as_planned: row.status == Delivery::Sent,
        cause: row.cause.clone(),
    };
    Series::of(
        rows.iter().map(item).collect(),
        rows.iter().filter(|row| row.sent_ns.is_some()).map(|row| row.source.clone()),
    )
}

/// Each picture at its first frame, while its film played.
fn pictures(rows: &[PictureRow], frames: &[FrameRow]) -> Series {
    let onsets: HashMap<_, _> = frames.iter().map(|row| ((row.window, row.frame), row.onset_ns)).collect();
    let (mut items, mut latest) = (Vec::new(), HashMap::new());
    for row in rows {
        let Some(due) = row.due_ns else {
            latest.remove(&row.opening);
            continue;
        };
        let Some(onset) = onsets.get(&(row.window, row.frame)).copied().flatten() else { continue };
        let before = latest.insert(row.opening, row.picture);
        if before != Some(row.picture) {
            let skipped = before.map_or(0, |before| row.picture.saturating_sub(before.saturating_add(1)));
            items.push(Item {
                name: format!("picture {} of {}", row.picture, row.film),
                time_ns: Some(onset),
                error_ms: error_ms(Some(onset), Some(due)),
                status: if skipped > 0 { "after a skip" } else { "shown" },
                is_as_planned: skipped == 0,
                cause: if skipped > 0 { format!("the {skipped} before it were not shown") } else { String::new() },
            });
        }
    }
    Series::of(items, std::iter::empty())
}

impl Equipment {
    pub fn read(folder: &Path, frames: &[FrameRow], events: &[EventRow]) -> anyhow::Result<Self> {
        Ok(Self {
            sounds: sounds(&SoundRow::read_all(folder)?),
            triggers: triggers(&TriggerRow::read_all(folder)?),
            pictures: pictures(&PictureRow::read_all(folder)?, frames),
            dropouts: events.iter().filter(|event| event.kind == "dropout").count(),
            faults: events
                .iter()
                .filter(|event| event.kind == "fault")
                .take(20)
                .map(|event| event.value.clone())
                .collect(),
        })
    }

    /// Those that the run has any of, with their names.
    pub fn series(&self) -> impl Iterator<Item = (&'static str, &Series)> {
        [("sounds", &self.sounds), ("triggers", &self.triggers), ("pictures", &self.pictures)]
            .into_iter()
            .filter(|(_, series)| series.count > 0)
    }
}
