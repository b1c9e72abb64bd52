//! Makes NaNs canonical only where a guest could see their bits.
//!
//! A replay needs every NaN that arithmetic makes to have the same bits on every machine. Cranelift can see to that, but
//! it checks each result. Most results go straight into more arithmetic, which gives a NaN for any NaN, so only the
//! last of each expression needs the check. This puts those checks into the Wasm, and the bits are Cranelift's.

use wasmparser::{
    BinaryReader, BlockType, CompositeInnerType, ContType, FrameKind, FuncType, FunctionBody, FunctionSectionReader,
    ModuleArity, Operator, Parser, Payload, RefType, SubType, TypeSectionReader,
};

/// Part of a compiled guest's name in the cache. Raise it when the checks change.
pub(crate) const VERSION: u32 = 1;

const HEADER_BYTES: usize = 8;
/// The ids of sections: of both kinds of binary, of a component, and of a module.
const CUSTOM: u8 = 0;
const MODULE: u8 = 1;
const COMPONENT: u8 = 4;
const TYPES: u8 = 1;
const FUNCTIONS: u8 = 3;
const CODE: u8 = 10;

/// How a value is read as floats.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Floats {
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

/// The results that need a check, each with the offset at which its operator ends. None if the code is not sound, or
/// names a local that it lacks, which could then be one of ours.
fn exposed_results(body: &FunctionBody<'_>, locals: u32) -> Option<Vec<(usize, Floats)>> {
    let mut operators = body.get_operators_reader().ok()?;
    let mut results: Vec<Option<(usize, Floats)>> = Vec::new();
    // The top of the operand stack: for each value, its place in `results` if arithmetic made it.
    let mut stack: Vec<Option<usize>> = Vec::new();
    while !operators.eof() {
        let operator = operators.read().ok()?;
        if let Operator::LocalGet { local_index }
        | Operator::LocalSet { local_index }
        | Operator::LocalTee { local_index } = operator
            && local_index >= locals
        {
            return None;
        }
        // Forgetting a value only leaves it its check.
        // Dead code can take operands that are not there, so nothing is remembered into a block.
        let opens_block = matches!(
            operator,
            Operator::Block { .. }
                | Operator::Loop { .. }
                | Operator::If { .. }
                | Operator::Try { .. }
                | Operator::TryTable { .. }
        );
        let Some((taken, given)) = operator.operator_arity(&NoModule).filter(|_| !opens_block) else {
            stack.clear();
            continue;
        };
        let (reads, makes) = arithmetic(&operator);
        for operand in stack.drain(stack.len().saturating_sub(taken as usize)..).flatten() {
            results[operand].take_if(|(_, floats)| Some(*floats) == reads);
        }
        match makes {
            Some(floats) => {
                stack.push(Some(results.len()));
                results.push(Some((operators.original_position(), floats)));
            }
            None => stack.extend((0..given).map(|_| None)),
        }
    }
    Some(results.into_iter().flatten().collect())
}

fn write_leb128(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn write_sized(bytes: &mut Vec<u8>, contents: &[u8]) {
    write_leb128(bytes, contents.len());
    bytes.extend(contents);
}

/// Three more locals, of the types f32, f64 and v128.
const SPARE_LOCALS: [u8; 6] = [1, 0x7d, 1, 0x7c, 1, 0x7b];

/// Turns `x`, on the stack, into `if x == x { x } else { NaN }`.
fn write_check(code: &mut Vec<u8>, floats: Floats, first_spare: usize) {
    const LOCAL_GET: u8 = 0x20;
    const LOCAL_TEE: u8 = 0x22;
    const SELECT: [u8; 1] = [0x1b];
    const V128_CONST: [u8; 2] = [0xfd, 0x0c];
    const V128_BITSELECT: [u8; 2] = [0xfd, 0x52];
    let (single, double) = (0x7fc0_0000u32.to_le_bytes(), 0x7ff8_0000_0000_0000u64.to_le_bytes());
    let (spare, constant, nan, equal, select): (_, &[u8], _, &[u8], &[u8]) = match floats {
        Floats::F32 => (0, &[0x43], single.to_vec(), &[0x5b], &SELECT),
        Floats::F64 => (1, &[0x44], double.to_vec(), &[0x61], &SELECT),
        Floats::F32x4 => (2, &V128_CONST, single.repeat(4), &[0xfd, 0x41], &V128_BITSELECT),
        Floats::F64x2 => (2, &V128_CONST, double.repeat(2), &[0xfd, 0x47], &V128_BITSELECT),
    };
    let mut local = Vec::new();
    write_leb128(&mut local, first_spare + spare);
    for piece in [&[LOCAL_TEE], &*local, constant, &nan, &[LOCAL_GET], &local, &[LOCAL_GET], &local, equal, select] {
        code.extend(piece);
    }
}

fn function(bytes: &[u8], parameters: usize) -> Option<Vec<u8>> {
    let body = FunctionBody::new(BinaryReader::new(bytes, 0));
    let mut declarations = body.get_locals_reader().ok()?;
    let (groups, start) = (declarations.get_count(), declarations.original_position());
    let mut locals = u32::try_from(parameters).ok()?;
    for _ in 0..groups {
        locals = locals.checked_add(declarations.read().ok()?.0)?;
    }
    let exposed = exposed_results(&body, locals)?;
    if exposed.is_empty() {
        return Some(bytes.to_vec());
    }
    let (mut code, mut copied) = (Vec::new(), declarations.original_position());
    write_leb128(&mut code, groups as usize + 3);
    code.extend(&bytes[start..copied]);
    code.extend(SPARE_LOCALS);
    for (end, floats) in exposed {
        code.extend(&bytes[copied..end]);
        write_check(&mut code, floats, locals as usize);
        copied = end;
    }
    code.extend(&bytes[copied..]);
    Some(code)
}

/// `parameters` has each function's count.
fn code_section(contents: &[u8], parameters: &[usize]) -> Option<Vec<u8>> {
    let (mut reader, mut section) = (BinaryReader::new(contents, 0), Vec::new());
    (reader.read_var_u32().ok()? as usize == parameters.len()).then_some(())?;
    write_leb128(&mut section, parameters.len());
    for &count in parameters {
        write_sized(&mut section, &function(read_sized(&mut reader)?, count)?);
    }
    reader.eof().then_some(section)
}

fn read_sized<'a>(reader: &mut BinaryReader<'a>) -> Option<&'a [u8]> {
    let length = reader.read_var_u32().ok()?;
    reader.read_bytes(length as usize).ok()
}

