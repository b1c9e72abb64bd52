//! Exact results, which are this crate's own. A replay checks every bit, so a change that fails here, even a new version
//! of `libm`, would stop old recordings from replaying. Keep the old calculation for them, and never change these figures.

use super::*;

#[test]
fn procedures_keep_their_bits() {
    let found = every_kind().map(|mut procedure| {
        play(&mut procedure, ANSWERS);
        // The first line has the checksum of the whole state, and the text is the form that later releases must read.
        let saved = unlimited(|work| procedure.save(work)).unwrap();
        format!("{:016x} {}", procedure.threshold().unwrap().unwrap().to_bits(), saved.lines().next().unwrap())
    });
    assert_eq!(
        found,
        [
            "3fd1feb33c1c381d onset-procedure 1 d4237746",
            "bff1656390f3bf55 onset-procedure 1 52cb9dea",
            "c02c6250c7d0e46e onset-procedure 1 ca9211db",
            "c02bcc817e3ff591 onset-procedure 1 ba02bd49",
            "400516188a57f296 onset-procedure 1 eb1d1bed"
        ]
    );
}

#[test]
fn each_curve_keeps_its_bits() {
    let found = [Curve::Weibull, Curve::WeibullLog, Curve::WeibullDb, Curve::Normal].map(|curve| {
        let levels = Vec::from_iter((1..=20).map(|step| f64::from(step) / 10.0));
        let parameters = QuestPlusSettings::curve_parameters([levels.clone(), vec![2.0, 3.5], vec![0.25], vec![0.02]]);
        let settings = QuestPlusSettings { model: Model::Curve(curve), levels, parameters, nuisance: Vec::new() };
        let mut quest = quest_plus(settings, None);
        play(&mut quest, ANSWERS);
        format!("{:016x}", quest.estimates()[0].sd.to_bits())
    });
    assert_eq!(found, ["3fb88ae3aa26b3c3", "3fb15d80d2879018", "3fe1942bab07150b", "3fc446ee97785032"]);
}

#[test]
fn orders_and_dots_keep_their_bits() {
    let orders = [(6, 2), (40, 1)].map(|(repeats, longest_run)| {
        let order = unlimited(|work| shuffle(&[0, 1, 2].repeat(repeats), Some(longest_run), 7, work)).unwrap();
        crc32fast::hash(&Vec::from_iter(order.into_iter().flat_map(u32::to_le_bytes)))
    });
    let motion =
        Motion { noise: NoiseMotion::Walk, reselect: true, lifetime: Some(30), direction: 33.0, ..dots::FALLING };
    let mut field = dots::field(50.0);
    (0..100).for_each(|_| unlimited(|work| field.step(motion, 0.02, work)).unwrap());
    let bytes = Vec::from_iter(dots::centers(&field).into_iter().flatten().flat_map(f32::to_le_bytes));
    assert_eq!((orders, crc32fast::hash(&bytes)), ([1_484_178_543, 1_613_441_723], 872_849_661));
}
