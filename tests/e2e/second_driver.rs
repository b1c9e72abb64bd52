//! SwiftShader, which shares no code with Mesa.

use onset_tests::{Lab, Server};

#[test]
fn the_suite_passes_on_swiftshader() {
    // It shares no memory with Mesa's OpenGL.
    let may_skip = "interop.gl-8 interop.gl-10 interop.gl-16 interop.gl-half interop.gl-inputs interop.gl-misuse";
    crate::conformance::passes(&Lab::headless().with_swiftshader(), "--display virtual", may_skip);
}

/// It has XCB surfaces, and no Xlib ones.
#[test]
fn swiftshader_opens_an_x11_window() {
    let server = Server::xvfb("640x480x24");
    let mut run =
        Lab::on(&server).with_swiftshader().start("run @test-program --size 333x77 --position 41,23 -- pattern");
    run.line("shown");
    onset_tests::eventually("the frame", || (server.screenshot().at(41, 23) == [1, 2, 3]).then_some(()));
    server.screenshot().assert_pattern((41, 23), (333, 77), 256);
    run.interrupt().expect(130, "");
}

#[test]
fn a_run_on_lavapipe_replays_on_swiftshader_within_one_code() {
    for guest in ["@gabor-field --frames 4 -- --count 30", "@detection --input input.csv -- --trials 2"] {
        let lab = Lab::headless();
        lab.write(
            "input.csv",
            std::fs::read(onset_tests::root("guests").join("examples/detection-input.csv")).unwrap(),
        );
        lab.onset(&format!("run --display virtual:400x260 --capture --out run {guest}")).ok();
        let lab = lab.with_swiftshader();
        lab.onset("replay run --out again --capture").ok();
        assert!(lab.summary("again")["device"].to_string().contains("SwiftShader"));
        assert_eq!(lab.files("run/data"), lab.files("again/data"));
        for number in 0..lab.table("run/frames.csv").len() as u32 {
            let [first, second] = ["run", "again"].map(|run| lab.frame(run, number).pixels);
            let codes = first.as_flattened().iter().zip(second.as_flattened());
            let worst = codes.map(|(one, other)| one.abs_diff(*other)).max();
            assert!(first.len() == second.len() && worst <= Some(1), "{guest}, frame {number}: {worst:?}");
        }
    }
}

#[test]
fn two_vulkan_instances_take_turns_by_shared_semaphores() {
    let printed = crate::interop::example_in(Lab::headless().with_swiftshader(), "semaphores", "").finish().ok().stdout;
    let expected = (1..=12).map(|step| 20 * step).map(|level| format!("drew {level}, and the frame has {level}\n"));
    assert_eq!(printed, expected.collect::<String>());
}
