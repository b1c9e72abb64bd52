//! Orders and adaptive procedures, from Python.

use onset_tests::{Lab, root};

use crate::python::warm_up;

#[test]
fn the_sdks_orders_and_procedures_pass_their_checks() {
    let (lab, _machine) = (Lab::headless(), onset_tests::busy());
    warm_up();
    lab.write("designs.py", std::fs::read(root("tests").join("guests/designs.py")).unwrap());
    assert_eq!(lab.onset("run designs.py --display virtual --seed 1 --watchdog 100").ok().stdout, "9\n");
}

#[test]
fn an_order_follows_the_seed() {
    let lab = Lab::headless();
    warm_up();
    lab.write("order.py", "import onset\nprint(onset.shuffled(range(20)), onset.blocked(range(5), 4))");
    let orders = [1, 1, 2].map(|seed| lab.onset(&format!("run order.py --display virtual --seed {seed}")).ok().stdout);
    assert!(orders[0] == orders[1] && orders[0] != orders[2], "{orders:?}");
}
