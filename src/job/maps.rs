//! What a job may ask beside H^1: the other degrees, L-polynomials, maps and the pairing.

use serde_json::{Value, json};

use super::local::module;
use super::torsors::Wanted;
use super::{Problem, text};
use crate::api::{Cohomology, Curve, CurveMap, Places, Sheaf};
use crate::context::Context;
use crate::error::{ErrorCode, Result};
use crate::input::json::{self, Object, under};

/// The keys of a job that ask for these.
const KEYS: [&str; 4] = ["l_polynomial", "maps", "connecting_map", "pairing"];

const GROUP_KEYS: [&str; 6] = ["curve", "sheaf", "remove", "zero_at", "compact", "torsors"];

pub(super) fn are_asked(job: &Object<'_>) -> bool {
    KEYS.iter().any(|key| job.optional(key, |value| Ok(value.as_bool() != Some(false))) == Ok(Some(true)))
}

/// A job with its H^1.
struct Source<'a> {
    context: &'a Context,
    job: &'a Object<'a>,
    problem: &'a Problem,
    h1: &'a Cohomology,
    with_polynomial: bool,
}

pub(super) fn write(
    result: &mut Value,
    context: &Context,
    job: &Object<'_>,
    problem: &Problem,
    h1: &Cohomology,
) -> Result<()> {
    let with_polynomial = job.optional("l_polynomial", json::boolean)?.unwrap_or(false);
    for (key, degree) in [("h0", 0), ("h2", 2)] {
        match h1.in_degree(context, degree) {
            Err(error) if error.code() == ErrorCode::Unsupported => (),
            group => result[key] = module(context, &group?, with_polynomial)?,
        }
    }
    if with_polynomial {
        result["l_polynomial"] = json!(h1.l_polynomial(context)?);
        result["exponent"] = problem.sheaf.exponent()?.into();
    }
    let source = Source { context, job, problem, h1, with_polynomial };
    result["maps"] = json!(job.optional("maps", |maps| json::list(maps, |map| source.map(map)))?);
    if job.optional("connecting_map", json::boolean)?.unwrap_or(false) {
        let (stalks, matrix) = under("connecting_map", h1.connecting_map(context))?;
        result["connecting_map"] = json!({"matrix": matrix, "from": module(context, &stalks, with_polynomial)?});
    }
    result["pairing"] = json!(job.optional("pairing", |partner| source.pairing(partner))?);
    Ok(())
}

impl Source<'_> {
    fn places(&self, curve: &Curve, object: &Object<'_>, key: &str) -> Result<Option<Places>> {
        object.optional(key, |loci| Places::parse(self.context, curve, &text(loci)?))
    }

    /// A second group, from its keys and the defaults for those that are missing.
    fn group(
        &self,
        keys: &Object<'_>,
        curve: &Curve,
        sheaf: impl FnOnce() -> Result<Sheaf>,
        [removed, zero]: [Option<Places>; 2],
        compact: bool,
    ) -> Result<(Cohomology, Value)> {
        let (context, wanted) = (self.context, keys.optional("torsors", Wanted::read)?);
        let given = keys.optional("sheaf", |form| Sheaf::parse(context, curve, &text(form)?))?;
        let (mut sheaf, removed) = (given.map_or_else(sheaf, Ok)?, self.places(curve, keys, "remove")?.or(removed));
        if let Some(places) = self.places(curve, keys, "zero_at")?.or(zero) {
            sheaf = sheaf.extended_by_zero(context, &places)?;
        }
        let compact = keys.optional("compact", json::boolean)?.unwrap_or(compact);
        let h1 = if compact { Sheaf::h1_compact } else { Sheaf::h1 }(&sheaf, context, removed.as_ref())?;
        let mut result = module(context, &h1, self.with_polynomial)?;
        if let Some(wanted) = wanted {
            result["torsors"] = wanted.compute(context, &self.problem.field, &h1)?;
        }
        Ok((h1, result))
    }

    fn map(&self, value: &Value) -> Result<Value> {
        let (context, Problem { field, curve, .. }) = (self.context, self.problem);
        let object = Object::new(value, &["to", "along", "matrix"])?;
        let morphism = object.optional("matrix", |rows| json::list(rows, |row| json::list(row, json::integer)))?;
        let keys = object.optional("to", |keys| Object::new(keys, &GROUP_KEYS))?;
        let other =
            keys.as_ref().map(|keys| keys.optional("curve", |text| Curve::parse(context, field, &json::text(text)?)));
        let other = under("to", other.transpose())?.flatten();
        let above = other.as_ref().unwrap_or(curve);
        let along = object.optional("along", |formulas| CurveMap::parse(context, above, curve, &text(formulas)?))?;
        require!(other.is_none() || along.is_some(), Syntax, "a map to a group on another curve needs the key `along`");
        let matrix = |target| self.h1.map_to(context, target, along.as_ref(), morphism.as_deref());
        let Some(keys) = keys else { return Ok(json!({"matrix": matrix(self.h1)?})) };

        let preimage = |key| match (self.places(curve, self.job, key)?, &along) {
            (Some(places), Some(map)) => map.preimage(context, &places).map(Some),
            (places, _) => Ok(places),
        };
        let sheaf = || {
            let sheaf = self.job.required("sheaf", |form| Sheaf::parse(context, curve, &text(form)?))?;
            along.as_ref().map_or(Ok(sheaf.clone()), |map| map.pullback(context, &sheaf))
        };
        let places = [preimage("remove")?, preimage("zero_at")?];
        let (target, description) = under("to", self.group(&keys, above, sheaf, places, self.problem.compact))?;
        Ok(json!({"matrix": matrix(&target)?, "to": description}))
    }

    /// By default the partner is the Cartier dual, with the removed places and the zero stalks exchanged.
    fn pairing(&self, value: &Value) -> Result<Value> {
        let (context, curve, empty) = (self.context, &self.problem.curve, json!({}));
        let keys = match value {
            Value::Bool(false) => return Ok(Value::Null),
            Value::Bool(true) => Object::new(&empty, &[])?,
            _ => Object::new(value, &GROUP_KEYS[1..])?,
        };
        let loci = |key| Ok(self.job.optional(key, |loci| Ok(json::one_or_many(loci)))?.unwrap_or_default());
        let (removed, zero) = (loci("remove")?, loci("zero_at")?);
        let (removed, zero) =
            if self.problem.compact { (&[][..], [removed, zero].concat()) } else { (removed, zero.to_vec()) };
        let places = |loci: &[Value]| Places::parse(context, curve, &json!(loci).to_string());
        let removed = places(removed)?;
        let zero = curve.difference(context, &places(&zero)?, &removed)?;
        let dual = || {
            let form = json!({"twist": {"dual": self.job.required("sheaf", Ok)?}, "by": 1});
            Sheaf::parse(context, curve, &form.to_string())
        };
        let (partner, description) = self.group(&keys, curve, dual, [Some(zero), Some(removed)], false)?;
        let (modulus, matrix) = self.h1.pairing(context, &partner)?;
        Ok(json!({"modulus": modulus, "matrix": matrix, "with": description}))
    }
}
