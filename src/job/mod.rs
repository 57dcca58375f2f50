//! Jobs and results in JSON: the handles of `api`, driven by one object. `docs/jobs.md` has the format.

mod galois;
mod groupoid;
mod local;
mod maps;
mod pointed;
mod source;
mod torsors;

use std::time::Instant;

use serde_json::{Map, Value, json};

use crate::api::{Curve, Field, Given, Places, Sheaf};
use crate::context::{Context, Engine};
use crate::error::{Error, Result};
use crate::input::json::{self, Object, under};
pub use source::Format;

/// Raised when a key of a result changes its meaning, and not when one is added.
const FORMAT: u32 = 1;

const KEYS: &[&str] = &[
    "field",
    "curve",
    "remove",
    "sheaf",
    "zero_at",
    "compact",
    "engine",
    "seed",
    "id",
    "torsors",
    "classes_of",
    "orbits",
    "certify",
    "roots",
    "splitting_field",
    "frobenius_at",
    "l_polynomial",
    "maps",
    "connecting_map",
    "pairing",
    "stalks_at",
    "places",
    "zeta",
    "type",
    "scheme",
    "export",
];

/// The outcome of [`run_job`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// One line of JSON: the result, or the error.
    pub json: String,
    /// Why the job failed, if it did.
    pub error: Option<Error>,
}

impl Answer {
    /// The result or the error, as JSON or as source code for another system.
    pub fn written(&self, format: Format) -> String {
        match format {
            Format::Json => self.json.clone(),
            _ => source::write(&serde_json::from_str(&self.json).unwrap_or_default(), format),
        }
    }
}

/// Runs the JSON `job`, in any Unicode encoding. The `command` is `h1`, `sheaf`, `curve` or `groupoid`, as for the
/// `etale` program.
pub fn run_job(context: &Context, command: &str, job: &[u8]) -> Answer {
    let mut result = Map::from_iter([("format".into(), FORMAT.into())]);
    let mut context = context.clone();
    context.started = Some(Instant::now());
    let outcome = context.run(|| {
        let job = json::parse(job)?;
        result.extend(job.get("id").map(|id| ("id".into(), id.clone())));
        let job = Object::new(&job, KEYS)?;
        let mut context = context.clone();
        context.seed = job.optional("seed", json::integer)?.unwrap_or(context.seed);
        context.engine = job.optional("engine", |name| Engine::parse(&json::text(name)?))?.unwrap_or(context.engine);
        match command {
            "h1" => h1(&context, &job),
            "sheaf" => local::run(&context, &job),
            "curve" => curve(&context, &job),
            "groupoid" => groupoid::run(&context, &job),
            _ => Err(json::unknown("command", command, &["h1", "sheaf", "curve", "groupoid"])),
        }
    });
    let error = outcome.as_ref().err().cloned();
    let refusal = |error: Error| json!({"error": {"code": error.code().name(), "message": error.message()}});
    if let Value::Object(entries) = outcome.unwrap_or_else(refusal) {
        result.extend(entries.into_iter().filter(|(_, value)| !value.is_null()));
    }
    Answer { json: Value::from(result).to_string(), error }
}

/// The lines of a JSON Lines text in any Unicode encoding, blank ones included, each fit for [`run_job`].
pub fn job_lines(text: &[u8]) -> Result<Vec<Vec<u8>>> {
    let text = json::to_utf8(text)?;
    let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    Ok(text
        .split(|&byte| byte == end)
        .map(|line| line.strip_suffix(b"\x1a").unwrap_or(line).trim_ascii().to_vec())
        .collect())
}

fn field_and_curve(context: &Context, job: &Object<'_>) -> Result<(Field, Curve)> {
    let field = match Given::current() {
        Some(given) => {
            job.optional("field", |_| Err::<(), _>(error!(Syntax, "the field is given apart from the job")))?;
            given.field.clone()
        }
        None => job.required("field", |name| Field::parse(context, &json::text(name)?))?,
    };
    let curve = job.required("curve", equation)?;
    let curve = under("curve", Curve::parse(context, &field, &curve))?;
    Ok((field, curve))
}

/// The text of a curve. A list holds Weierstrass coefficients.
fn equation(value: &Value) -> Result<String> {
    Ok(if value.is_array() {
        format!("[{}]", json::list(value, json::text)?.join(", "))
    } else {
        json::text(value)?.into()
    })
}

/// The keys that every result has.
fn heading(field: &Field, curve: &Curve) -> Value {
    let coordinates: Map<_, _> = curve.renaming().iter().map(|(old, new)| (new.clone(), json!(old))).collect();
    let coordinates = (!coordinates.is_empty()).then_some(coordinates);
    json!({"field": field.name(), "coordinates": coordinates, "genus": curve.genus(), "components": curve.components()})
}

