//! What a job may ask beside H^1: the other degrees, L-polynomials, maps and the pairing.

use serde_json::{Value, json};

use super::galois::Asked;
use super::local::module;
use super::torsors::Wanted;
use super::{Problem, text};
use crate::api::{Cohomology, Curve, CurveMap, Places, Sheaf};
use crate::context::Context;
use crate::error::Result;
use crate::input::json::{self, Object, under};

/// The keys of a job that ask for these.
const KEYS: [&str; 4] = ["l_polynomial", "maps", "connecting_map", "pairing"];

const GROUP_KEYS: [&str; 6] = ["curve", "sheaf", "remove", "zero_at", "compact", "torsors"];

pub(super) fn are_asked(job: &Object<'_>) -> bool {
    KEYS.iter().any(|key| is_asked(job, key))
}

/// All but the L-polynomial are read off torsors.
pub(super) fn need_torsors(job: &Object<'_>) -> bool {
    KEYS[1..].iter().any(|key| is_asked(job, key))
}

fn is_asked(job: &Object<'_>, key: &str) -> bool {
    job.optional(key, |value| Ok(value.as_bool() != Some(false))) == Ok(Some(true))
}

/// A job with its H^1.
#[derive(Clone, Copy)]
struct Source<'a> {
    context: &'a Context,
    job: &'a Object<'a>,
    problem: &'a Problem,
    h1: &'a Cohomology,
}

/// A second group, with the torsors that are asked of it.
type Group = (Cohomology, Option<Wanted>);

struct Map {
    /// By default the job's own group.
    target: Option<Group>,
    along: Option<CurveMap>,
    morphism: Option<Vec<Vec<i64>>>,
}

/// The groups that a job joins to its H^1. They are made before anything gives that coordinates.
pub(super) struct Related<'a> {
    source: Source<'a>,
    maps: Option<Vec<Map>>,
    partner: Option<Group>,
}

impl<'a> Related<'a> {
    pub(super) fn read(
        context: &'a Context,
        job: &'a Object<'a>,
        problem: &'a Problem,
        h1: &'a Cohomology,
    ) -> Result<Self> {
        let source = Source { context, job, problem, h1 };
        let maps = job.optional("maps", |maps| json::list(maps, |map| source.map(map)))?;
        let partner = job.optional("pairing", |partner| source.partner(partner))?.flatten();
        let targets =
            maps.iter().flatten().map(|map| (map.target.as_ref().map_or(h1, |group| &group.0), map.along.as_ref()));
        h1.share_prime(context, &targets.chain(partner.iter().map(|group| (&group.0, None))).collect::<Vec<_>>())?;
        Ok(Self { source, maps, partner })
    }

    pub(super) fn write(&self, result: &mut Value, asked: &Asked) -> Result<()> {
        let (Source { context, job, problem, h1 }, asked) = (self.source, asked.beside());
        let with_polynomial = job.optional("l_polynomial", json::boolean)?.unwrap_or(false);
        let module = |group: &Cohomology| module(context, group, &asked, with_polynomial);
        for (key, degree) in [("h0", 0), ("h2", 2)] {
            result[key] = under(key, h1.in_degree(context, degree).and_then(|group| module(&group)))?;
        }
        if with_polynomial {
            result["l_polynomial"] = json!(h1.l_polynomial(context)?);
            result["exponent"] = problem.sheaf.exponent(context)?.into();
        }
        let describe = |(group, wanted): &Group| {
            let mut result = module(group)?;
            if let Some(wanted) = wanted {
                result["torsors"] = wanted.compute(context, &problem.field, group)?;
            }
            Ok(result)
        };
        let map = |Map { target, along, morphism }: &Map| {
            let matrix =
                h1.map_to(context, target.as_ref().map_or(h1, |group| &group.0), along.as_ref(), morphism.as_deref())?;
            let Some(target) = target else { return Ok(json!({"matrix": matrix})) };
            Ok(json!({"matrix": matrix, "to": under("to", describe(target))?}))
        };
        let maps = self.maps.as_ref().map(|maps| maps.iter().map(map).collect::<Result<Value>>());
        result["maps"] = json!(under("maps", maps.transpose())?);
        if job.optional("connecting_map", json::boolean)?.unwrap_or(false) {
            let (stalks, matrix) = under("connecting_map", h1.connecting_map(context))?;
            result["connecting_map"] = json!({"matrix": matrix, "from": module(&stalks)?});
        }
        let pairing = |partner: &Group| {
            let (exponent, matrix) = h1.pairing(context, &partner.0)?;
            Ok(json!({"exponent": exponent, "matrix": matrix, "with": describe(partner)?}))
        };
        result["pairing"] = json!(under("pairing", self.partner.as_ref().map(pairing).transpose())?);
        Ok(())
    }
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
    ) -> Result<Group> {
        let (context, wanted) = (self.context, keys.optional("torsors", Wanted::read)?);
        let given = keys.optional("sheaf", |form| Sheaf::parse(context, curve, &text(form)?))?;
        let (mut sheaf, removed) = (given.map_or_else(sheaf, Ok)?, self.places(curve, keys, "remove")?.or(removed));
        if let Some(places) = self.places(curve, keys, "zero_at")?.or(zero) {
            sheaf = sheaf.extended_by_zero(context, &places)?;
        }
        let compact = keys.optional("compact", json::boolean)?.unwrap_or(compact);
        let h1 = if compact { Sheaf::h1_compact } else { Sheaf::h1 }(&sheaf, context, removed.as_ref())?;
        Ok((h1, wanted))
    }

    fn map(&self, value: &Value) -> Result<Map> {
        let (context, Problem { field, curve, .. }) = (self.context, self.problem);
        let object = Object::new(value, &["to", "along", "matrix"])?;
        let morphism = object.optional("matrix", |rows| json::list(rows, |row| json::list(row, json::integer)))?;
        let keys = object.optional("to", |keys| Object::new(keys, &GROUP_KEYS))?;
        let other = keys
            .as_ref()
            .map(|keys| keys.optional("curve", |text| Curve::parse(context, field, &super::equation(text)?)));
        let other = under("to", other.transpose())?.flatten();
        let above = other.as_ref().unwrap_or(curve);
        let along = object.optional("along", |formulas| CurveMap::parse(context, above, curve, &text(formulas)?))?;
        require!(other.is_none() || along.is_some(), Syntax, "a map to a group on another curve needs the key `along`");
        let Some(keys) = keys else { return Ok(Map { target: None, along, morphism }) };

        let preimage = |key| match (self.places(curve, self.job, key)?, &along) {
            (Some(places), Some(map)) => map.preimage(context, &places).map(Some),
            (places, _) => Ok(places),
        };
        let sheaf = || {
            let sheaf = self.job.required("sheaf", |form| Sheaf::parse(context, curve, &text(form)?))?;
            along.as_ref().map_or(Ok(sheaf.clone()), |map| map.pullback(context, &sheaf))
        };
        let places = [preimage("remove")?, preimage("zero_at")?];
        let target = under("to", self.group(&keys, above, sheaf, places, self.problem.compact))?;
        Ok(Map { target: Some(target), along, morphism })
    }

    /// By default the partner is the Cartier dual, with the removed places and the zero stalks exchanged.
    fn partner(&self, value: &Value) -> Result<Option<Group>> {
        let (context, curve, empty) = (self.context, &self.problem.curve, json!({}));
        let keys = match value {
            Value::Bool(false) => return Ok(None),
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
        self.group(&keys, curve, dual, [Some(zero), Some(removed)], false).map(Some)
    }
}
