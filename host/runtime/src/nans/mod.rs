//! Makes NaNs canonical only where a guest could see their bits.
//!
//! A replay needs every NaN that arithmetic makes to have the same bits on every machine. Cranelift can see to that, but
//! it checks each result. Most results go only into more arithmetic, at once or by way of a local, and that gives a NaN
//! for any NaN. So only the last of each calculation needs the check. This puts those checks into the Wasm, and the bits are Cranelift's.

mod exposure;
mod liveness;

use wasmparser::{
    BinaryReader, CompositeInnerType, FunctionBody, FunctionSectionReader, Parser, Payload, TypeSectionReader,
};

use self::exposure::{Floats, exposed_results};

/// Part of a compiled guest's name in the cache. Raise it when the checks change.
pub(crate) const VERSION: u32 = 2;

const HEADER_BYTES: usize = 8;
/// The ids of sections: of both kinds of binary, of a component, and of a module.
const CUSTOM: u8 = 0;
const MODULE: u8 = 1;
const COMPONENT: u8 = 4;
const TYPES: u8 = 1;
const FUNCTIONS: u8 = 3;
const CODE: u8 = 10;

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

/// Turns `x`, on the stack, into `if x >= x { x } else { NaN }`. On x86 that is one branch, where `==` is two.
fn write_check(code: &mut Vec<u8>, floats: Floats, first_spare: usize) {
    const LOCAL_GET: u8 = 0x20;
    const LOCAL_TEE: u8 = 0x22;
    const SELECT: [u8; 1] = [0x1b];
    const V128_CONST: [u8; 2] = [0xfd, 0x0c];
    const V128_BITSELECT: [u8; 2] = [0xfd, 0x52];
    let (single, double) = (0x7fc0_0000u32.to_le_bytes(), 0x7ff8_0000_0000_0000u64.to_le_bytes());
    let (spare, constant, nan, equal, select): (_, &[u8], _, &[u8], &[u8]) = match floats {
        Floats::F32 => (0, &[0x43], single.to_vec(), &[0x60], &SELECT),
        Floats::F64 => (1, &[0x44], double.to_vec(), &[0x66], &SELECT),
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
    /// Validation refuses a larger function, and the analysis of one would take many times its size.
    const MOST_BYTES: usize = 7_654_321;
    (bytes.len() <= MOST_BYTES).then_some(())?;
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
                (func (export "f") (param v128 v128) (result v128) (local $kept v128) (local $other v128) (local $turns i32) {expression}))"#
        );
        wat::parse_str(text).unwrap()
    }

    /// Expressions of type v128, with each kind of arithmetic, and with ways to pass bits on unchanged.
    fn expression() -> impl Strategy<Value = String> {
        let unary = || select(vec!["sqrt", "ceil", "floor", "trunc", "nearest", "neg", "abs"]);
        let binary = ["add", "sub", "mul", "div", "min", "max"];
        let shape = || select(vec![("f32", "f32x4"), ("f64", "f64x2")]);
        select(vec!["(local.get 0)", "(local.get 1)", "(local.get $kept)", "(local.get $other)"])
            .prop_map(String::from)
            .prop_recursive(4, 16, 3, move |inner| {
                let on_vectors = select([&binary[..], &["pmin", "pmax", "lt", "relaxed_min", "relaxed_max"]].concat());
                let on_scalars = select([&binary[..], &["copysign"]].concat());
                let wrappers = select(vec![
                    "(call $same @)",
                    "(block (result v128) @)",
                    "(local.tee $kept @)",
                    "(local.tee $other @)",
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
            })
    }

    /// Statements that take each kind of way through a function, and leave values in its locals.
    fn statement() -> impl Strategy<Value = String> {
        let assignment = (select(vec!["$kept", "$other"]), expression());
        let assignment = assignment.prop_map(|(local, value)| format!("(local.set {local} {value})"));
        assignment.prop_recursive(3, 8, 3, |inner| {
            let ways = select(vec![
                "A B C",
                "(if ? (then A) (else B)) C",
                "A (if ? (then B))",
                "(block A (br_if 0 ?) B)",
                "(block (block A (br_if 0 ?) B (br 1)) C)",
                "(block (block (block A (br_table 0 2 1 (i32.add ? ?))) B) C)",
                "A (if ? (then B (return (local.get $other)))) C",
                "(loop A B (br_if 0 (i32.lt_u (local.tee $turns (i32.add (local.get $turns) (i32.const 1))) (i32.const 3)))) C",
                "(block (loop A (br_if 1 (i32.ge_u (local.tee $turns (i32.add (local.get $turns) (i32.const 1))) (i32.const 3))) B (br 0)))",
            ]);
            (ways, [inner.clone(), inner.clone(), inner]).prop_map(|(way, [a, b, c])| {
                // Each of the values takes its own way.
                let condition = |index| format!("(i32.and (i32x4.extract_lane 0 (local.get {index})) (i32.const 1))");
                let way = way.replacen('?', &condition(0), 1).replace('?', &condition(1));
                way.replace('A', &a).replace('B', &b).replace('C', &c)
            })
        })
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
        fn every_bit_is_the_same_by_way_of_locals_and_branches(statement in statement(), result in expression()) {
            let plain = module_of(&format!("{statement} {result}"));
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

    fn count_checks(body: &str) -> usize {
        let binary = module_of(body);
        let counts = Parser::new(0).parse_all(&binary).filter_map(|payload| match payload.unwrap() {
            Payload::CodeSectionEntry(body) => Some(exposed_results(&body, 5).unwrap().len()),
            _ => None,
        });
        counts.sum()
    }

    #[test]
    fn a_sum_of_products_has_one_check() {
        let product = "(f32x4.mul (local.get 0) (local.get 1))";
        assert_eq!(count_checks(&format!("(f32x4.add (f32x4.add (local.get 0) {product}) {product})")), 1);
        assert_eq!(count_checks(&format!("(f32x4.add (local.tee $kept {product}) (local.get $kept))")), 1);
    }

    #[test]
    fn a_result_keeps_its_check_if_some_way_through_the_function_shows_it() {
        let (write, clear) = ("(local.set $kept (f32x4.sqrt (local.get 0)))", "(local.set $kept (local.get 1))");
        let (show, maybe) = ("(local.set $other (local.get $kept))", "(local.get $turns)");
        for (statements, checks) in [
            (format!("{write} {show}"), 1),
            (format!("{write} {clear} {show}"), 0),
            (format!("{write} (if {maybe} (then {clear})) {show}"), 1),
            (format!("{write} (if {maybe} (then {clear}) (else {clear})) {show}"), 0),
            (format!("(if {maybe} (then {write}) (else {show}))"), 0),
            (format!("(if {maybe} (then {write}) (else {clear})) {show}"), 1),
            (format!("(loop {show} {write} (br_if 0 {maybe}))"), 1),
            (format!("(loop {show} (loop (br_if 1 {maybe}) {write} (br_if 0 {maybe})))"), 1),
            (format!("(block (block {write} (br_table 1 0 {maybe})) {clear}) {show}"), 1),
            (format!("(block (try_table (catch_all 0) {write} (drop (call $same (local.get 0))) {clear})) {show}"), 1),
            (format!("(block {write} (drop (br_on_null 0 (ref.null func))) {clear}) {show}"), 1),
            (format!("{write} (drop (i32.trunc_sat_f64_s (f64x2.extract_lane 0 (local.get $kept))))"), 1),
            (format!("{write} (drop (f64x2.sqrt (local.get $kept)))"), 2),
        ] {
            assert_eq!(count_checks(&format!("{statements} (local.get $other)")), checks, "{statements}");
        }
    }

    #[test]
    fn code_that_names_a_local_it_lacks_is_not_made_sound() {
        assert_eq!(module(&module_of("(drop (f32x4.sqrt (local.get 0))) (local.get 7)")), None);
    }
}
