//! Signs that a procedure will give a wrong threshold, or none. The host turns each into a warning.

/// The kind of a [`Doubt`], which decides its warning's code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DoubtKind {
    /// The values that are weighed stop short of where the prior or the answers point.
    GridEdge,
    /// A staircase ends with too few reversals to average.
    NoThreshold,
    /// A staircase waits for reversals that are not coming.
    StuckStaircase,
}

/// The subject and the problem make one sentence. The problem is the same words each time, so that repeats are counted.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    /// The kind of problem.
    pub kind: DoubtKind,
    /// The start of the sentence, which names the procedure or the estimate.
    pub subject: String,
    /// The rest of the sentence, which says what is wrong and how to mend it.
    pub problem: &'static str,
}
