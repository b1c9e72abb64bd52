//! From WGSL to SPIR-V that is safe to run: checked against the binding model, bounded, and given a step budget.

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, FunctionInfo, ModuleInfo, ValidationFlags, Validator};
use naga::{
    AddressSpace, BinaryOperator, Binding, Block, Expression, Function, GlobalVariable, Handle, ImageClass,
    ImageDimension, Literal, Module, ResourceBinding, Scalar, ScalarKind, ShaderStage, Span, Statement, StorageAccess,
    TypeInner, VectorSize,
};
use onset_core::internal::{ensure, error};
use serde::{Deserialize, Serialize};

use crate::vulkan::{BUFFERS, Slot, TEXTURES};
use crate::{ImageShape, Result};

/// The least that Vulkan promises for a uniform buffer.
pub(crate) const UNIFORM_BYTES: usize = 16_384;
/// Variables live in registers or on a software driver's stack, once for each inlined call.
const VARIABLE_BYTES: u64 = 16_384;
/// Operations after every call is inlined, as drivers do. Their compilers' time grows faster than this.
const OPERATIONS: u64 = 20_000;
/// Drivers' compilers recurse over nested blocks.
const NESTING: u64 = 32;
/// Vulkan promises 16 places for what passes between the stages, of which the position takes one.
const LOCATIONS: u32 = 15;

/// What the WGSL standard has with no `enable`, but for cube arrays, which no chain can be.
const CORE_WGSL: Capabilities = Capabilities::LINEAR_INTERPOLATION.union(Capabilities::MULTISAMPLED_SHADING);

/// What a shader needs of an input.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Need {
    Bytes(usize),
    /// An array's count is 0.
    Shape(ImageShape),
    Anything,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Translation {
    pub stages: [Vec<u32>; 2],
    pub needs: Vec<(Slot, Need)>,
    /// Whether it runs for each sample, which not every GPU can do.
    pub per_sample: bool,
}

/// With a budget of loop steps, the source is a guest's and is trusted with nothing.
pub(crate) fn translate(source: &str, steps: Option<u32>) -> Result<Translation> {
    let mut module = naga::front::wgsl::parse_str(source)
        .map_err(|fault| error!(Compile, "{}", fault.emit_to_string_with_path(source, "shader").trim_end()))?;
    if steps.is_none() {
        super::dead_branches::remove(&mut module);
    }
    let validate = |module: &Module| {
        Validator::new(ValidationFlags::all(), CORE_WGSL)
            .validate(module)
            .map_err(|fault| error!(Compile, "{}", fault.emit_to_string_with_path(source, "shader").trim_end()))
    };
    let mut info = validate(&module)?;
    let entries = entry_points(&module)?;
    check_interface(&module, entries)?;
    let mut slots =
        module.global_variables.iter().map(|(handle, _)| slot(&module, handle, source)).collect::<Result<Vec<_>>>()?;
    if let Some(steps) = steps {
        check_size(&module, &info)?;
        add_step_budget(&mut module, steps);
        slots.extend([None, Some((Slot::Overrun, Need::Anything))]);
        info = validate(&module)?;
    }

    let mut options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::CLAMP_FRAG_DEPTH,
        fake_missing_bindings: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    use spv::Capability::{DerivativeControl, ImageQuery, Matrix, SampleRateShading, Shader};
    options.capabilities =
        Some([Shader, Matrix, ImageQuery, DerivativeControl, SampleRateShading].into_iter().collect());
    if steps.is_some() {
        let zero = BoundsCheckPolicy::ReadZeroSkipWrite;
        options.bounds_check_policies = BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            buffer: zero,
            image_load: zero,
            binding_array: zero,
        };
    }
    let mut needs = Vec::new();
    for ((handle, global), slot) in module.global_variables.iter().zip(slots) {
        let (Some(binding), Some((slot, need))) = (global.binding, slot) else { continue };
        let place = spv::BindingInfo { descriptor_set: 0, binding: slot.binding(), ..Default::default() };
        options.binding_map.insert(binding, place);
        if entries.iter().any(|&entry| !info.get_entry_point(entry)[handle].is_empty()) {
            needs.push((slot, need));
        }
    }
    let stages = entries.map(|entry| {
        // The two stages are separate modules, so they can both be `main`.
        let mut alone = module.clone();
        alone.entry_points[entry].name = "main".into();
        let stage = spv::PipelineOptions { shader_stage: alone.entry_points[entry].stage, entry_point: "main".into() };
        spv::write_vec(&alone, &info, &options, Some(&stage)).map_err(|fault| error!(Compile, "{fault}"))
    });
    let [vertex, fragment] = stages;
    let per_sample = Validator::new(ValidationFlags::all(), CORE_WGSL - Capabilities::MULTISAMPLED_SHADING)
        .validate(&module)
        .is_err();
    Ok(Translation { stages: [vertex?, fragment?], needs, per_sample })
}

