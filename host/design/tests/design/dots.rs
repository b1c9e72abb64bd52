use super::*;

/// A quarter of the dots go 2 pixels straight down in each step of 0.02 seconds.
pub const FALLING: Motion = Motion {
    speed: 100.0,
    direction: 90.0,
    coherence: 0.25,
    noise: NoiseMotion::Direction,
    reselect: false,
    lifetime: None,
};

pub fn field(radius: f64) -> MovingDots {
    unlimited(|work| MovingDots::new(radius, 1000, 1, work)).unwrap()
}

pub fn centers(dots: &MovingDots) -> Vec<[f32; 2]> {
    unlimited(|work| dots.coordinates([0.0; 2], work)).unwrap().as_chunks().0.to_vec()
}

fn fallers(dots: &mut MovingDots, motion: Motion) -> Vec<usize> {
    let before = centers(dots);
    unlimited(|work| dots.step(motion, 0.02, work)).unwrap();
    let after = centers(dots);
    let falls = |&index: &usize| {
        (after[index][0] - before[index][0]).abs() < 1e-3 && (after[index][1] - before[index][1] - 2.0).abs() < 1e-3
    };
    (0..before.len()).filter(falls).collect()
}

/// With this seed, three dots' own directions happen to be straight down too.
#[test]
fn the_stated_share_moves_together() {
    for noise in [NoiseMotion::Direction, NoiseMotion::Walk, NoiseMotion::Position] {
        let dots = &mut field(4000.0);
        let first = fallers(dots, Motion { noise, ..FALLING });
        assert!(first.len() <= 253 && first[..250].iter().copied().eq(0..250), "{first:?}");
        let [one, other] = [(); 2].map(|()| fallers(dots, Motion { noise, reselect: true, ..FALLING }));
        assert!((250..=253).contains(&one.len()) && one != other);
    }
    let short_lived = Motion { noise: NoiseMotion::Position, lifetime: Some(3), ..FALLING };
    assert_eq!(fallers(&mut field(4000.0), short_lived).len(), 250);
    let (dots, motion) = (&mut field(4000.0), Motion { coherence: 1.0, lifetime: Some(4), ..FALLING });
    let moves: Vec<_> = (0..4).map(|_| fallers(dots, motion).len()).collect();
    assert!(moves.iter().sum::<usize>().abs_diff(3000) <= 2 && moves.iter().all(|&count| count > 700), "{moves:?}");
}

#[test]
fn the_density_stays_even() {
    let dots = &mut field(50.0);
    (0..333).for_each(|_| _ = fallers(dots, Motion { coherence: 0.5, ..FALLING }));
    let centers = centers(dots);
    assert!(centers.iter().all(|[x, y]| x.hypot(*y) <= 50.001));
    // Each of these is half of the disc, and a count has a standard deviation of 16.
    let inner = centers.iter().filter(|[x, y]| x.hypot(*y) < 35.355).count();
    let lower = centers.iter().filter(|[_, y]| *y > 0.0).count();
    assert!(inner.abs_diff(500) < 50 && lower.abs_diff(500) < 50, "{inner} {lower}");
}
