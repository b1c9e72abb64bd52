use std::collections::BTreeMap;

use super::*;

/// The conditions in their shuffled order. It checks that each trial comes once.
fn shuffled(conditions: &[u32], longest_run: Option<u32>, seed: u64) -> onset_core::Result<Vec<u32>> {
    let order = unlimited(|work| shuffle(conditions, longest_run, seed, work))?;
    let mut sorted = order.clone();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..conditions.len() as u32));
    Ok(order.into_iter().map(|index| conditions[index as usize]).collect())
}

fn with_counts(counts: &[usize]) -> Vec<u32> {
    (0..).zip(counts).flat_map(|(condition, &count)| vec![condition; count]).collect()
}

fn longest(order: &[u32]) -> usize {
    order.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0)
}

/// The number of orders with these counts and no longer run, after a run of `run` trials of the condition `last`.
fn count_orders(counts: &mut [usize], longest_run: usize, last: usize, run: usize) -> usize {
    if counts.iter().all(|&count| count == 0) {
        return 1;
    }
    let mut total = 0;
    for next in 0..counts.len() {
        let run = if next == last { run + 1 } else { 1 };
        if counts[next] > 0 && run <= longest_run {
            counts[next] -= 1;
            total += count_orders(counts, longest_run, next, run);
            counts[next] += 1;
        }
    }
    total
}

/// These are what Java's `SplittableRandom` gives.
#[test]
fn the_generator_is_splitmix64() {
    let mut random = Random::new(0);
    assert_eq!([random.bits(), random.bits()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
}

#[test]
fn a_limit_on_runs_is_kept_or_is_refused_only_if_no_order_keeps_it() {
    let random = &mut Random::new(1);
    for seed in 0..300 {
        let (mut counts, limit) = ([random.below(9), random.below(3), random.below(3)], 1 + random.below(3));
        let is_possible = count_orders(&mut counts, limit, 0, 0) > 0;
        match shuffled(&with_counts(&counts), Some(limit as u32), seed) {
            Ok(order) => assert!(longest(&order) <= limit, "{order:?}"),
            Err(refusal) => assert!(!is_possible && refusal.message.contains("allow runs of"), "{counts:?} {limit}"),
        }
    }
    for (counts, limit) in [(&[500, 500][..], 1), (&[1002, 500], 2), (&[450, 300, 250], 1), (&[990, 10], 90)] {
        assert!(longest(&shuffled(&with_counts(counts), Some(limit), 1).unwrap()) <= limit as usize);
    }
}

/// All but the first two are too rare among plain shuffles to be found that way.
#[test]
fn each_order_that_keeps_the_limit_is_as_likely() {
    for (counts, limit) in [(&[1, 1, 1][..], 3), (&[3, 3], 2), (&[12, 12], 1), (&[18, 9], 2), (&[13, 11, 1], 1)] {
        let orders = count_orders(&mut counts.to_vec(), limit, 0, 0);
        let mut seen = BTreeMap::new();
        for seed in 0..40 * orders as u64 {
            *seen.entry(shuffled(&with_counts(counts), Some(limit as u32), seed).unwrap()).or_insert(0.0) += 1.0;
        }
        let chi_squared: f64 = seen.values().map(|count: &f64| (count - 40.0).powi(2) / 40.0).sum();
        let bound = orders as f64 + 4.0 * (2.0 * orders as f64).sqrt();
        assert!(seen.len() == orders && chi_squared < bound, "{counts:?}: {} of {orders}, {chi_squared}", seen.len());
    }
}

#[test]
fn no_condition_is_heaped_in_one_part_of_a_long_list() {
    for (counts, limit) in [(&[180, 120, 100][..], 1), (&[240, 160], 2), (&[320, 80], 6)] {
        let mut in_quarters = [0.0; 4];
        for seed in 0..40 {
            let order = shuffled(&with_counts(counts), Some(limit), seed).unwrap();
            for (total, quarter) in in_quarters.iter_mut().zip(order.chunks(100)) {
                *total += quarter.iter().filter(|&&condition| condition == 0).count() as f64 / 40.0;
            }
        }
        in_quarters.into_iter().for_each(|mean| assert_near(mean, counts[0] as f64 / 4.0, 1.5));
    }
}

#[test]
fn how_conditions_are_numbered_makes_no_difference() {
    let conditions = with_counts(&[40, 40, 40]);
    let renumbered: Vec<_> = conditions.iter().map(|condition| u32::MAX - condition).collect();
    let [one, other] = [conditions, renumbered].map(|list| unlimited(|work| shuffle(&list, Some(1), 5, work)).unwrap());
    assert_eq!(one, other);
}

#[test]
fn a_latin_square_balances_places_and_neighbours() {
    for count in 1..12u32 {
        let times = 1 + count % 2;
        for first in [0, 1, u32::MAX - 30] {
            let (mut places, mut pairs) = (BTreeMap::new(), BTreeMap::new());
            for participant in first..first + count * times {
                let row = unlimited(|work| latin_square(count, participant, work)).unwrap();
                row.iter().enumerate().for_each(|(place, &each)| *places.entry((place, each)).or_insert(0) += 1);
                row.windows(2).for_each(|pair| *pairs.entry(pair.to_vec()).or_insert(0) += 1);
            }
            assert_eq!([places.len(), pairs.len()], [count * count, count * (count - 1)].map(|cells| cells as usize));
            assert!(places.values().chain(pairs.values()).all(|&seen| seen == times), "{count}");
        }
    }
}
