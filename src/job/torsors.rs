//! Torsors in JSON. What a result holds under `torsors`, a job may give under `classes_of`.

use std::borrow::Cow;

use serde_json::{Map, Value, json};

use crate::api::{Cohomology, Expression, Field, KummerCover, Torsor, TorsorText};
use crate::context::Context;
use crate::error::{Error, ErrorCode, Result};
use crate::input::field::{FieldName, Modulus};
use crate::input::json::{self, Object, under};

/// The classes for which a job asks torsors.
pub(super) enum Wanted {
    Generators,
    Classes(Vec<Vec<i64>>),
    Nothing,
}

impl Wanted {
    pub(super) fn read(value: &Value) -> Result<Self> {
        match value {
            Value::Bool(wanted) => Ok(if *wanted { Self::Generators } else { Self::Nothing }),
            Value::Array(_) => json::list(value, |class| json::list(class, json::integer)).map(Self::Classes),
            _ => Err(json::expected("true, false or a list of coordinate vectors", value)),
        }
    }

    pub(super) fn compute(&self, context: &Context, field: &Field, h1: &Cohomology) -> Result<Value> {
        let torsors = match self {
            Self::Generators => h1.torsors(context).map_err(advised)?,
            Self::Classes(classes) => {
                under("torsors", classes.iter().map(|c| h1.torsor(context, c).map_err(advised)).collect())?
            }
            Self::Nothing => return Ok(false.into()),
        };
        if h1.has_own_fields() {
            return Ok(
                json!({"each": torsors.chunks(1).map(|one| write(context, field, one)).collect::<Result<Value>>()?}),
            );
        }
        write(context, field, &torsors)
    }
}

/// The group itself never needs the common field of its torsors.
fn advised(error: Error) -> Error {
    let is_size = error.code() == ErrorCode::Limit && error.message().contains("past the limit");
    if is_size {
        error!(Limit, "{error}; with `\"torsors\": false` the group and its Galois action need no such field")
    } else {
        error
    }
}

/// What the covers in one position of all torsors share.
fn shared(context: &Context, cover: &KummerCover) -> Result<Value> {
    let mut entry = json!({"order": cover.order, "root": cover.root.text(), "functional": cover.functional});
    if cover.trivialisation.is_some() {
        let places = &cover.trivialised_at;
        entry["trivialised_at"] =
            (0..places.degrees().len()).map(|i| super::locus(context, places, i)).collect::<Result<_>>()?;
    }
    if let Some(curve) = &cover.curve {
        let functions: Map<_, _> = curve.functions.iter().map(|(name, f)| (name.clone(), json!(f.text()))).collect();
        entry["curve"] = json!({"equation": curve.equation.text(), "functions": functions});
    }
    Ok(entry)
}

/// The keys that name the field of some torsors.
pub(super) fn field(base: &Field, modulus: &Expression, base_generator: Option<&Expression>) -> Value {
    let quotient = modulus.text().filter(|modulus| modulus != "b").map(|modulus| format!("[b]/({modulus})"));
    let mut result = json!({"field": ground_name(base) + &quotient.unwrap_or_default()});
    if let Some(image) = base_generator {
        result["a"] = image.text().into();
    }
    result
}

/// The field that the coefficients of a modulus lie in. A host's is `k`.
fn ground_name(field: &Field) -> String {
    match field.name() {
        Some(_) if field.order().is_some() => format!("GF({})", field.characteristic()),
        name => name.unwrap_or("k".into()),
    }
}

fn write(context: &Context, field: &Field, torsors: &[Torsor]) -> Result<Value> {
    let Some(first) = torsors.first() else { return Ok(json!({"field": ground_name(field), "kummer": []})) };
    // A host's elements get a new name each time.
    if field.name().is_some() {
        let modulus = first.modulus.text();
        check!(torsors.iter().all(|torsor| torsor.modulus.text() == modulus), "the torsors share a field");
    }
    // A single cover has a formula where several have a list.
    let for_each = |entry: fn(&KummerCover) -> Option<String>| -> Value {
        // Writing does no arithmetic, so it needs polls of its own.
        let entry = |cover: &KummerCover| entry(cover).inspect(|text| crate::context::tick(16 * text.len()));
        let entries = |torsor: &Torsor| match &torsor.covers[..] {
            [cover] => json!(entry(cover)),
            covers => covers.iter().map(entry).collect(),
        };
        torsors.iter().map(entries).collect()
    };
    let mut result = self::field(field, &first.modulus, first.base_generator.as_ref());
    if let Some(residue) = &first.residue {
        result["residue"] = residue.text().into();
    }
    if let Some(equation) = &first.parameter {
        result["parameter"] = equation.text().into();
    }
    result["covers"] = first.covers.iter().map(|cover| shared(context, cover)).collect::<Result<_>>()?;
    result["kummer"] = for_each(|cover| cover.function.text());
    if torsors.iter().flat_map(|torsor| &torsor.covers).any(|cover| cover.trivialisation.is_some()) {
        result["trivialisations"] =
            for_each(|cover| cover.trivialisation.as_ref().map_or(Some("1".into()), Expression::text));
    }
    Ok(result)
}

