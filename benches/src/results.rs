//! Takes samples in turn, prints them, and keeps them.

use serde_json::{Value, json};

const ROUNDS: usize = 5;

pub struct Results {
    filters: Vec<String>,
    rows: Vec<Value>,
}

pub fn quantile(mut samples: Vec<f64>, fraction: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() - 1) as f64 * fraction).round() as usize]
}

fn verdict(value: f64, target: Option<f64>) -> String {
    target.map(|target| format!("{target} {}", if value <= target { "met" } else { "MISSED" })).unwrap_or_default()
}

impl Results {
    pub fn new(filters: Vec<String>) -> Self {
        println!("{:<52} {:>30} {:>30} {:>7}  target", "", "ours (least to most)", "other (least to most)", "ratio");
        Self { filters, rows: Vec::new() }
    }

    pub fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// `round` gives our figure and the other's. The ratio is the median of the rounds' own.
    pub fn compare(&mut self, name: &str, unit: &str, target: Option<f64>, mut round: impl FnMut() -> [f64; 2]) {
        if !self.wants(name) {
            return;
        }
        let rounds: Vec<_> = (0..ROUNDS).map(|_| round()).collect();
        let [ours, other] =
            [0, 1].map(|side| [0.5, 0.0, 1.0].map(|at| quantile(rounds.iter().map(|round| round[side]).collect(), at)));
        let ratio = quantile(rounds.iter().map(|[ours, other]| ours / other).collect(), 0.5);
        let text = |[median, least, most]: [f64; 3]| format!("{median:.3} {unit} ({least:.2} to {most:.2})");
        println!("{name:<52} {:>30} {:>30} {ratio:>7.3}  {}", text(ours), text(other), verdict(ratio, target));
        let fields = |[median, least, most]: [f64; 3]| json!({ "median": median, "least": least, "most": most });
        self.rows.push(json!({ "name": name, "unit": unit, "ours": fields(ours), "other": fields(other), "ratio": ratio, "target": target }));
    }

    /// A figure that has nothing beside it.
    pub fn state(&mut self, name: &str, unit: &str, value: f64, target: Option<f64>) {
        println!("{name:<52} {:>30} {:>38}  {}", format!("{value:.3} {unit}"), "", verdict(value, target));
        self.rows.push(json!({ "name": name, "unit": unit, "value": value, "target": target }));
    }

    pub fn save(&self, path: &std::path::Path) -> anyhow::Result<()> {
        Ok(std::fs::write(path, serde_json::to_string_pretty(&self.rows)?)?)
    }
}
