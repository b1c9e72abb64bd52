//! A line of Rust for each thing that a user's program could rely on.

use std::collections::HashSet;

use rustdoc_types::{
    Attribute, Crate, Enum, Function, GenericParamDef, GenericParamDefKind, Generics, Id, Impl, Item, ItemEnum, Struct,
    StructKind, Trait, Type, VariantKind,
};

use crate::paths::{HIDDEN, PublicPaths, exports};
use crate::syntax::{Syntax, as_arguments, joined};

/// No program can rely on these. Stable Rust can't name the others, and a bound of `Drop` says nothing of use.
const UNCHECKED_TRAITS: [&str; 5] = ["Drop", "Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"];
/// A function outside the block needs a name for the lifetime in `impl Type<'_>` or `impl From<&str>`.
const ELIDED: &str = "'elided";
const NO_GENERICS: &Generics = &Generics { params: Vec::new(), where_predicates: Vec::new() };

pub struct Checks<'a> {
    syntax: Syntax<'a>,
    lines: Vec<String>,
}

/// A struct's or a variant's public fields, each with its type. A tuple's are named by their numbers.
struct Fields {
    public: Vec<(String, String)>,
    /// Whether a user can build it, and take it apart with no `..`.
    is_exhaustive: bool,
}

fn is_non_exhaustive(item: &Item) -> bool {
    item.attrs.contains(&Attribute::NonExhaustive)
}

/// A name that may be a keyword, as a name from the WIT may be.
fn identifier(item: &Item) -> String {
    let name = item.name.as_deref().expect("it has a name");
    if ["type", "loop", "match", "move", "ref", "static", "in", "box"].contains(&name) {
        format!("r#{name}")
    } else {
        name.into()
    }
}

/// Each function stands in a scope of its own, so that none needs a name.
fn function_line(
    syntax: Syntax<'_>,
    qualifiers: &str,
    generics: [&Generics; 2],
    signature: &str,
    body: &str,
) -> String {
    let parameters = syntax.parameters(generics.iter().flat_map(|generics| &generics.params));
    let bounds = syntax.where_clause(generics.iter().flat_map(|generics| &generics.where_predicates));
    format!("const _: () = {{ {qualifiers}fn check{parameters}{signature}{bounds} {{ {body} }} }};")
}

fn lifetime_parameter(name: &str) -> GenericParamDef {
    GenericParamDef { name: name.into(), kind: GenericParamDefKind::Lifetime { outlives: Vec::new() } }
}

/// An `impl` block's generics, with [`ELIDED`] among them if `text` uses it.
fn generics_for(block: &Impl, text: &str) -> Generics {
    let mut generics = block.generics.clone();
    generics.params.extend(text.contains(ELIDED).then(|| lifetime_parameter(ELIDED)));
    generics
}

impl<'a> Checks<'a> {
    pub fn of(library: &'a Crate, paths: &'a PublicPaths) -> Vec<String> {
        let syntax = Syntax { library, paths, self_type: "Self", elided_lifetime: None };
        let (mut checks, mut checked) = (Self { syntax, lines: Vec::new() }, HashSet::new());
        for (path, id) in exports(library) {
            checks.lines.push(format!("use {path} as _;"));
            match id.and_then(|id| library.index.get(&id)).filter(|item| item.crate_id == 0) {
                Some(item) if checked.insert(item.id) => checks.item(&path, item),
                _ => {}
            }
            checks.same_type(&path, id);
        }
        checks.lines
    }

