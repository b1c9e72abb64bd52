//! Rustdoc's types, bounds and generics, written as Rust source.

use rustdoc_types::{
    AssocItemConstraintKind, Crate, GenericArg, GenericArgs, GenericBound, GenericParamDef, GenericParamDefKind,
    Generics, Path, Term, TraitBoundModifier, Type, WherePredicate,
};

use crate::paths::PublicPaths;

#[derive(Clone, Copy)]
pub struct Syntax<'a> {
    pub library: &'a Crate,
    pub paths: &'a PublicPaths,
    /// What to write for `Self`.
    pub self_type: &'a str,
    /// What to write for a lifetime that was left out. A method's result borrows from `self`, which has to be spelt
    /// out once `self` is an ordinary parameter.
    pub elided_lifetime: Option<&'a str>,
}

pub fn joined<T>(items: impl IntoIterator<Item = T>, separator: &str, write: impl FnMut(T) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join(separator)
}

fn in_angle_brackets(list: &[String]) -> String {
    if list.is_empty() { String::new() } else { format!("<{}>", list.join(", ")) }
}

/// The generic parameters as arguments, such as `<'a, T>`.
pub fn as_arguments(generics: &Generics) -> String {
    in_angle_brackets(&generics.params.iter().map(|parameter| parameter.name.clone()).collect::<Vec<_>>())
}

