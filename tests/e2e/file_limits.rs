//! Folders that are too large or that have no end, and temporary files.

use std::os::unix::fs::symlink;

use onset_tests::{Lab, Running};

use crate::python::{script_in, warm_up};

fn write_sparse(lab: &Lab, path: &str, mebibytes: u64) {
    std::fs::File::create(lab.write(path, "")).unwrap().set_len(mebibytes << 20).unwrap();
}

/// With so little memory, it can refuse the files only if it has not read them.
#[test]
fn files_that_are_too_large_to_carry_are_refused_from_their_lengths() {
    let lab = Lab::headless();
    let refused = |arguments: &str| {
        Running::start(lab.command("prlimit", "--data=400000000").arg(&lab.program).args(arguments.split(' '))).finish()
    };
    lab.write("experiment.py", "");
    write_sparse(&lab, "assets/films/long.mkv", 2048);
    write_sparse(&lab, "assets/short.mkv", 1024);
    refused("pack experiment.py -o a.wasm").expect(2, "The largest: films/long.mkv (2.00 GiB), short.mkv (1.00 GiB)");
    write_sparse(&lab, "assets/short.mkv", 3072);
    refused("pack experiment.py -o a.wasm --max-memory 8G").expect(2, "the 4 GiB that a guest can carry");

    lab.write("kit/__init__.py", "");
    for name in ["kit/faces.bin", "generated.py"] {
        write_sparse(&lab, name, 1536);
        refused("run experiment.py --display virtual").expect(1, &format!("The largest: {name} (1.50 GiB)"));
        std::fs::remove_file(lab.path(name)).unwrap();
    }
    write_sparse(&lab, "large.wasm", 3072);
    refused("run large.wasm --display virtual").expect(1, "--max-memory");
    refused("pack large.wasm -o a.wasm").expect(2, "--max-memory");
}

#[test]
fn folders_that_all_link_to_each_other_are_run_replayed_and_packed() {
    let lab = Lab::headless();
    for from in 0..12 {
        lab.write(&format!("assets/{from}/name"), from.to_string());
        for to in (0..12).filter(|&to| to != from) {
            symlink(format!("../{to}"), lab.path(format!("assets/{from}/{to}"))).unwrap();
        }
    }
    assert_eq!(script_in(&lab, "print(open('0/1/2/3/0/4/name').read())", "--out run --strict").ok().stdout, "4\n");
    lab.onset("pack @patch --assets assets -o a.wasm").expect(0, &format!("packed {} assets", 12 * (1 + 11 + 11 * 10)));
    std::fs::remove_dir_all(lab.path("assets")).unwrap();
    assert_eq!(lab.onset("replay run --display virtual").ok().stdout, "4\n");
}

#[test]
fn a_walk_ends_however_many_paths_the_links_make() {
    let lab = Lab::headless();
    for number in 0..100 {
        lab.write(&format!("assets/files/{number}"), "");
        for (from, to) in [("one", "../two"), ("two", "../files")] {
            std::fs::create_dir_all(lab.path("assets").join(from)).unwrap();
            symlink(to, lab.path(format!("assets/{from}/{number}"))).unwrap();
        }
    }
    lab.onset("pack @patch --assets assets -o a.wasm").expect(2, "over 200000 files and folders");
}

#[test]
fn a_killed_runs_temporary_files_go_at_the_next_run_and_a_living_runs_stay() {
    warm_up();
    let lab = Lab::headless();
    let temporary = lab.write("tmp/another-programs/file", "").ancestors().nth(2).unwrap().to_owned();
    let lab = lab.with("TMPDIR", &temporary);
    let count = || std::fs::read_dir(&temporary).unwrap().count();
    lab.write("experiment.py", "print('ready')\nwhile True: pass");
    let [killed, living] = [(); 2].map(|()| {
        let mut run = lab.start("run experiment.py --display virtual --watchdog 100");
        run.line("ready");
        run
    });
    killed.signal(libc::SIGKILL);
    killed.finish();
    assert_eq!(count(), 3);
    lab.onset("run @patch --display virtual --frames 1").ok();
    assert_eq!(count(), 2);
    living.interrupt();
    assert_eq!(count(), 1);
}

#[test]
fn a_users_folder_that_is_named_like_a_temporary_one_is_not_swept() {
    let lab = Lab::headless();
    let files = ["tmp/onset-scratch-pilot/trials.csv", "tmp/onset-scratch-notes/.lock"].map(|name| lab.write(name, ""));
    for file in &files {
        let long_ago = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_000_000_000);
        std::fs::File::open(file.parent().unwrap()).unwrap().set_modified(long_ago).unwrap();
    }
    let temporary = lab.path("tmp");
    let lab = lab.with("TMPDIR", &temporary);
    lab.onset("run @patch --display virtual --frames 1").ok();
    assert!(files.iter().all(|file| file.exists()));
}
