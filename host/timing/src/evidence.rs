//! Whether a display's refresh is fixed or variable.
//!
//! Frames that are sent back to back come one period apart on either kind, and so do frames that a guest times by the
//! last onset. So only a *probe* is evidence: a frame that the scheduler submits at a phase of its own choosing. On a
//! fixed-rate display a probe waits for the grid. With variable refresh it comes a steady time after its submission.

/// Probes show a grid when the chance that they all landed so near it by luck is under this.
const BY_LUCK: f64 = 1e-8;
/// The score of probes that shows variable refresh.
const VARIABLE_SCORE: u32 = 6;
/// Frames in a row that must be late and on a grid to put variable refresh in doubt again.
const SUSPICIOUS: u32 = 8;

/// The last `N` numbers of a series, newest first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recent<const N: usize> {
    values: [f64; N],
    pub count: usize,
}

impl<const N: usize> Default for Recent<N> {
    fn default() -> Self {
        Self { values: [0.0; N], count: 0 }
    }
}

impl<const N: usize> Recent<N> {
    pub fn push(&mut self, value: f64) {
        self.values.copy_within(..N - 1, 1);
        (self.values[0], self.count) = (value, N.min(self.count + 1));
    }

    pub fn is_full(&self) -> bool {
        self.count == N
    }

    /// The first `count` places hold the numbers, smallest first.
    pub fn sorted(&self) -> [f64; N] {
        let mut values = self.values;
        values[..self.count].sort_by(f64::total_cmp);
        values
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// For each recent probe, the chance that it would have landed as near to the grid with variable refresh.
    chances: Recent<32>,
    /// How many of those came after the driver last began to claim variable refresh.
    pub since_claim: usize,
    previous_lead: Option<f64>,
    variable_score: u32,
    pub is_variable: bool,
    suspicious_frames: u32,
}

impl Evidence {
    /// Takes a probe's distance from the grid, and the time from its submission to its onset, as parts of a period.
    /// A display that has counted several refreshes since the frame before, and about the right number, is not variable.
    pub fn add_probe(&mut self, distance: f64, lead: f64, counted: Option<f64>) {
        // The phases of probes spread over at least half a period.
        self.chances.push((4.0 * distance).clamp(1e-3, 1.0));
        self.since_claim += 1;
        let is_steady = self.previous_lead.replace(lead).is_some_and(|previous| (lead - previous).abs() < 0.125);
        if !is_steady {
            self.variable_score = self.variable_score.saturating_sub(1);
        } else if distance > if counted >= Some(2.0) { 0.75 } else { 0.125 } {
            self.variable_score += 1;
        }
        self.is_variable = self.variable_score >= VARIABLE_SCORE;
    }

    /// The same for a frame that was scheduled for variable refresh. Gives true if that is in doubt again.
    pub fn add_unprobed(&mut self, distance: f64, has_waited: bool) -> bool {
        self.suspicious_frames = if distance < 0.15 { self.suspicious_frames + u32::from(has_waited) } else { 0 };
        self.suspicious_frames >= SUSPICIOUS
    }

    pub fn forget_grid(&mut self) {
        self.chances.count = 0;
    }

    /// Whether the latest probes, and at least `fewest` of them, all waited for the grid.
    pub fn shows_grid(&self, fewest: usize, is_claimed_variable: bool) -> bool {
        let usable = if is_claimed_variable { self.since_claim.min(self.chances.count) } else { self.chances.count };
        let mut worst: f64 = 0.0;
        self.chances.values[..usable].iter().zip(1..).any(|(&chance, count)| {
            worst = worst.max(chance);
            count >= fewest && worst.powi(count as i32) < BY_LUCK
        })
    }
}
