//! Where the eyes are, when no headset says.

use glam::{DQuat, DVec3, EulerRot};
use onset_core::internal::{ensure, error, named_enum};
use onset_tables::internal::Sheet;
use serde::{Deserialize, Serialize};

use crate::{Result, Size, Time};

const COLUMNS: [&str; 6] = ["x", "y", "z", "yaw", "pitch", "roll"];

named_enum! {
    /// Where poses come from: `tracking` of `wit/stereo.wit`.
    Tracking {
        /// The poses are a headset's prediction, from what it is tracking.
        Tracked = "tracked",
        /// The poses are a headset's guess or its last known pose, since it has lost track of position or direction.
        Lost = "lost",
        /// The poses are those of a virtual display's head, which follows the operator's script.
        Scripted = "scripted",
        /// The head is assumed to be still, and square on to the middle of the rig's screen.
        Assumed = "assumed",
    }
}

/// Where an eye is and what it sees: `eye-view` of `wit/stereo.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EyeView {
    /// The eye's x (right), y (up) and z (backwards), in metres from where the head began.
    pub position: [f32; 3],
    /// The rotation from the room's axes to the eye's, as a unit quaternion's x, y, z and w.
    pub orientation: [f32; 4],
    /// The angle from the eye's −z axis to the view's left edge, in degrees. It is usually negative.
    pub left: f32,
    /// The angle from the eye's −z axis to the view's right edge, in degrees.
    pub right: f32,
    /// The angle from the eye's −z axis to the view's top edge, in degrees.
    pub up: f32,
    /// The angle from the eye's −z axis to the view's bottom edge, in degrees. It is usually negative.
    pub down: f32,
}

/// Both eyes at one time: `head` of `wit/stereo.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Head {
    /// The time at which the next frame is predicted to appear.
    pub time: Time,
    /// The source of the poses.
    pub tracking: Tracking,
    /// The left eye's pose and field of view.
    pub left: EyeView,
    /// The right eye's pose and field of view.
    pub right: EyeView,
}

/// A head's path, for a virtual display.
#[derive(Clone, Debug, PartialEq)]
pub struct HeadScript {
    /// Seconds, rising, with the values of `COLUMNS` at each.
    rows: Vec<(f64, [f64; 6])>,
}

impl HeadScript {
    /// Reads a CSV file or a workbook with the column `time`, in seconds, and any of `x,y,z` in metres and
    /// `yaw,pitch,roll` in degrees. Those are turns to the left, up, and towards the left shoulder, in that order.
    pub fn from_table(bytes: &[u8]) -> Result<Self> {
        let first_word = |name: &String| name.split(' ').next().unwrap_or_default().to_owned();
        let is_header = |names: &[String]| {
            let names: Vec<_> = names.iter().map(first_word).collect();
            names.iter().any(|name| name == "time") && names.iter().any(|name| COLUMNS.contains(&&**name))
        };
        let wanted = "`time` and any of `x,y,z,yaw,pitch,roll`";
        let sheet = Sheet::find(bytes, is_header)?;
        let sheet = sheet.ok_or_else(|| error!(BadData, "there is no header row; it should have {wanted}"))?;
        let names: Vec<_> = sheet.header.cells.iter().map(first_word).collect();
        for (column, (name, whole)) in names.iter().zip(&sheet.header.cells).enumerate() {
            let units: &[&str] = match &**name {
                "time" => &["s", "sec", "seconds"],
                "x" | "y" | "z" => &["m", "metres", "meters"],
                _ => &["deg", "degrees"],
            };
            let is_known = name == "time" || COLUMNS.contains(&&**name);
            if !is_known
                || names[..column].contains(name)
                || whole.split(' ').skip(1).any(|unit| !units.contains(&unit))
            {
                let fault =
                    format!("the columns are {wanted}, each once, in seconds, metres and degrees; not {whole:?}");
                return Err(sheet.header.error_at(column, fault));
            }
        }
        let mut rows: Vec<(f64, [f64; 6])> = Vec::new();
        for (numbers, row) in sheet.numbers(&Vec::from_iter(0..names.len()))?.into_iter().zip(&sheet.rows) {
            let value = |name: &str| names.iter().position(|own| own == name).map_or(0.0, |column| numbers[column]);
            if numbers.iter().any(|number| number.abs() > 1e6) {
                return Err(row.error(
                    "it has a number over a million; give times in seconds, positions in metres and angles in degrees",
                ));
            }
            if rows.last().is_some_and(|&(last, _)| value("time") <= last) {
                return Err(row.error("its time is not later than that of the row before"));
            }
            rows.push((value("time"), COLUMNS.map(value)));
        }
        ensure!(!rows.is_empty(), BadData, "there are no poses under the header");
        Ok(Self { rows })
    }

