//! Logs each answer as a trial row, which a replay must then come to as well.
//!
//! The guests use neither `Debug` nor the standard library's files, since a later compiler may change those.

macro_rules! note {
    ($what:expr $(, $answer:expr)*) => {{
        let answers: Vec<String> = vec![$($answer.to_string()),*];
        onset::trial!(what = $what, answer = answers.join("|")).expect("a row can be logged")
    }};
}

pub fn refused<T>(result: Result<T, onset::Error>) {
    note!("error", result.err().expect("the call fails").code as u8);
}