/// A module or component whose sections have each been through `change`.
fn with_sections(binary: &[u8], mut change: impl FnMut(u8, &[u8]) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
    let mut reader = BinaryReader::new(binary, 0);
    let mut changed = reader.read_bytes(HEADER_BYTES).ok()?.to_vec();
    while !reader.eof() {
        let (id, contents) = (reader.read_u8().ok()?, read_sized(&mut reader)?);
        // They would name the wrong lines now.
        if id == CUSTOM && is_debug_section(BinaryReader::new(contents, 0).read_string().ok()?) {
            continue;
        }
        changed.push(id);
        write_sized(&mut changed, &change(id, contents)?);
    }
    Some(changed)
}

fn module(binary: &[u8]) -> Option<Vec<u8>> {
    // The counts of parameters.
    let (mut of_types, mut of_functions) = (Vec::new(), Vec::new());
    with_sections(binary, |id, contents| {
        let reader = BinaryReader::new(contents, 0);
        match id {
            TYPES => {
                for group in TypeSectionReader::new(reader).ok()? {
                    of_types.extend(group.ok()?.types().map(|kind| match &kind.composite_type.inner {
                        CompositeInnerType::Func(function) => function.params().len(),
                        _ => 0,
                    }));
                }
            }
            FUNCTIONS => {
                for kind in FunctionSectionReader::new(reader).ok()? {
                    of_functions.push(*of_types.get(kind.ok()? as usize)?);
                }
            }
            CODE => return code_section(contents, &of_functions),
            _ => {}
        }
        Some(contents.to_vec())
    })
}

fn component(binary: &[u8], deeper: u32) -> Option<Vec<u8>> {
    with_sections(binary, |id, contents| match id {
        MODULE => module(contents),
        COMPONENT => component(contents, deeper.checked_sub(1)?),
        _ => Some(contents.to_vec()),
    })
}

/// A component with the checks in it. None if it is not sound, or is nested more deeply than any real one.
pub(crate) fn with_checks(binary: &[u8]) -> Option<Vec<u8>> {
    component(binary, 8)
}

fn is_debug_section(name: &str) -> bool {
    name.starts_with(".debug_")
}

