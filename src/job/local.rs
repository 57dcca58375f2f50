//! The command `sheaf`: stalks, Swan conductors and the Euler characteristic, with no cohomology.

use serde_json::{Map, Value, json};

use super::galois::Asked;
use super::{Problem, heading, locus, text};
use crate::algebra::integer;
use crate::api::{Cohomology, Places};
use crate::context::Context;
use crate::error::{ErrorCode, Result};
use crate::input::json::Object;

/// A group with its Galois action, and perhaps its L-polynomial if the field is finite.
pub(super) fn module(context: &Context, group: &Cohomology, asked: &Asked, with_polynomial: bool) -> Result<Value> {
    let mut result = json!({"invariants": group.invariants(), "galois": asked.compute(context, group)?});
    let with_polynomial = with_polynomial && group.frobenius().is_some();
    if let Some(polynomial) = with_polynomial.then(|| group.l_polynomial(context)).transpose()?.flatten() {
        result["l_polynomial"] = polynomial.into();
    }
    Ok(result)
}

/// Writes a number under `key` if it is a rank over Z/n, and its length at each prime under `key`_lengths.
fn measured(result: &mut Value, key: &str, n: u64, number: impl Fn(Option<u64>) -> Result<i64>) -> Result<()> {
    let length = |(prime, _): (u64, u32)| Ok((prime.to_string(), number(Some(prime))?.into()));
    let lengths = integer::factor(n).into_iter().map(length).collect::<Result<Map<_, _>>>()?;
    match number(None) {
        Ok(rank) => result[key] = rank.into(),
        Err(error) if error.code() == ErrorCode::InvalidArgument => (),
        Err(error) => return Err(error),
    }
    result[format!("{key}_lengths")] = lengths.into();
    Ok(())
}

pub(super) fn run(context: &Context, job: &Object<'_>) -> Result<Value> {
    let wanted = Asked::read(job)?.beside();
    let Problem { field, curve, sheaf, removed, .. } = Problem::read(context, job)?;
    let (mut result, n, stalk) = (heading(&field, &curve), sheaf.exponent(context)?, sheaf.generic_stalk(context)?);
    result["exponent"] = n.into();
    result["rank"] = json!(stalk.iter().all(|&invariant| invariant == n).then_some(stalk.len()));
    result["generic_stalk"] = stalk.into();
    let euler = |prime| sheaf.euler_characteristic(context, removed.as_ref(), prime);
    measured(&mut result, "euler_characteristic", n, euler)?;

    let asked = job.optional("stalks_at", |loci| Places::parse(context, &curve, &text(loci)?))?;
    let places = asked.map_or_else(|| sheaf.singular_places(context), Ok)?;
    let describe = |(index, degree): (usize, usize)| {
        let mut place = json!({"degree": degree, "locus": locus(context, &places, index)?});
        measured(&mut place, "swan_conductor", n, |prime| sheaf.swan_conductor(context, &places, index, prime))?;
        place["stalk"] = module(context, &sheaf.stalk(context, &places, index)?, &wanted, true)?;
        Ok(place)
    };
    result["places"] = places.degrees().into_iter().enumerate().map(describe).collect::<Result<_>>()?;
    Ok(result)
}
