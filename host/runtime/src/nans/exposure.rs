//! Finds the results of a function's arithmetic whose bits a guest could see.

use wasmparser::{BlockType, ContType, FrameKind, FuncType, FunctionBody, ModuleArity, Operator, RefType, SubType};

use super::liveness::{Flow, Step, unseen_writes};

/// How a value is read as floats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Floats {
    F32,
    F64,
    F32x4,
    F64x2,
}

/// What an operator reads with no regard for a NaN's bits, and what it makes whose NaNs may be any.
fn arithmetic(operator: &Operator<'_>) -> (Option<Floats>, Option<Floats>) {
    use Floats::{F32, F32x4, F64, F64x2};
    use Operator::*;
    match operator {
        F32Add | F32Sub | F32Mul | F32Div | F32Min | F32Max | F32Sqrt | F32Ceil | F32Floor | F32Trunc | F32Nearest => {
            (Some(F32), Some(F32))
        }
        F64Add | F64Sub | F64Mul | F64Div | F64Min | F64Max | F64Sqrt | F64Ceil | F64Floor | F64Trunc | F64Nearest => {
            (Some(F64), Some(F64))
        }
        F32x4Add | F32x4Sub | F32x4Mul | F32x4Div | F32x4Min | F32x4Max | F32x4Sqrt | F32x4Ceil | F32x4Floor
        | F32x4Trunc | F32x4Nearest | F32x4RelaxedMin | F32x4RelaxedMax | F32x4RelaxedMadd | F32x4RelaxedNmadd => {
            (Some(F32x4), Some(F32x4))
        }
        F64x2Add | F64x2Sub | F64x2Mul | F64x2Div | F64x2Min | F64x2Max | F64x2Sqrt | F64x2Ceil | F64x2Floor
        | F64x2Trunc | F64x2Nearest | F64x2RelaxedMin | F64x2RelaxedMax | F64x2RelaxedMadd | F64x2RelaxedNmadd => {
            (Some(F64x2), Some(F64x2))
        }
        F32DemoteF64 => (Some(F64), Some(F32)),
        F64PromoteF32 => (Some(F32), Some(F64)),
        F32x4DemoteF64x2Zero => (Some(F64x2), Some(F32x4)),
        F64x2PromoteLowF32x4 => (Some(F32x4), Some(F64x2)),
        F32Eq | F32Ne | F32Lt | F32Gt | F32Le | F32Ge | I32TruncSatF32S | I32TruncSatF32U => (Some(F32), None),
        F64Eq | F64Ne | F64Lt | F64Gt | F64Le | F64Ge | I32TruncSatF64S | I32TruncSatF64U => (Some(F64), None),
        _ => (None, None),
    }
}

/// Knows nothing of a module, so calls and branches have no arity.
struct NoModule;

impl ModuleArity for NoModule {
    fn sub_type_at(&self, _: u32) -> Option<&SubType> {
        None
    }
    fn tag_type_arity(&self, _: u32) -> Option<(u32, u32)> {
        None
    }
    fn type_index_of_function(&self, _: u32) -> Option<u32> {
        None
    }
    fn func_type_of_cont_type(&self, _: &ContType) -> Option<&FuncType> {
        None
    }
    fn sub_type_of_ref_type(&self, _: &RefType) -> Option<&SubType> {
        None
    }
    fn control_stack_height(&self) -> u32 {
        0
    }
    fn label_block(&self, _: u32) -> Option<(BlockType, FrameKind)> {
        None
    }
}

/// Where a value on the operand stack came from.
#[derive(Clone, Copy)]
enum Origin {
    /// Arithmetic, whose result has this place in the list.
    Result(usize),
    /// A local, whose reading has this place among the steps.
    Read(usize),
    Other,
}

/// One pass through a function's operators.
#[derive(Default)]
struct Survey {
    /// Each result that may need a check, with the offset at which its operator ends.
    results: Vec<Option<(usize, Floats)>>,
    /// The top of the operand stack. Forgetting a value only leaves it counted as seen.
    stack: Vec<Origin>,
    flow: Flow,
}

impl Survey {
    fn read_local(&mut self, local: u32) {
        self.stack.push(Origin::Read(self.flow.steps.len()));
        self.flow.steps.push(Step::Read { local, only_as: None });
    }

    fn write_local(&mut self, local: u32) {
        let result = match self.stack.pop() {
            Some(Origin::Result(index)) => self.results[index].map(|(_, floats)| (index, floats)),
            _ => None,
        };
        self.flow.steps.push(Step::Write { local, result });
    }

    /// An operator that takes and gives these numbers of values, and ends at `offset`.
    fn operate(&mut self, operator: &Operator<'_>, (taken, given): (u32, u32), offset: usize) {
        let (reads, makes) = arithmetic(operator);
        for operand in self.stack.drain(self.stack.len().saturating_sub(taken as usize)..) {
            match operand {
                Origin::Result(index) => _ = self.results[index].take_if(|(_, floats)| Some(*floats) == reads),
                Origin::Read(index) => {
                    if let Step::Read { only_as, .. } = &mut self.flow.steps[index] {
                        *only_as = reads;
                    }
                }
                Origin::Other => {}
            }
        }
        match makes {
            Some(floats) => {
                self.stack.push(Origin::Result(self.results.len()));
                self.results.push(Some((offset, floats)));
            }
            None => self.stack.extend((0..given).map(|_| Origin::Other)),
        }
    }
}

/// The results that need a check, each with the offset at which its operator ends. None if the code is not sound, or
/// names a local that it lacks, which could then be one of ours.
pub(super) fn exposed_results(body: &FunctionBody<'_>, locals: u32) -> Option<Vec<(usize, Floats)>> {
    let (mut operators, mut survey) = (body.get_operators_reader().ok()?, Survey::default());
    while !operators.eof() {
        let operator = operators.read().ok()?;
        match operator {
            Operator::LocalGet { local_index }
            | Operator::LocalSet { local_index }
            | Operator::LocalTee { local_index }
                if local_index >= locals =>
            {
                return None;
            }
            Operator::LocalGet { local_index } => survey.read_local(local_index),
            Operator::LocalSet { local_index } => survey.write_local(local_index),
            Operator::LocalTee { local_index } => {
                survey.write_local(local_index);
                survey.read_local(local_index);
            }
            // Dead code can take operands that are not there, so nothing is remembered into a block.
            _ if survey.flow.follow(&operator) => survey.stack.clear(),
            _ => match operator.operator_arity(&NoModule) {
                Some(arity) => survey.operate(&operator, arity, operators.original_position()),
                None => {
                    // It may be a kind of branch that `follow` has never heard of.
                    survey.flow.is_lost = true;
                    survey.stack.clear();
                }
            },
        }
    }
    for index in unseen_writes(&survey.flow) {
        survey.results[index] = None;
    }
    Some(survey.results.into_iter().flatten().collect())
}