fn entry_points(module: &Module) -> Result<[usize; 2]> {
    ensure!(module.overrides.is_empty(), Compile, "a shader can't have `override` values; use `const` or a uniform");
    match module.entry_points.iter().map(|entry| entry.stage).collect::<Vec<_>>()[..] {
        [ShaderStage::Vertex, ShaderStage::Fragment] => Ok([0, 1]),
        [ShaderStage::Fragment, ShaderStage::Vertex] => Ok([1, 0]),
        _ => {
            Err(error!(Compile, "a shader must have one @vertex and one @fragment function, and no other entry point"))
        }
    }
}

/// Where a global variable is bound, if it is.
fn slot(module: &Module, handle: Handle<GlobalVariable>, source: &str) -> Result<Option<(Slot, Need)>> {
    let global = &module.global_variables[handle];
    let kind = &module.types[global.ty].inner;
    let bytes = kind.size(module.to_ctx()) as usize;
    let (group, index) = global.binding.map_or((u32::MAX, 0), |binding| (binding.group, binding.binding as usize));
    let float = ImageClass::Sampled { kind: ScalarKind::Float, multi: false };
    let found = match (global.space, group, kind) {
        (AddressSpace::Private, ..) => return Ok(None),
        (AddressSpace::Uniform, 0, _) if index == 0 && bytes <= UNIFORM_BYTES => {
            Some((Slot::Uniforms, Need::Bytes(bytes)))
        }
        (AddressSpace::Storage { access: StorageAccess::LOAD }, 1, _) if index < BUFFERS => {
            Some((Slot::Buffer(index), Need::Bytes(bytes)))
        }
        (_, 2, &TypeInner::Image { dim, arrayed, class }) if index < TEXTURES && class == float => match (dim, arrayed)
        {
            (ImageDimension::D2, false) => Some(ImageShape::Flat),
            (ImageDimension::D2, true) => Some(ImageShape::Array(0)),
            (ImageDimension::Cube, false) => Some(ImageShape::Cube),
            _ => None,
        }
        .map(|shape| (Slot::Texture(index), Need::Shape(shape))),
        (_, 3, TypeInner::Sampler { comparison: false }) if index < TEXTURES => {
            Some((Slot::Sampler(index), Need::Anything))
        }
        _ => None,
    };
    found.map(Some).ok_or_else(|| {
        let place = module.global_variables.get_span(handle).location(source);
        error!(
            Compile,
            "shader:{}:{}: {}\nThis does not fit the binding model: up to {UNIFORM_BYTES} bytes of uniforms at group 0, \
             binding 0; read-only storage at group 1, bindings 0 to 3; f32 textures (2d, 2d_array or cube) at group 2 \
             and samplers at group 3, bindings 0 to 7",
            place.line_number,
            place.line_position,
            source.lines().nth(place.line_number as usize - 1).unwrap_or_default().trim()
        )
    })
}