    fn get(&self, id: Id) -> &'a Item {
        &self.syntax.library.index[&id]
    }

    fn add(&mut self, qualifiers: &str, generics: [&Generics; 2], signature: &str, body: &str) {
        self.lines.push(function_line(self.syntax, qualifiers, generics, signature, body));
    }

    /// A second path to a type must go on meaning the same type as the first.
    fn same_type(&mut self, path: &str, id: Option<Id>) {
        use rustdoc_types::ItemKind::{Enum, Struct};
        let Syntax { library, paths, .. } = self.syntax;
        let Some(id) = id.filter(|id| library.paths.get(id).is_some_and(|item| matches!(item.kind, Struct | Enum)))
        else {
            return;
        };
        if let Some(first) = paths.find(library, id).filter(|first| first != path) {
            self.add("", [NO_GENERICS; 2], &format!("(value: {path}) -> {first}"), "value");
        }
    }

    fn item(&mut self, path: &str, item: &Item) {
        match &item.inner {
            ItemEnum::Function(function) => self.call(path, function, NO_GENERICS, "Self"),
            ItemEnum::Constant { type_, .. } => {
                self.lines.push(format!("const _: {} = {path};", self.syntax.of_type(type_)))
            }
            ItemEnum::Static(value) => {
                self.add(
                    "",
                    [NO_GENERICS; 2],
                    &format!("() -> &'static {}", self.syntax.of_type(&value.type_)),
                    &format!("&{path}"),
                );
            }
            ItemEnum::TypeAlias(alias) => {
                let signature = format!(
                    "(value: {path}{}) -> {}",
                    as_arguments(&alias.generics),
                    self.syntax.of_type(&alias.type_)
                );
                self.add("", [&alias.generics, NO_GENERICS], &signature, "value");
            }
            ItemEnum::Struct(definition) => self.structure(path, item, definition),
            ItemEnum::Enum(definition) => self.enumeration(path, item, definition),
            ItemEnum::Trait(definition) => self.implementable(path, definition),
            ItemEnum::Module(_) | ItemEnum::Macro(_) | ItemEnum::ExternCrate { .. } => {}
            other => panic!("freeze-api has to be taught this kind of item: {other:?}"),
        }
    }

    /// A function with the released signature that passes its arguments on. It still compiles if the real one comes to
    /// accept more than it did.
    fn call(&mut self, path: &str, function: &Function, outer: &Generics, self_type: &str) {
        let syntax = Syntax { self_type, ..self.syntax };
        let inputs = &function.sig.inputs;
        let borrows_self =
            matches!(inputs.first(), Some((name, Type::BorrowedRef { lifetime: None, .. })) if name == "self");
        let from_self = Syntax { elided_lifetime: borrows_self.then_some("'this"), ..syntax };
        let parameters = joined(inputs.iter().enumerate(), ", ", |(index, (_, input))| match input {
            Type::BorrowedRef { is_mutable, .. } if index == 0 && borrows_self => {
                format!("a0: &'this {}{self_type}", if *is_mutable { "mut " } else { "" })
            }
            _ => format!("a{index}: {}", syntax.of_type(input)),
        });
        let mut generics = function.generics.clone();
        if borrows_self {
            generics.params.push(lifetime_parameter("'this"));
        }
        let mut body = format!("{path}({})", joined(0..inputs.len(), ", ", |index| format!("a{index}")));
        if function.header.is_unsafe {
            body = format!("unsafe {{ {body} }}");
        }
        let signature = format!("({parameters}){}", from_self.result(function.sig.output.as_ref()));
        self.add(if function.header.is_const { "const " } else { "" }, [outer, &generics], &signature, &body);
    }

    fn fields(
        &self,
        owner: &Item,
        ids: impl IntoIterator<Item = Option<Id>>,
        has_private: bool,
        self_type: &str,
    ) -> Fields {
        let mut fields = Fields { public: Vec::new(), is_exhaustive: !has_private && !is_non_exhaustive(owner) };
        for id in ids {
            match id.map(|id| self.get(id)) {
                Some(field @ Item { inner: ItemEnum::StructField(of), .. }) => {
                    fields.public.push((identifier(field), Syntax { self_type, ..self.syntax }.of_type(of)));
                }
                _ => fields.is_exhaustive = false,
            }
        }
        fields
    }

    /// Builds a struct or a variant from its fields if a user can, and otherwise reads each of them.
    fn build_or_read(&mut self, path: &str, self_type: &str, generics: &Generics, fields: &Fields) {
        let numbered = || fields.public.iter().enumerate();
        let bindings = joined(numbered(), "", |(index, (name, _))| format!("{name}: a{index}, "));
        if fields.is_exhaustive {
            let parameters = joined(numbered(), ", ", |(index, (_, of))| format!("a{index}: {of}"));
            self.add(
                "",
                [generics, NO_GENERICS],
                &format!("({parameters}) -> {self_type}"),
                &format!("{path} {{ {bindings}}}"),
            );
        } else if !fields.public.is_empty() {
            let reads = joined(numbered(), " ", |(index, (_, of))| format!("let _: &mut {of} = a{index};"));
            let body = format!("if let {path} {{ {bindings}.. }} = value {{ {reads} }}");
            self.add("", [generics, NO_GENERICS], &format!("(value: &mut {self_type})"), &body);
        }
    }

    fn structure(&mut self, path: &str, item: &Item, definition: &Struct) {
        let self_type = format!("{path}{}", as_arguments(&definition.generics));
        let fields = match &definition.kind {
            StructKind::Unit => self.fields(item, [], false, &self_type),
            StructKind::Tuple(ids) => self.fields(item, ids.iter().copied(), false, &self_type),
            StructKind::Plain { fields, has_stripped_fields } => {
                self.fields(item, fields.iter().copied().map(Some), *has_stripped_fields, &self_type)
            }
        };
        self.build_or_read(path, &self_type, &definition.generics, &fields);
        self.implementations(path, &definition.impls);
    }

    fn enumeration(&mut self, path: &str, item: &Item, definition: &Enum) {
        let self_type = format!("{path}{}", as_arguments(&definition.generics));
        let (mut patterns, mut numbers) = (Vec::new(), Vec::new());
        for variant in definition.variants.iter().map(|&id| self.get(id)).collect::<Vec<_>>() {
            let ItemEnum::Variant(details) = &variant.inner else { continue };
            let name = format!("{path}::{}", identifier(variant));
            let fields = match &details.kind {
                VariantKind::Plain => {
                    let next = numbers.last().map_or(0, |(_, number)| number + 1);
                    let stated = details.discriminant.as_ref().and_then(|stated| stated.value.parse::<i64>().ok());
                    numbers.push((name.clone(), stated.unwrap_or(next)));
                    self.fields(variant, [], false, &self_type)
                }
                VariantKind::Tuple(ids) => self.fields(variant, ids.iter().copied(), false, &self_type),
                VariantKind::Struct { fields, has_stripped_fields } => {
                    self.fields(variant, fields.iter().copied().map(Some), *has_stripped_fields, &self_type)
                }
            };
            self.build_or_read(&name, &self_type, &definition.generics, &fields);
            patterns.push(format!("{name} {{ .. }} => {{}}"));
        }
        // Only an enum with no fields can be cast to a number.
        if numbers.len() == patterns.len() && !numbers.is_empty() {
            let casts = joined(numbers, " && ", |(name, number)| format!("{name} as i64 == {number}"));
            self.lines.push(format!("const _: () = assert!({casts});"));
        }
        if !is_non_exhaustive(item) && !definition.has_stripped_variants {
            let body = format!("match value {{ {} }}", patterns.join(" "));
            self.add("", [&definition.generics, NO_GENERICS], &format!("(value: {self_type})"), &body);
        }
        self.implementations(path, &definition.impls);
    }

    fn implementations(&mut self, path: &str, ids: &[Id]) {
        let first = self.lines.len();
        for &id in ids {
            match &self.get(id).inner {
                ItemEnum::Impl(block) if block.blanket_impl.is_some() || block.is_negative => {}
                ItemEnum::Impl(block) if block.trait_.is_some() => self.implements(block),
                ItemEnum::Impl(block) => self.inherent(path, block),
                _ => {}
            }
        }
        self.lines[first..].sort();
    }

    fn inherent(&mut self, path: &str, block: &Impl) {
        let self_type = Syntax { elided_lifetime: Some(ELIDED), ..self.syntax }.of_type(&block.for_);
        let generics = generics_for(block, &self_type);
        for member in block.items.iter().map(|&id| self.get(id)).collect::<Vec<_>>() {
            let name = format!("{path}::{}", identifier(member));
            match &member.inner {
                ItemEnum::Function(function) => self.call(&name, function, &generics, &self_type),
                ItemEnum::AssocConst { type_, .. } => {
                    let of = Syntax { self_type: &self_type, ..self.syntax }.of_type(type_);
                    self.lines.push(format!("const _: {of} = {name};"));
                }
                other => panic!("freeze-api has to be taught this kind of member: {other:?}"),
            }
        }
    }

    /// This covers `Send`, `Sync` and the other traits that a private field can take away.
    fn implements(&mut self, block: &Impl) {
        let Some(of_trait) = &block.trait_ else { return };
        let Some(name) = self.syntax.paths.find(self.syntax.library, of_trait.id) else { return };
        if name.starts_with(HIDDEN) || UNCHECKED_TRAITS.iter().any(|unchecked| name.ends_with(unchecked)) {
            return;
        }
        let named = Syntax { elided_lifetime: Some(ELIDED), ..self.syntax };
        let self_type = named.of_type(&block.for_);
        let syntax = Syntax { self_type: &self_type, ..named };
        let signature = format!("(value: {self_type}) -> impl {}", syntax.path(of_trait));
        self.lines.push(function_line(
            syntax,
            "",
            [&generics_for(block, &signature), NO_GENERICS],
            &signature,
            "value",
        ));
    }

    /// A user's type may implement every method of a trait, or only those that it has to.
    fn implementable(&mut self, path: &str, definition: &Trait) {
        for with_provided in [false, true] {
            let mut members = String::new();
            for member in definition.items.iter().map(|&id| self.get(id)) {
                let ItemEnum::Function(function) = &member.inner else {
                    panic!("freeze-api has to be taught this kind of member: {member:?}")
                };
                if function.has_body && !with_provided {
                    continue;
                }
                let parameters = joined(&function.sig.inputs, ", ", |(name, input)| {
                    format!("{}: {}", if name == "self" { "self" } else { "_" }, self.syntax.of_type(input))
                });
                let generics = self.syntax.parameters(&function.generics.params);
                let result = self.syntax.result(function.sig.output.as_ref());
                members += &format!("fn {}{generics}({parameters}){result} {{ loop {{}} }} ", identifier(member));
            }
            self.lines.push(format!("const _: () = {{ struct Own; impl {path} for Own {{ {members}}} }};"));
        }
        if definition.is_dyn_compatible {
            self.add("", [NO_GENERICS; 2], &format!("(_: &dyn {path})"), "");
        }
        for &id in &definition.implementations {
            if let ItemEnum::Impl(block) = &self.get(id).inner {
                self.implements(block);
            }
        }
    }
}
