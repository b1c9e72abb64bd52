//! A film's pictures, decoded ahead of their turn by a thread and its child.

use std::io::Read;
use std::sync::{Arc, mpsc};

use onset_core::{Clock, Result};

use crate::color::Color;
use crate::ffmpeg::{Children, Killer, Process, bad, receive, thread};
use crate::index::Index;

/// Pictures wait for their turn up to this many bytes, and within these counts.
const AHEAD_BYTES: usize = 64 << 20;
const AHEAD: std::ops::RangeInclusive<usize> = 2..=32;
/// The decoder for a loop's next pass starts when this many pictures are left, since it takes a moment.
const WARNING: u64 = 48;
/// To get further on than this, a new decoder is quicker than the old.
const LONGEST_SKIP: u64 = 300;

pub(crate) struct Pictures {
    index: Arc<Index>,
    loops: bool,
    /// The count of the next that `decoded` will give.
    next: u64,
    decoded: mpsc::Receiver<Result<Vec<u8>>>,
    _killer: Killer,
}

fn spawn(index: &Index, first: u64, children: &Children) -> Result<Process> {
    // A seek lands on a key frame at or before its time, and the filter drops what is then too early. A picture that
    // is shown just before a key frame may be decoded from the one before that, so it aims a little early.
    let (seek, select) = match &index.stamps {
        _ if first == 0 => Default::default(),
        Some(stamps) => {
            let (stamp, early) =
                (stamps[first as usize], stamps[first.saturating_sub(16) as usize] as f64 * index.tick);
            let seek =
                if first > 16 { format!("-seek_timestamp 1 -noaccurate_seek -ss {early:.6}") } else { String::new() };
            (seek, format!("select=gte(pts\\,{stamp}),"))
        }
        None => (String::new(), format!("select=gte(n\\,{first}),")),
    };
    let (cropping, passthrough) = (index.ffmpeg.cropping_option(), index.ffmpeg.passthrough_option());
    let before = format!("-nostdin -nostats -v level+info -xerror -copyts {cropping} {seek}");
    // The pictures' own times are in the notes. The muxer gets new ones, since it would refuse two that round alike.
    // Where ffmpeg has to change the layout, it would squeeze a full range into a limited one unless it were told.
    let Color { planes, range, .. } = &index.about.color;
    let filters = format!("{select}showinfo=checksum=0,scale=in_range={range}:out_range={range},settb=1,setpts=N");
    let after = format!("-map 0:V:0 -vf {filters} {passthrough} -f rawvideo -pix_fmt {planes} -");
    index.source.spawn("ffmpeg", &before, &after, children)
}

/// The value after a name in a note of `showinfo`'s.
fn field<'a>(note: &'a str, name: &str) -> Option<&'a str> {
    note.split_once(name)?.1.split_whitespace().next()
}

/// Reads a picture, and checks that it is the one that the index has in that place.
fn read(index: &Index, process: &mut Process, picture: u64) -> Result<Vec<u8>> {
    let undecodable = |why: &str| bad(format!("its picture {picture} can't be decoded: {why}"));
    let mut planes = vec![0; index.format.bytes()];
    let sample = if index.format.bits > 8 { 2 } else { 1 };
    let length = if index.about.color.planes.starts_with("gray") { planes.len() - 2 * sample } else { planes.len() };
    if process.output.read_exact(&mut planes[..length]).is_err() {
        return Err(undecodable(&process.finish().err().unwrap_or("the file ends before it".into())));
    }
    let note = process.notes.recv().map_err(|_| undecodable("the decoder gave no timestamp or size for it"))?;
    if field(&note, " s:") != Some(&index.about.size.to_string()) {
        return Err(undecodable(&format!(
            "it is not {} pixels, as the first picture is; encode the film again at one size",
            index.about.size
        )));
    }
    let stamp = field(&note, " pts:").and_then(|stamp| stamp.parse().ok());
    if index.stamps.as_ref().is_some_and(|stamps| stamp != Some(stamps[picture as usize])) {
        return Err(undecodable(
            "another picture, with a different timestamp, came in its place; encode the film again",
        ));
    }
    Ok(planes)
}

fn decode(
    index: &Index,
    first: u64,
    loops: bool,
    children: &Children,
    sender: &mpsc::SyncSender<Result<Vec<u8>>>,
) -> Result<()> {
    let (total, mut first) = (index.about.pictures, first % index.about.pictures);
    let mut process = spawn(index, first, children)?;
    loop {
        let mut next = None;
        for picture in first..total {
            if sender.send(Ok(read(index, &mut process, picture)?)).is_err() {
                return Ok(());
            }
            if loops && next.is_none() && total - picture <= WARNING {
                next = Some(spawn(index, 0, children)?);
            }
        }
        let Some(next) = next else { return Ok(()) };
        (process, first) = (next, 0);
    }
}

impl Pictures {
    /// Starts decoding from the picture with this count.
    pub fn start(index: Arc<Index>, first: u64, loops: bool) -> Result<Self> {
        let (sender, decoded) =
            mpsc::sync_channel((AHEAD_BYTES / index.format.bytes()).clamp(*AHEAD.start(), *AHEAD.end()));
        let (killer, theirs) = (Killer::default(), index.clone());
        let children = killer.children();
        thread("film pictures", move || {
            if let Err(cause) = decode(&theirs, first, loops, &children, &sender) {
                _ = sender.send(Err(cause));
            }
        })?;
        Ok(Self { index, loops, next: first, decoded, _killer: killer })
    }

    /// Waits for the planes of the picture with this count.
    pub fn get(&mut self, count: u64, clock: &Clock) -> Result<Vec<u8>> {
        if count.checked_sub(self.next).is_none_or(|skip| skip > LONGEST_SKIP) {
            *self = Self::start(self.index.clone(), count, self.loops)?;
        }
        loop {
            let planes = receive(&self.decoded, clock)
                .and_then(|sent| sent.unwrap_or_else(|| Err(bad("its decoder has stopped"))));
            // After a failure, the next call starts a new decoder.
            self.next = if planes.is_ok() { self.next.saturating_add(1) } else { u64::MAX };
            if self.next > count {
                return planes;
            }
        }
    }
}