/// The `@location` values among some arguments or results.
fn locations<'a>(
    module: &'a Module,
    values: impl Iterator<Item = (Handle<naga::Type>, &'a Option<Binding>)>,
) -> Vec<(u32, &'a Binding, &'a TypeInner)> {
    let members = values.flat_map(|(ty, binding)| match &module.types[ty].inner {
        TypeInner::Struct { members, .. } => members.iter().map(|member| (member.ty, &member.binding)).collect(),
        _ => vec![(ty, binding)],
    });
    members
        .filter_map(|(ty, binding)| match binding {
            Some(binding @ Binding::Location { location, .. }) => Some((*location, binding, &module.types[ty].inner)),
            _ => None,
        })
        .collect()
}

/// naga checks each stage alone. Vulkan leaves it undefined if they do not fit each other and the target.
fn check_interface(module: &Module, entries: [usize; 2]) -> Result<()> {
    let [(attributes, sent), (received, written)] = entries.map(|entry| {
        let function = &module.entry_points[entry].function;
        let inputs = locations(module, function.arguments.iter().map(|argument| (argument.ty, &argument.binding)));
        (inputs, locations(module, function.result.iter().map(|result| (result.ty, &result.binding))))
    });
    ensure!(
        attributes.is_empty(),
        Compile,
        "a vertex function has no @location inputs; index a storage buffer instead"
    );
    ensure!(sent.iter().all(|value| value.0 < LOCATIONS), Compile, "a @location must be below {LOCATIONS}");
    for value in &received {
        let location = value.0;
        ensure!(sent.contains(value), Compile, "the vertex function does not give @location({location}) as it is read");
    }
    let color = TypeInner::Vector { size: VectorSize::Quad, scalar: Scalar::F32 };
    let fits = matches!(written[..], [(0, _, kind)] if *kind == color);
    ensure!(fits, Compile, "a fragment function must give one colour: @location(0) vec4f");
    Ok(())
}

/// What a function comes to with its calls inlined.
#[derive(Clone, Copy, Default)]
struct Cost {
    operations: u64,
    bytes: u64,
    depth: u64,
}

fn children(statement: &Statement) -> Vec<&Block> {
    match statement {
        Statement::Block(block) => vec![block],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Switch { cases, .. } => cases.iter().map(|case| &case.body).collect(),
        Statement::Loop { body, continuing, .. } => vec![body, continuing],
        _ => Vec::new(),
    }
}

fn block_cost(block: &Block, functions: &[Cost]) -> Cost {
    let mut total = Cost::default();
    for statement in block {
        let mut parts: Vec<_> = children(statement).into_iter().map(|block| block_cost(block, functions)).collect();
        if let Statement::Call { function, .. } = statement {
            parts.push(functions[function.index()]);
        }
        let nests = matches!(statement, Statement::If { .. } | Statement::Switch { .. } | Statement::Loop { .. });
        total.operations += u64::from(!matches!(statement, Statement::Emit(_)));
        for part in parts {
            total.operations += part.operations;
            total.bytes += part.bytes;
            total.depth = total.depth.max(part.depth + u64::from(nests));
        }
    }
    total
}

fn check_size(module: &Module, info: &ModuleInfo) -> Result<()> {
    let bytes = |kind: &TypeInner| u64::from(kind.size(module.to_ctx()));
    let private = module.global_variables.iter().filter(|(_, global)| global.space == AddressSpace::Private);
    let shared = private.map(|(_, global)| global.ty).chain(module.constants.iter().map(|(_, constant)| constant.ty));
    let shared: u64 = shared.map(|ty| bytes(&module.types[ty].inner)).sum();
    let cost = |function: &Function, types: &FunctionInfo, earlier: &[Cost]| {
        let mut cost = block_cost(&function.body, earlier);
        cost.bytes +=
            function.local_variables.iter().map(|(_, local)| bytes(&module.types[local.ty].inner)).sum::<u64>();
        // A large value is copied piece by piece.
        let pieces = |(handle, _): (Handle<Expression>, _)| 1 + bytes(types[handle].ty.inner_with(&module.types)) / 32;
        cost.operations += function.expressions.iter().map(pieces).sum::<u64>();
        let Cost { operations, depth, .. } = cost;
        ensure!(
            cost.bytes + shared <= VARIABLE_BYTES,
            Limit,
            "a shader's variables are over the limit of {VARIABLE_BYTES} bytes"
        );
        ensure!(
            operations <= OPERATIONS,
            Limit,
            "with its calls inlined, a shader is over the limit of {OPERATIONS} operations"
        );
        ensure!(depth <= NESTING, Limit, "a shader's loops and branches nest deeper than the limit of {NESTING}");
        Ok(cost)
    };
    // A function comes after all that it calls.
    let mut costs = Vec::new();
    for (handle, function) in module.functions.iter() {
        costs.push(cost(function, &info[handle], &costs)?);
    }
    let mut entries = module.entry_points.iter().enumerate();
    entries.try_for_each(|(index, entry)| cost(&entry.function, info.get_entry_point(index), &costs).map(drop))
}

