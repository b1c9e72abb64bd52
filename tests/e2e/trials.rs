//! Trial rows that bring new columns.

use std::time::Duration;

use onset_tests::{Lab, Server};

use crate::random;

/// The `csv` crate refuses a row whose length is not the header's.
#[track_caller]
fn assert_whole(lab: &Lab) -> usize {
    let rows = lab.table("run/data/trials.csv");
    for (row, number) in rows.iter().zip(0..) {
        assert_eq!((row.number("row"), &row["text"]), (number, "a,\"b\"\nc"));
        let filled: Vec<_> =
            row.0.iter().filter(|(name, cell)| name.starts_with("column") && !cell.is_empty()).collect();
        let (name, cell) = (format!("column{number}"), number.to_string());
        assert_eq!(filled, Vec::from_iter((number % 3 == 0).then_some((&name, &cell))));
    }
    rows.len()
}

#[test]
fn a_new_column_is_empty_in_earlier_rows() {
    let lab = Lab::headless();
    lab.onset("run @test-program --display virtual --out run -- new-columns --count 8").ok();
    assert!(lab.read("run/data/trials.csv").starts_with(b"row,text,column0,column3,column6\n"));
    assert_eq!(assert_whole(&lab), 8);
    lab.onset("replay run --out again").ok();
    assert_eq!(lab.files("run/data"), lab.files("again/data"));

    let printed = lab.onset("run @test-program --display virtual -- new-columns --count 4").ok().stdout;
    let headers: Vec<_> = printed.lines().filter(|line| line.starts_with("row")).collect();
    assert_eq!(headers, ["row,text,column0", "row,text,column0,column3"]);
}

#[test]
fn in_real_time_the_table_is_whole_after_kill_9() {
    let (server, mut seed) = (Server::xvfb("32x32x24"), 4);
    for _ in 0..15 {
        let lab = Lab::on(&server);
        let run = lab.start("run @test-program --out run -- new-columns");
        run.message("\n20\n");
        std::thread::sleep(Duration::from_micros(100_000 + random(&mut seed) % 200_000));
        run.signal(libc::SIGKILL);
        run.finish();
        assert!(assert_whole(&lab) > 20);
    }
}
