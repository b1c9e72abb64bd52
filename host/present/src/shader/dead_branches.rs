//! Takes out of the host's own shaders what their constants switch off. A driver would too, but only after it had
//! spent time on it, and a window opens no sooner than its pipelines are built.

use naga::{Arena, Block, Constant, Expression, Function, Handle, Literal, Module, Statement};

struct Constants<'a> {
    constants: &'a Arena<Constant>,
    globals: &'a Arena<Expression>,
    locals: &'a Arena<Expression>,
}

impl Constants<'_> {
    fn value(&self, condition: Handle<Expression>) -> Option<bool> {
        let expression = match self.locals[condition] {
            Expression::Constant(constant) => &self.globals[self.constants[constant].init],
            ref other => other,
        };
        if let Expression::Literal(Literal::Bool(value)) = *expression { Some(value) } else { None }
    }

    fn pruned(&self, block: Block) -> Block {
        let mut kept = Block::new();
        for (statement, span) in block.span_into_iter() {
            match statement {
                Statement::If { condition, accept, reject } => match self.value(condition) {
                    Some(is_on) => kept.extend_block(self.pruned(if is_on { accept } else { reject })),
                    None => kept.push(
                        Statement::If { condition, accept: self.pruned(accept), reject: self.pruned(reject) },
                        span,
                    ),
                },
                other => kept.push(other, span),
            }
            if matches!(kept.last(), Some(Statement::Return { .. })) {
                break;
            }
        }
        kept
    }
}

pub(super) fn remove(module: &mut Module) {
    let Module { functions, entry_points, constants, global_expressions, .. } = module;
    let entries = entry_points.iter_mut().map(|entry| &mut entry.function);
    for function in functions.iter_mut().map(|(_, function)| function).chain(entries) {
        let Function { body, expressions, named_expressions, .. } = function;
        *body = Constants { constants, globals: global_expressions, locals: expressions }.pruned(std::mem::take(body));
        // A name would keep its expression alive.
        named_expressions.clear();
    }
    naga::compact::compact(module, naga::compact::KeepUnused::No);
}