/// Adds a private counter and the overrun flag as the last two globals, and begins every loop's body with
/// `if steps >= budget || overrun != 0 { overrun = 1; break; } steps += 1;`.
/// Once one invocation has run out, the draw is spoilt, so all the others leave their loops at once.
fn add_step_budget(module: &mut Module, budget: u32) {
    let ty = module.types.insert(naga::Type { name: None, inner: TypeInner::Scalar(Scalar::U32) }, Span::UNDEFINED);
    let writable = AddressSpace::Storage { access: StorageAccess::LOAD | StorageAccess::STORE };
    let globals = [(AddressSpace::Private, None), (writable, Some(ResourceBinding { group: 0, binding: 1 }))].map(
        |(space, binding)| {
            let global =
                GlobalVariable { name: None, space, binding, ty, init: None, memory_decorations: Default::default() };
            module.global_variables.append(global, Span::UNDEFINED)
        },
    );
    let entries = module.entry_points.iter_mut().map(|entry| &mut entry.function);
    for function in module.functions.iter_mut().map(|(_, function)| function).chain(entries) {
        guard_loops(&mut function.body, &mut function.expressions, globals, budget);
    }
}

fn guard_loops(
    block: &mut Block,
    arena: &mut naga::Arena<Expression>,
    globals: [Handle<GlobalVariable>; 2],
    budget: u32,
) {
    for statement in block.iter_mut() {
        let mut guard = |block| guard_loops(block, arena, globals, budget);
        match statement {
            Statement::Block(block) => guard(block),
            Statement::If { accept, reject, .. } => [accept, reject].into_iter().for_each(guard),
            Statement::Switch { cases, .. } => cases.iter_mut().for_each(|case| guard(&mut case.body)),
            Statement::Loop { body, continuing, .. } => {
                guard_loops(body, arena, globals, budget);
                guard_loops(continuing, arena, globals, budget);
                body.splice(0..0, step(arena, globals, budget));
            }
            _ => {}
        }
    }
}

fn step(arena: &mut naga::Arena<Expression>, globals: [Handle<GlobalVariable>; 2], budget: u32) -> Block {
    let [counter, flag] = globals.map(|global| arena.append(Expression::GlobalVariable(global), Span::UNDEFINED));
    let [zero, one, budget] =
        [0, 1, budget].map(|n| arena.append(Expression::Literal(Literal::U32(n)), Span::UNDEFINED));
    let start = arena.len();
    let [steps, overrun] = [counter, flag].map(|pointer| arena.append(Expression::Load { pointer }, Span::UNDEFINED));
    let mut binary = |op, left, right| arena.append(Expression::Binary { op, left, right }, Span::UNDEFINED);
    let spent = binary(BinaryOperator::GreaterEqual, steps, budget);
    let spoilt = binary(BinaryOperator::NotEqual, overrun, zero);
    let condition = binary(BinaryOperator::LogicalOr, spent, spoilt);
    let next = binary(BinaryOperator::Add, steps, one);
    let accept = Block::from_vec(vec![Statement::Store { pointer: flag, value: one }, Statement::Break]);
    Block::from_vec(vec![
        Statement::Emit(arena.range_from(start)),
        Statement::If { condition, accept, reject: Block::new() },
        Statement::Store { pointer: counter, value: next },
    ])
}
