//! Follows results through a function's locals, to find those that only arithmetic ever reads.
//!
//! This is a compiler's usual liveness analysis, except that a reading counts only if it can see a NaN's bits.

use std::collections::HashMap;

use wasmparser::Operator;

use super::exposure::Floats;

/// A set of the locals that are followed, as a bit for each. Results that go into any others keep their checks.
type Locals = u64;

/// Each loop within a loop can take another round. A function that needs more keeps its checks, so the work is bounded.
const MOST_ROUNDS: usize = 8;

pub(super) enum Step {
    /// `only_as` is how arithmetic reads the value, if nothing else does.
    Read {
        local: u32,
        only_as: Option<Floats>,
    },
    /// `result` is the number and the kind of the result that is written, if it is one.
    Write {
        local: u32,
        result: Option<(usize, Floats)>,
    },
    Label(usize),
    MayJump(usize),
    /// Nothing goes on from here to the next step.
    Stop,
}

/// A block that has begun and not ended.
struct Block {
    /// Where a branch to it goes: its start if it is a loop, and else its end.
    label: usize,
    is_loop: bool,
    /// Where an `if` goes when its condition is false, until that place has come.
    otherwise: Option<usize>,
}

/// What a function does with its locals, and the ways that it can take.
#[derive(Default)]
pub(super) struct Flow {
    pub steps: Vec<Step>,
    /// Whether it can take a way that the steps leave out.
    pub is_lost: bool,
    blocks: Vec<Block>,
    labels: usize,
}

impl Flow {
    fn new_label(&mut self) -> usize {
        self.labels += 1;
        self.labels - 1
    }

    fn may_branch(&mut self, depth: u32) {
        // A branch past the outermost block returns, and no local is read after that.
        if let Some(block) = self.blocks.iter().rev().nth(depth as usize) {
            self.steps.push(Step::MayJump(block.label));
        }
    }

    fn begin_block(&mut self, is_loop: bool, otherwise: Option<usize>) {
        let label = self.new_label();
        self.steps.extend(is_loop.then_some(Step::Label(label)).into_iter().chain(otherwise.map(Step::MayJump)));
        self.blocks.push(Block { label, is_loop, otherwise });
    }

    /// Adds the steps of a block, a branch or a call. False for any other operator.
    pub fn follow(&mut self, operator: &Operator<'_>) -> bool {
        match operator {
            Operator::Block { .. } => self.begin_block(false, None),
            Operator::Loop { .. } => self.begin_block(true, None),
            Operator::If { .. } => {
                let otherwise = self.new_label();
                self.begin_block(false, Some(otherwise));
            }
            Operator::Else => {
                self.may_branch(0);
                self.steps.push(Step::Stop);
                self.steps.extend(self.blocks.last_mut().and_then(|block| block.otherwise.take()).map(Step::Label));
            }
            Operator::End => {
                if let Some(Block { label, is_loop: false, otherwise }) = self.blocks.pop() {
                    self.steps.extend(otherwise.into_iter().chain([label]).map(Step::Label));
                }
            }
            &Operator::BrIf { relative_depth } => self.may_branch(relative_depth),
            &Operator::Br { relative_depth } => {
                self.may_branch(relative_depth);
                self.steps.push(Step::Stop);
            }
            Operator::BrTable { targets } => {
                targets.targets().flatten().chain([targets.default()]).for_each(|depth| self.may_branch(depth));
                self.steps.push(Step::Stop);
            }
            Operator::Return | Operator::Unreachable => self.steps.push(Step::Stop),
            Operator::Call { .. } | Operator::CallIndirect { .. } => {}
            // Any call within one of these can jump to a handler.
            Operator::Try { .. } | Operator::TryTable { .. } => self.is_lost = true,
            _ => return false,
        }
        true
    }
}

/// The locals that results are written to, each with its bit and with the kind of the first of them.
fn followed_locals(steps: &[Step]) -> HashMap<u32, (Locals, Floats)> {
    let mut followed = HashMap::new();
    for step in steps {
        if let &Step::Write { local, result: Some((_, floats)) } = step
            && let Some(bit) = Locals::checked_shl(1, followed.len() as u32)
        {
            followed.entry(local).or_insert((bit, floats));
        }
    }
    followed
}

/// The numbers of the results that are written to a local, and whose bits nothing then sees.
pub(super) fn unseen_writes(flow: &Flow) -> Vec<usize> {
    let followed = followed_locals(&flow.steps);
    if flow.is_lost || followed.is_empty() {
        return Vec::new();
    }
    // For each label, the locals whose bits may be seen after it, before they are written again.
    let mut seen_after: Vec<Locals> = vec![0; flow.labels];
    for _ in 0..MOST_ROUNDS {
        let (mut seen, mut unseen, before) = (0, Vec::new(), seen_after.clone());
        for step in flow.steps.iter().rev() {
            match *step {
                Step::Read { local, only_as } => match followed.get(&local) {
                    Some(&(bit, floats)) if only_as != Some(floats) => seen |= bit,
                    _ => {}
                },
                Step::Write { local, result } => {
                    let Some(&(bit, floats)) = followed.get(&local) else { continue };
                    unseen
                        .extend(result.filter(|&(_, kind)| kind == floats && seen & bit == 0).map(|(index, _)| index));
                    seen &= !bit;
                }
                Step::Label(label) => seen_after[label] |= seen,
                Step::MayJump(label) => seen |= seen_after[label],
                Step::Stop => seen = 0,
            }
        }
        if seen_after == before {
            return unseen;
        }
    }
    Vec::new()
}
