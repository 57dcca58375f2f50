//! The forms of a sheaf in JSON.

use serde_json::Value;

use super::Reader;
use super::field::variable;
use super::group::{cyclic_order, named};
use super::json::{self, Object};
use crate::error::Result;
use crate::formula::Formula;
use crate::sheaf::{Description, IntegerMatrix, MorphismData, MorphismDescription, StalkDescription, Substitution};

/// The keys of each form. The first names it.
const FORMS: [&[&str]; 15] = [
    super::permutation::KEYS,
    &["cover", "automorphisms", "module", "action"],
    &["kummer", "root", "module", "value"],
    &["artin_schreier", "module", "value"],
    &["group_scheme"],
    &["elliptic_curve", "torsion"],
    &["pushforward", "along"],
    &["sum"],
    &["tensor"],
    &["dual"],
    &["twist", "by"],
    &["symmetric_power", "degree"],
    &["recollement", "stalks"],
    &["kernel"],
    &["cokernel"],
];

impl Reader {
    pub(crate) fn sheaf(&self, value: &Value) -> Result<Description> {
        if let Some(name) = value.as_str() {
            return named(name);
        }
        let entries = value.as_object().ok_or_else(|| json::expected("a name such as \"Z/3\", or an object", value))?;
        let Some(keys) = FORMS.iter().find(|keys| entries.contains_key(keys[0])) else {
            let forms = FORMS.map(|keys| keys[0]);
            return Err(match entries.keys().find(|key| !FORMS.concat().contains(&key.as_str())) {
                Some(key) => json::unknown("key", key, &forms),
                None => error!(Syntax, "a sheaf needs one of the keys {}", forms.join(", ")),
            });
        };
        let (object, form) = (Object::new(value, keys)?, keys[0]);
        let inner = || object.required(form, |value| self.sheaf(value)).map(Box::new);
        let parts = || object.required(form, |value| json::list(value, |part| self.sheaf(part)));
        let morphism = || object.required(form, |value| self.morphism(value)).map(Box::new);
        let formula = |key| object.required(key, |value| self.json_formula(value));
        let formulas = |key| object.required(key, |value| self.formulas(value));
        Ok(match form {
            "cover" => Description::Cover {
                equations: formulas(form)?,
                automorphisms: object.required("automorphisms", |list| json::list(list, |s| self.substitution(s)))?,
                module: object.required("module", module)?,
                action: object.required("action", |list| json::list(list, matrix))?,
            },
            "kummer" => Description::Kummer {
                function: formula(form)?,
                root: formula("root")?,
                module: object.required("module", cyclic_module)?,
                value: object.required("value", json::integer)?,
            },
            "artin_schreier" => Description::ArtinSchreier {
                function: formula(form)?,
                module: object.required("module", cyclic_module)?,
                value: object.required("value", json::integer)?,
            },
            "group_scheme" => object.required(form, |value| self.group_scheme(value))?,
            "elliptic_curve" => Description::EllipticTorsion {
                coefficients: formulas(form)?,
                order: object.required("torsion", order)?,
            },
            "pushforward" => Description::Pushforward { sheaf: inner()?, along: formulas("along")? },
            "sum" => Description::Sum(parts()?),
            "tensor" => Description::Tensor(parts()?),
            "dual" => Description::Dual(inner()?),
            "twist" => Description::Twist(inner()?, object.required("by", json::integer)?),
            "symmetric_power" => Description::SymmetricPower(inner()?, object.required("degree", json::integer)?),
            "recollement" => Description::Recollement {
                sheaf: inner()?,
                stalks: object.required("stalks", |list| json::list(list, |stalk| self.stalk(stalk)))?,
            },
            "kernel" => Description::Kernel(morphism()?),
            "cokernel" => Description::Cokernel(morphism()?),
            _ => self.abelian_permutations(value)?,
        })
    }

    pub(super) fn formulas(&self, value: &Value) -> Result<Vec<Formula>> {
        json::one_or_many(value).iter().map(|formula| self.json_formula(formula)).collect()
    }

    pub(super) fn substitution(&self, value: &Value) -> Result<Substitution> {
        let entries = value.as_object().ok_or_else(|| json::expected("an object such as {\"z\": \"-z\"}", value))?;
        entries.iter().map(|(key, image)| Ok((self.name(&key.as_str().into())?, self.json_formula(image)?))).collect()
    }

    /// A variable, as formulas know it.
    fn name(&self, value: &Value) -> Result<String> {
        let name =
            variable(json::text(value)?.trim()).ok_or_else(|| json::expected("the name of a variable", value))?;
        Ok(self.coordinates.iter().find(|(old, _)| *old == name).map_or(name, |(_, new)| new.clone()))
    }

    fn group_scheme(&self, value: &Value) -> Result<Description> {
        let object = Object::new(value, &["variables", "equations", "zero", "sum"])?;
        let formulas = |key| object.required(key, |value| self.formulas(value));
        Ok(Description::GroupScheme {
            variables: object.required("variables", |list| json::list(list, |name| self.name(name)))?,
            equations: formulas("equations")?,
            zero: formulas("zero")?,
            sum: formulas("sum")?,
        })
    }

    fn stalk(&self, value: &Value) -> Result<StalkDescription> {
        let object = Object::new(value, &["at", "module", "frobenius", "sheaf", "map", "above"])?;
        let sheaf = object.optional("sheaf", |form| self.sheaf(form))?;
        for key in ["module", "frobenius"].into_iter().filter(|_| sheaf.is_some()) {
            object.optional(key, |_| Err::<(), _>(error!(Syntax, "the stalk is already given by `sheaf`")))?;
        }
        Ok(StalkDescription {
            at: object.required("at", |locus| self.locus(locus))?,
            module: if sheaf.is_some() { Vec::new() } else { object.required("module", module)? },
            sheaf,
            frobenius: object.optional("frobenius", matrix)?,
            map: object.optional("map", matrix)?,
            above: object.optional("above", |value| self.formulas(value))?.unwrap_or_default(),
        })
    }

    fn morphism(&self, value: &Value) -> Result<MorphismDescription> {
        let object = Object::new(value, &["source", "target", "matrix", "stalks"])?;
        let stalk = |value| {
            let object = Object::new(value, &["at", "matrix"])?;
            Ok((object.required("at", |locus| self.locus(locus))?, object.required("matrix", matrix)?))
        };
        Ok(MorphismDescription {
            source: object.required("source", |value| self.sheaf(value))?,
            target: object.required("target", |value| self.sheaf(value))?,
            data: MorphismData {
                matrix: object.optional("matrix", matrix)?,
                stalks: object.optional("stalks", |list| json::list(list, stalk))?.unwrap_or_default(),
            },
        })
    }
}

fn order(value: &Value) -> Result<u64> {
    cyclic_order(&json::text(value)?)
}

fn module(value: &Value) -> Result<Vec<u64>> {
    json::one_or_many(value).iter().map(order).collect()
}

fn cyclic_module(value: &Value) -> Result<u64> {
    if let [order] = module(value)?[..] { Ok(order) } else { Err(json::expected("one order", value)) }
}

fn matrix(value: &Value) -> Result<IntegerMatrix> {
    json::list(value, |row| json::list(row, json::integer))
}
