//! Real-time priority for a process that may not take it, from Debian's own RealtimeKit and polkit on a private bus.

use std::process::Command;

use onset_tests::{Lab, Running, Server, eventually};

const BUS_SETTINGS: &str = r#"<busconfig><type>system</type><listen>unix:path=SOCKET</listen><auth>EXTERNAL</auth>
    <policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
    </busconfig>"#;

/// The services need root, and polkit allows root's requests without a desktop session.
fn as_root(lab: &Lab, arguments: &str) -> Command {
    // SAFETY: the call has no preconditions.
    let is_root = unsafe { libc::geteuid() } == 0;
    if is_root { lab.command("env", arguments) } else { lab.command("sudo", &format!("-n -E {arguments}")) }
}

/// Runs a program with neither the capability nor the limit that would let it take real-time priority for itself.
fn unprivileged(lab: &Lab, program: &std::path::Path, arguments: &str) -> Command {
    let limits = "prlimit --rtprio=0 setpriv --bounding-set -sys_nice --inh-caps -sys_nice";
    as_root(lab, &format!("{limits} {} {arguments}", program.display()))
}

/// The bus comes last, so that it is the last to be ended.
fn start_services(lab: &Lab) -> [Running; 3] {
    // polkit gives up root before it connects.
    std::fs::set_permissions(lab.path(""), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    lab.write("bus.conf", BUS_SETTINGS.replace("SOCKET", lab.path("system-bus").to_str().unwrap()));
    let mut bus = Running::start(&mut lab.command("dbus-daemon", "--config-file bus.conf --print-address"));
    bus.line("unix:");
    let polkit = Running::start(&mut as_root(lab, "/usr/lib/polkit-1/polkitd"));
    // Its canary would demote every real-time thread of the machine if the tests kept it waiting.
    let rtkit = "/usr/libexec/rtkit-daemon --stderr --no-canary --no-chroot --no-drop-privileges --no-limit-resources";
    let rtkit = Running::start(&mut as_root(lab, rtkit));
    eventually("the services", || {
        let query = "--system --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.ListNames";
        let names = Running::start(&mut lab.command("dbus-send", query)).finish().stdout;
        (names.contains("RealtimeKit1") && names.contains("PolicyKit1")).then_some(())
    });
    [rtkit, polkit, bus]
}

#[test]
fn in_real_time_the_presenter_gets_its_priority_from_realtimekit_and_says_so() {
    let server = Server::xvfb("64x64x24");
    let lab = Lab::on(&server);
    let is_granted = |run: &str| {
        let arguments = format!("run --validate @patch --size 8x8 --frames 2 --out {run}");
        Running::start(&mut unprivileged(&lab, &lab.program, &arguments)).finish().ok();
        lab.summary(run)["windows"][0]["granted"]["realtime"].as_bool().unwrap()
    };
    assert!(!is_granted("without"));
    let [rtkit, ..] = &start_services(&lab);
    assert!(is_granted("with"), "{}", rtkit.stderr());
    rtkit.message("RT at priority 1");
}

/// RealtimeKit's limit is 200 ms, at which the kernel would kill the process. The test runs itself as that process.
#[test]
fn in_real_time_a_thread_that_never_blocks_loses_its_priority_and_the_process_lives() {
    if std::env::var_os("ONSET_TEST_SPIN").is_some() {
        // SAFETY: the call has no preconditions.
        let policy = || unsafe { libc::sched_getscheduler(0) } & !libc::SCHED_RESET_ON_FORK;
        // The second thread must be as safe as the first, although the kernel moves the limit as it warns.
        for _ in 0..2 {
            let spin = move || {
                assert!(onset_runtime::present::ask_for_realtime());
                assert_eq!(policy(), libc::SCHED_RR);
                while onset_tests::clock_ns(libc::CLOCK_THREAD_CPUTIME_ID) < 500_000_000 {}
                assert_eq!(policy(), libc::SCHED_OTHER);
                assert!(onset_runtime::present::internal::realtime_was_lost());
            };
            std::thread::spawn(spin).join().unwrap();
        }
        return;
    }
    let lab = Lab::headless().with("ONSET_TEST_SPIN", "1");
    let _services = start_services(&lab);
    let mut again = unprivileged(&lab, &std::env::current_exe().unwrap(), "a_thread_that_never_blocks");
    assert!(Running::start(&mut again).finish().ok().stdout.contains("1 passed"));
}