/// For each torsor, a formula for each cover.
type Formulas<'a> = Vec<Vec<Cow<'a, str>>>;

/// Torsors over one field whose classes a job asks for.
struct Batch<'a> {
    field: Option<Cow<'a, str>>,
    base_generator: Option<Cow<'a, str>>,
    /// The image of the result's b over a finite field, and otherwise the residue of the torsor's b.
    torsor_generator: Option<Cow<'a, str>>,
    parameter: Option<Cow<'a, str>>,
    /// That of each cover.
    roots: Vec<Option<Cow<'a, str>>>,
    functions: Formulas<'a>,
    trivialisations: Option<Formulas<'a>>,
}

pub(super) struct Given<'a> {
    batches: Vec<Batch<'a>>,
    /// Whether they come from a result in which each torsor has a field of its own.
    has_own_fields: bool,
}

impl<'a> Given<'a> {
    pub(super) fn read(value: &'a Value) -> Result<Self> {
        if value.get("each").is_none() {
            return Ok(Self { batches: vec![Batch::read(value)?], has_own_fields: false });
        }
        let batches = Object::new(value, &["each"])?.required("each", |each| json::list(each, Batch::read))?;
        Ok(Self { batches, has_own_fields: true })
    }

    pub(super) fn classes(&self, context: &Context, field: &Field, h1: &Cohomology) -> Result<Vec<Vec<u64>>> {
        let mut classes = Vec::new();
        for batch in &self.batches {
            let modulus = batch.field.as_deref().map(|name| modulus(field, name)).transpose()?;
            let blank = TorsorText {
                modulus: modulus.as_deref(),
                base_generator: batch.base_generator.as_deref(),
                parameter: batch.parameter.as_deref(),
                ..TorsorText::default()
            };
            for (i, functions) in batch.functions.iter().enumerate() {
                let trivialisation = |j: usize| batch.trivialisations.as_ref().map(|w| &*w[i][j]);
                let (blank, covers) =
                    (blank.clone().containing(batch.torsor_generator.as_deref()), functions.iter().enumerate());
                let torsor = covers.fold(blank, |torsor, (j, function)| {
                    torsor.cover(function, trivialisation(j)).with_root(batch.roots.get(j).and_then(Option::as_deref))
                });
                classes.push(under(&format!("torsor {}", classes.len() + 1), h1.class_of(context, &torsor))?);
            }
        }
        require!(
            !self.has_own_fields || classes.is_empty() || h1.has_own_fields(),
            Unsupported,
            "torsors under `each` refer to other coordinates than this result has: take them from a job that asks for the `splitting_field`"
        );
        Ok(classes)
    }
}

/// The modulus of b in the name of a torsor's field.
fn modulus(base: &Field, name: &str) -> Result<String> {
    let ground = ground_name(base);
    let refusal = || error!(InvalidTorsor, "the field must be {ground} or {ground}[b]/(modulus)");
    if base.order().is_none() {
        let compact = |text: &str| text.split_whitespace().collect::<String>();
        let (own, modulus) =
            name.rsplit_once("[b]").map_or((name, Some("b")), |(own, rest)| (own, rest.trim().strip_prefix('/')));
        return modulus.filter(|_| compact(own) == compact(&ground)).map(String::from).ok_or_else(refusal);
    }
    let name = under("field", FieldName::parse_extension(name))?;
    let modulus = match &name.modulus {
        _ if name.characteristic != *base.characteristic() || name.transcendental.is_some() => None,
        Modulus::Degree(degree) => (*degree == 1).then_some("b"),
        Modulus::Given(modulus) => (name.generator == "b").then_some(modulus.text()),
    };
    modulus.map(String::from).ok_or_else(refusal)
}

impl<'a> Batch<'a> {
    fn read(value: &'a Value) -> Result<Self> {
        let object = Object::new(
            value,
            &["field", "a", "torsor_generator", "residue", "parameter", "covers", "kummer", "trivialisations"],
        )?;
        let formulas = |value| json::list(value, |torsor| json::one_or_many(torsor).iter().map(json::text).collect());
        let root = |cover: &'a Value| cover.get("root").map(json::text).transpose();
        let batch = Self {
            field: object.optional("field", json::text)?,
            base_generator: object.optional("a", json::text)?,
            torsor_generator: object
                .optional("torsor_generator", json::text)?
                .or(object.optional("residue", json::text)?),
            parameter: object.optional("parameter", json::text)?,
            roots: object.optional("covers", |covers| json::list(covers, root))?.unwrap_or_default(),
            functions: object.required("kummer", formulas)?,
            trivialisations: object.optional("trivialisations", formulas)?,
        };
        let lengths = |formulas: &Formulas<'_>| formulas.iter().map(Vec::len).collect::<Vec<_>>();
        let matched = batch.trivialisations.as_ref().is_none_or(|w| lengths(w) == lengths(&batch.functions));
        require!(matched, Syntax, "`trivialisations` needs one formula for each of `kummer`");
        Ok(batch)
    }
}