    /// Each value runs straight from one row to the next, and is held before the first and after the last.
    fn pose(&self, seconds: f64) -> (DVec3, DQuat) {
        let next = self.rows.partition_point(|&(time, _)| time < seconds);
        let ((start, before), (end, after)) = (self.rows[next.max(1) - 1], self.rows[next.min(self.rows.len() - 1)]);
        let along = if end > start { (seconds - start) / (end - start) } else { 0.0 };
        let [x, y, z, yaw, pitch, roll] = std::array::from_fn(|i| before[i] + along * (after[i] - before[i]));
        (DVec3::new(x, y, z), DQuat::from_euler(EulerRot::YXZ, yaw.to_radians(), pitch.to_radians(), roll.to_radians()))
    }
}

/// What is known of the head where there is no headset.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Participant {
    /// Between the pupils.
    pub eye_separation_mm: f64,
    /// How it moves on a virtual display.
    pub script: Option<HeadScript>,
    /// The whole screen's width, and its distance, in centimetres.
    pub screen_cm: Option<(f64, f64)>,
}

impl Default for Participant {
    fn default() -> Self {
        Self { eye_separation_mm: 63.0, script: None, screen_cm: None }
    }
}

impl Participant {
    /// `edges` gives the tangents of an eye's left, right, top and bottom edges from how far right of the nose it is.
    fn head(
        &self,
        time: Time,
        tracking: Tracking,
        (middle, turn): (DVec3, DQuat),
        edges: impl Fn(f64) -> [f64; 4],
    ) -> Head {
        let [left, right] = [-0.5, 0.5].map(|side| {
            let across = side * self.eye_separation_mm / 1000.0;
            let [left, right, up, down] = edges(across).map(|tangent| tangent.atan().to_degrees() as f32);
            let position = (middle + turn * DVec3::X * across).as_vec3().to_array();
            EyeView { position, orientation: turn.as_quat().to_array(), left, right, up, down }
        });
        Head { time, tracking, left, right }
    }

    /// A headset's wearer, with 90° across each view.
    pub(crate) fn scripted(&self, time: Time, view: Size) -> Head {
        let pose = self.script.as_ref().map(|script| script.pose(time.0 as f64 / 1e9)).unwrap_or_default();
        let up = f64::from(view.height) / f64::from(view.width);
        self.head(time, Tracking::Scripted, pose, |_| [-1.0, 1.0, up, -up])
    }

    /// Both eyes see one picture straight ahead, so that what is at its distance has no disparity.
    pub(crate) fn before_screen(&self, time: Time, view: Size, screen_pixels: u32) -> Result<Head> {
        let advice = "give --screen-width-cm and --distance-cm, or a --rig that has them";
        let (width_cm, distance_cm) = self.screen_cm.ok_or_else(|| {
            error!(NotFound, "the eyes' position is not known without the viewing geometry; {advice}")
        })?;
        let half = |pixels: u32| f64::from(pixels) / 2.0 * width_cm / f64::from(screen_pixels) / distance_cm;
        let (right, up) = (half(view.width), half(view.height));
        Ok(self.head(time, Tracking::Assumed, Default::default(), |across| {
            let shift = 100.0 * across / distance_cm;
            [-right - shift, right - shift, up, -up]
        }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use onset_test_inputs::{damaged, seeded};

    fn head(text: &str, seconds: f64) -> Result<Head> {
        let script = Some(HeadScript::from_table(text.as_bytes())?);
        let participant = Participant { script, eye_separation_mm: 60.0, screen_cm: None };
        Ok(participant.scripted(Time((seconds * 1e9) as u64), Size::new(4, 4)))
    }

    #[test]
    fn a_head_that_turns_left_brings_its_right_eye_forward() {
        let script = "Time (s);Yaw (deg);y\n1;0;0\n3;180;0,4\n";
        for (seconds, expected) in [(0.0, [0.03, 0.0, 0.0]), (2.0, [0.0, 0.2, -0.03]), (9.0, [-0.03, 0.4, 0.0])] {
            let found = glam::Vec3::from(head(script, seconds).unwrap().right.position);
            assert!(found.distance(expected.into()) < 1e-6, "{seconds}: {found}");
        }
        let ahead = |text| glam::Quat::from_array(head(text, 0.0).unwrap().left.orientation) * glam::Vec3::NEG_Z;
        assert!(ahead("time,yaw,pitch\n0,90,30").distance(glam::Vec3::new(-0.866, 0.5, 0.0)) < 1e-3);
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, words) in [
            ("time,yaw,pich\n0,1,2", "column C"),
            ("time,x (cm)\n0,1", "column B"),
            ("time,x,x\n0,1,2", "column C"),
            ("time,x\n1,0\n1,2", "line 3"),
            ("time,x\n", "no poses"),
        ] {
            let refusal = head(text, 0.0).unwrap_err();
            assert!(refusal.message.contains(words), "{refusal}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_damaged_script_is_refused_or_gives_a_pose(file in damaged("time,x,yaw,roll\n0,0.1,5,0\n2,-0.3,90,1\n")) {
            if let Ok(script) = HeadScript::from_table(&file) {
                let (position, turn) = script.pose(1.0);
                prop_assert!(position.is_finite() && turn.is_normalized());
            }
        }
    }
}
