use onset_core::ErrorCode;

use super::*;

fn saved(procedure: &Procedure) -> String {
    unlimited(|work| procedure.save(work)).unwrap()
}

fn restored(text: &str) -> onset_core::Result<Procedure> {
    unlimited(|work| Procedure::restore(text, None, work))
}

fn with_checksum(json: &str) -> String {
    format!("onset-procedure 1 {:08x}\n{json}\n", crc32fast::hash(json.as_bytes()))
}

#[test]
fn a_restored_procedure_goes_on_as_the_saved_one_does() {
    for answered in [0, 1, 9] {
        for mut procedure in every_kind() {
            play(&mut procedure, &ANSWERS[..answered]);
            let from_notepad = format!("\u{feff}{}", saved(&procedure).replace('\n', "\r\n"));
            let mut copy = restored(&from_notepad).unwrap();
            assert_eq!(play(&mut copy, ANSWERS), play(&mut procedure, ANSWERS));
            assert_eq!((copy.threshold(), copy.is_finished()), (procedure.threshold(), procedure.is_finished()));
            assert_eq!(saved(&copy), saved(&procedure));
        }
    }
}

#[test]
fn damage_is_told() {
    let text = saved(&every_kind()[0]);
    for place in 0..text.len() - 1 {
        let mut changed = text.clone().into_bytes();
        changed[place] ^= 1;
        for damaged in [&text[..place], str::from_utf8(&changed).unwrap()] {
            assert_eq!(restored(damaged).err().map(|refusal| refusal.code), Some(ErrorCode::BadData), "{damaged}");
        }
    }
    let refusal = |result: onset_core::Result<Procedure>| result.err().unwrap().message;
    assert!(refusal(restored(&text.replacen(" 1 ", " 2 ", 1))).contains("update Onset"));
    assert!(refusal(restored("/data/quest.txt")).contains("not a path"));
    assert!(refusal(unlimited(|work| Procedure::restore(&text, Some("quest"), work))).contains("is a staircase"));
}

/// A guest can work out the checksum, so whatever passes that must be harmless too.
#[test]
fn forged_state_is_refused_or_works() {
    let values = ["0", "-1", "1e308", "-1e308", "5e-324", "4294967295", "-9223372036854775808", "null", "[]", "1,1"];
    let (random, mut accepted) = (&mut Random::new(1), 0);
    for mut procedure in every_kind() {
        play(&mut procedure, "1101");
        let text = saved(&procedure);
        let json = text.lines().nth(1).unwrap();
        let starts: Vec<_> = json.match_indices([':', '[']).map(|(place, _)| place + 1).collect();
        for _ in 0..400 {
            let start = starts[random.below(starts.len())];
            let end = start + json[start..].find([',', '}', ']']).unwrap();
            let forged = [&json[..start], values[random.below(values.len())], &json[end..]].concat();
            match restored(&with_checksum(&forged)) {
                Ok(mut procedure) => {
                    accepted += 1;
                    for outcome in [1, 1, 0, 0] {
                        let answer = Answer { level: procedure.level(), outcome };
                        assert!(answer.level.is_finite(), "{forged}");
                        _ = unlimited(|work| procedure.update(answer, None, work)).and(procedure.threshold());
                    }
                }
                Err(refusal) => assert_eq!(refusal.code, ErrorCode::BadData, "{refusal}"),
            }
        }
    }
    assert!((100..1900).contains(&accepted), "{accepted}");
}