/// A value as the text that the handles read.
fn text(value: &Value) -> Result<String> {
    Ok(value.to_string())
}

fn locus(context: &Context, places: &Places, index: usize) -> Result<Value> {
    Ok(places.locus(context, index)?.iter().map(|function| function.text()).collect())
}

/// A sheaf on an open curve.
#[derive(Clone)]
struct Problem {
    field: Field,
    curve: Curve,
    sheaf: Sheaf,
    removed: Option<Places>,
    compact: bool,
}

impl Problem {
    fn read(context: &Context, job: &Object<'_>) -> Result<Self> {
        let sheaf = job.required("sheaf", text)?;
        let compact = job.optional("compact", json::boolean)?.unwrap_or(false);
        let (field, curve) = field_and_curve(context, job)?;
        let places = |key| job.optional(key, |loci| Places::parse(context, &curve, &text(loci)?));
        let (removed, zero_at) = (places("remove")?, places("zero_at")?);
        let mut sheaf = under("sheaf", Sheaf::parse(context, &curve, &sheaf))?;
        if let Some(places) = zero_at {
            sheaf = sheaf.extended_by_zero(context, &places)?;
        }
        Ok(Self { field, curve, sheaf, removed, compact })
    }
}

fn h1(context: &Context, job: &Object<'_>) -> Result<Value> {
    // Misspellings are reported before any computation.
    let wanted = job.optional("torsors", torsors::Wanted::read)?;
    let asked = galois::Asked::read(job)?;
    let given = job.optional("classes_of", torsors::Given::read)?;
    let problem = Problem::read(context, job)?;
    let Problem { field, curve, sheaf, removed, compact } = problem.clone();
    let mut result = heading(&field, &curve);
    result["compact"] = compact.into();
    if !sheaf.is_abelian() {
        let by_coordinates = given.is_some() || matches!(wanted, Some(torsors::Wanted::Classes(_)));
        require!(!by_coordinates, InvalidArgument, "the stalk is not abelian, so classes have no coordinates");
        require!(!maps::are_asked(job), Unsupported, "L-polynomials, maps and pairings need an abelian stalk");
        let set = sheaf.h1_pointed_set(context, removed.as_ref(), compact)?;
        pointed::write(&mut result, &field, &set, !matches!(wanted, Some(torsors::Wanted::Nothing)));
        return Ok(result);
    }
    let context = &mut context.clone();
    let is_bare = matches!(wanted, Some(torsors::Wanted::Nothing)) && given.is_none() && !maps::need_torsors(job);
    context.without_torsors = is_bare && field.order().is_some();
    let h1 = if compact { sheaf.h1_compact(context, removed.as_ref()) } else { sheaf.h1(context, removed.as_ref()) }?;
    (result["engine"], result["invariants"]) = (Value::Null, h1.invariants().into());
    let related = maps::Related::read(context, job, &problem, &h1)?;
    // Whatever may settle the coordinates comes before the torsors.
    let classes = under("classes_of", given.map(|given| given.classes(context, &field, &h1)).transpose())?;
    result["galois"] = asked.compute(context, &h1)?;
    related.write(&mut result, &asked)?;
    let wanted =
        wanted.unwrap_or(if h1.has_own_fields() { torsors::Wanted::Nothing } else { torsors::Wanted::Generators });
    result["torsors"] = wanted.compute(context, &field, &h1)?;
    (result["engine"], result["classes"]) = (h1.engine().into(), json!(classes));
    Ok(result)
}

fn curve(context: &Context, job: &Object<'_>) -> Result<Value> {
    let degrees =
        job.optional("places", |value| json::one_or_many(value).iter().map(json::integer).collect::<Result<Vec<_>>>())?;
    let (field, curve) = field_and_curve(context, job)?;
    let mut result = heading(&field, &curve);
    result["splitting_type"] = curve.splitting_type().into();
    if job.optional("zeta", json::boolean)?.unwrap_or(field.order().is_some()) {
        result["weil_polynomial"] =
            under("zeta", curve.weil_polynomial(context))?.iter().map(ToString::to_string).collect();
    }
    if let Some(degrees) = degrees {
        let mut list = Vec::new();
        for degree in degrees {
            let places = under("places", Places::of_degree(context, &curve, degree))?;
            for (index, ramification) in places.ramification().into_iter().enumerate() {
                let locus = locus(context, &places, index)?;
                list.push(json!({"degree": degree, "ramification": ramification, "locus": locus}));
            }
        }
        result["places"] = list.into();
    }
    Ok(result)
}