/// Whether it says which line each instruction came from, which holds only while no instruction moves.
pub(crate) fn has_line_numbers(binary: &[u8]) -> bool {
    let mut payloads = Parser::new(0).parse_all(binary).map_while(Result::ok);
    payloads.any(|payload| matches!(payload, Payload::CustomSection(section) if is_debug_section(section.name())))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    /// The bits that a module's function `f` gives for each pair of values, with Cranelift's checks or with none.
    fn results(binary: &[u8], with_cranelifts: bool, values: &[u128]) -> Vec<u128> {
        let mut config = wasmtime::Config::new();
        config.cranelift_nan_canonicalization(with_cranelifts).relaxed_simd_deterministic(true);
        let engine = wasmtime::Engine::new(&config).unwrap();
        let mut store = wasmtime::Store::new(&engine, ());
        let instance =
            wasmtime::Instance::new(&mut store, &wasmtime::Module::new(&engine, binary).unwrap(), &[]).unwrap();
        let f = instance.get_typed_func::<(wasmtime::V128, wasmtime::V128), wasmtime::V128>(&mut store, "f").unwrap();
        let pairs = values.iter().flat_map(|&a| values.iter().map(move |&b| (a.into(), b.into())));
        pairs.map(|pair| f.call(&mut store, pair).unwrap().as_u128()).collect()
    }

    fn module_of(expression: &str) -> Vec<u8> {
        let text = format!(
            r#"(module (func $same (param v128) (result v128) (local.get 0))
                (func (export "f") (param v128 v128) (result v128) (local $kept v128) {expression}))"#
        );
        wat::parse_str(text).unwrap()
    }

    /// Expressions of type v128, with each kind of arithmetic, and with ways to pass bits on unchanged.
    fn expression() -> impl Strategy<Value = String> {
        let unary = || select(vec!["sqrt", "ceil", "floor", "trunc", "nearest", "neg", "abs"]);
        let binary = ["add", "sub", "mul", "div", "min", "max"];
        let shape = || select(vec![("f32", "f32x4"), ("f64", "f64x2")]);
        select(vec!["(local.get 0)", "(local.get 1)", "(local.get $kept)"]).prop_map(String::from).prop_recursive(
            4,
            16,
            3,
            move |inner| {
                let on_vectors = select([&binary[..], &["pmin", "pmax", "lt", "relaxed_min", "relaxed_max"]].concat());
                let on_scalars = select([&binary[..], &["copysign"]].concat());
                let wrappers = select(vec![
                    "(call $same @)",
                    "(block (result v128) @)",
                    "(local.tee $kept @)",
                    "(block (result v128) @ (if (i32.const 0) (then unreachable f32x4.sqrt drop)))",
                    "(f32x4.demote_f64x2_zero @)",
                    "(f64x2.promote_low_f32x4 @)",
                    "(f64x2.splat (f64.promote_f32 (f32x4.extract_lane 0 @)))",
                    "(f32x4.splat (f32.demote_f64 (f64.sqrt (f64x2.extract_lane 0 @))))",
                    "(i32x4.splat (i32.trunc_sat_f32_s (f32.sqrt (f32x4.extract_lane 1 @))))",
                    "(f32x4.add (local.get 0) (block (result v128) (drop (br_if 0 @ (i32.const 1))) (local.get 1)))",
                ]);
                let two = || (inner.clone(), inner.clone());
                prop_oneof![
                    (shape(), unary(), inner.clone()).prop_map(|((_, v), op, a)| format!("({v}.{op} {a})")),
                    (shape(), on_vectors, two()).prop_map(|((_, v), op, (a, b))| format!("({v}.{op} {a} {b})")),
                    (shape(), select(vec!["relaxed_madd", "relaxed_nmadd"]), two())
                        .prop_map(|((_, v), op, (a, b))| format!("({v}.{op} {a} (local.get 1) {b})")),
                    (shape(), on_scalars, [unary(), unary()], two()).prop_map(|((s, v), op, [first, last], (a, b))| {
                        let (a, b) =
                            (format!("({v}.extract_lane 0 {a})"), format!("({s}.{first} ({v}.extract_lane 1 {b}))"));
                        let result = if last == "abs" {
                            format!("({s}.{op} {a} {b})")
                        } else {
                            format!("({s}.{last} ({s}.{op} {a} {b}))")
                        };
                        format!("({v}.splat {result})")
                    }),
                    (wrappers, inner.clone()).prop_map(|(wrapper, a)| wrapper.replace('@', &a)),
                ]
            },
        )
    }

    /// Quiet and signalling NaNs of both signs and widths, infinities, zero and a negative number.
    const VALUES: [u128; 5] = [
        0xfff8_1234_7fc0_0001_7ff0_0001_ff80_0123,
        0x7f80_0000_ff80_0000_7f80_0000_ff80_0000,
        0x7ff0_0000_0000_0000_fff0_0000_0000_0000,
        0xbff0_0000_bf80_0000_bff0_0000_bf80_0000,
        0,
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(7),
            failure_persistence: None,
            ..Default::default()
        })]
        #[test]
        fn every_bit_is_as_cranelift_would_have_it(expression in expression()) {
            let plain = module_of(&expression);
            prop_assert_eq!(results(&module(&plain).unwrap(), false, &VALUES), results(&plain, true, &VALUES));
        }

        #[test]
        fn a_damaged_component_does_not_panic_it(place in any::<prop::sample::Index>(), byte in any::<u8>()) {
            let text = "(component (component (core module (func (param f32) (result f32) (local i32) (f32.sqrt (local.get 0))))))";
            let mut binary = wat::parse_str(text).unwrap();
            let length = binary.len();
            prop_assert!(with_checks(&binary).unwrap().len() > length);
            binary[place.index(length)] = byte;
            with_checks(&binary);
        }
    }

    #[test]
    fn a_sum_of_products_has_one_check() {
        let product = "(f32x4.mul (local.get 0) (local.get 1))";
        let binary = module_of(&format!("(f32x4.add (f32x4.add (local.get 0) {product}) {product})"));
        let bodies = Parser::new(0).parse_all(&binary).filter_map(|payload| match payload.unwrap() {
            Payload::CodeSectionEntry(body) => Some(exposed_results(&body, 3).unwrap().len()),
            _ => None,
        });
        assert_eq!(bodies.collect::<Vec<_>>(), [0, 1]);
    }

    #[test]
    fn code_that_names_a_local_it_lacks_is_not_made_sound() {
        assert_eq!(module(&module_of("(drop (f32x4.sqrt (local.get 0))) (local.get 5)")), None);
    }
}