impl Syntax<'_> {
    fn lifetime(self, name: &str) -> String {
        self.elided_lifetime.filter(|_| name == "'_").unwrap_or(name).into()
    }

    pub fn of_type(self, of: &Type) -> String {
        match of {
            Type::ResolvedPath(path) => self.path(path),
            Type::Generic(name) if name == "Self" => self.self_type.into(),
            Type::Primitive(name) if name == "never" => "!".into(),
            Type::Generic(name) | Type::Primitive(name) => name.clone(),
            Type::Tuple(members) if members.len() == 1 => format!("({},)", self.of_type(&members[0])),
            Type::Tuple(members) => format!("({})", joined(members, ", ", |member| self.of_type(member))),
            Type::Slice(element) => format!("[{}]", self.of_type(element)),
            Type::Array { type_, len } => format!("[{}; {len}]", self.of_type(type_)),
            Type::ImplTrait(bounds) => format!("(impl {})", self.bounds(bounds)),
            Type::DynTrait(object) => {
                let traits = object.traits.iter().map(|bound| self.path(&bound.trait_));
                let lifetime = object.lifetime.iter().map(|name| self.lifetime(name));
                format!("(dyn {})", joined(traits.chain(lifetime), " + ", |part| part))
            }
            Type::RawPointer { is_mutable, type_ } => {
                format!("*{} {}", if *is_mutable { "mut" } else { "const" }, self.of_type(type_))
            }
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                let lifetime = lifetime.as_deref().or(self.elided_lifetime).map(|name| self.lifetime(name) + " ");
                format!(
                    "&{}{}{}",
                    lifetime.unwrap_or_default(),
                    if *is_mutable { "mut " } else { "" },
                    self.of_type(type_)
                )
            }
            Type::FunctionPointer(function) => {
                let inputs = function.sig.inputs.iter().map(|(_, input)| input);
                format!("fn{}", self.call_signature(inputs, function.sig.output.as_ref()))
            }
            Type::QualifiedPath { name, self_type, trait_: Some(of_trait), .. } => {
                format!("<{} as {}>::{name}", self.of_type(self_type), self.path(of_trait))
            }
            other => panic!("freeze-api has to be taught this kind of type: {other:?}"),
        }
    }

    fn call_signature<'t>(self, inputs: impl IntoIterator<Item = &'t Type>, output: Option<&Type>) -> String {
        let inner = Self { elided_lifetime: None, ..self };
        format!("({}){}", joined(inputs, ", ", |input| inner.of_type(input)), inner.result(output))
    }

    /// The arrow and the type, or nothing.
    pub fn result(self, output: Option<&Type>) -> String {
        output.map(|output| format!(" -> {}", self.of_type(output))).unwrap_or_default()
    }

    pub fn path(self, path: &Path) -> String {
        let Some(name) = self.paths.find(self.library, path.id) else {
            panic!(
                "{:?} has no public path; if it is another crate's, list it in paths.rs",
                self.library.paths.get(&path.id)
            )
        };
        match path.args.as_deref() {
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let arguments = args.iter().map(|argument| match argument {
                    GenericArg::Lifetime(name) => self.lifetime(name),
                    GenericArg::Type(of) => self.of_type(of),
                    GenericArg::Const(constant) => constant.expr.clone(),
                    GenericArg::Infer => "_".into(),
                });
                let constraints = constraints.iter().map(|constraint| match &constraint.binding {
                    AssocItemConstraintKind::Equality(Term::Type(of)) => {
                        format!("{} = {}", constraint.name, self.of_type(of))
                    }
                    AssocItemConstraintKind::Equality(Term::Constant(constant)) => {
                        format!("{} = {}", constraint.name, constant.expr)
                    }
                    AssocItemConstraintKind::Constraint(bounds) => {
                        format!("{}: {}", constraint.name, self.bounds(bounds))
                    }
                });
                name + &in_angle_brackets(&arguments.chain(constraints).collect::<Vec<_>>())
            }
            Some(GenericArgs::Parenthesized { inputs, output }) => name + &self.call_signature(inputs, output.as_ref()),
            Some(GenericArgs::ReturnTypeNotation) | None => name,
        }
    }

    fn bounds(self, bounds: &[GenericBound]) -> String {
        let written = bounds.iter().map(|bound| match bound {
            GenericBound::TraitBound { trait_, generic_params, modifier } => {
                let binder = if generic_params.is_empty() {
                    String::new()
                } else {
                    format!("for{} ", self.parameters(generic_params))
                };
                let maybe = if *modifier == TraitBoundModifier::Maybe { "?" } else { "" };
                format!("{binder}{maybe}{}", self.path(trait_))
            }
            GenericBound::Outlives(name) => self.lifetime(name),
            GenericBound::Use(captured) => {
                use rustdoc_types::PreciseCapturingArg::{Lifetime, Param};
                format!("use<{}>", joined(captured, ", ", |(Lifetime(name) | Param(name))| self.lifetime(name)))
            }
        });
        joined(written, " + ", |bound| bound)
    }

    /// A list such as `<'a, T: Clone>`, with lifetimes first as Rust wants them, and without defaults.
    pub fn parameters<'p>(self, parameters: impl IntoIterator<Item = &'p GenericParamDef>) -> String {
        let with_bounds =
            |name: &str, bounds: String| if bounds.is_empty() { name.into() } else { format!("{name}: {bounds}") };
        let mut list = Vec::new();
        for GenericParamDef { name, kind } in parameters {
            match kind {
                GenericParamDefKind::Lifetime { outlives } => list.push(with_bounds(name, outlives.join(" + "))),
                // This stands for an `impl Trait` among the arguments.
                GenericParamDefKind::Type { is_synthetic: true, .. } => {}
                GenericParamDefKind::Type { bounds, .. } => list.push(with_bounds(name, self.bounds(bounds))),
                GenericParamDefKind::Const { type_, .. } => list.push(format!("const {name}: {}", self.of_type(type_))),
            }
        }
        list.sort_by_key(|parameter| !parameter.starts_with('\''));
        in_angle_brackets(&list)
    }

    pub fn where_clause<'p>(self, predicates: impl IntoIterator<Item = &'p WherePredicate>) -> String {
        let list = joined(predicates, ", ", |predicate| match predicate {
            WherePredicate::BoundPredicate { type_, bounds, .. } => {
                format!("{}: {}", self.of_type(type_), self.bounds(bounds))
            }
            WherePredicate::LifetimePredicate { lifetime, outlives } => format!("{lifetime}: {}", outlives.join(" + ")),
            other => panic!("freeze-api has to be taught this kind of bound: {other:?}"),
        });
        if list.is_empty() { list } else { format!(" where {list}") }
    }
}
