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
        if h1.is_lifted() {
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
        let entries = |torsor: &Torsor| match &torsor.covers[..] {
            [cover] => json!(entry(cover)),
            covers => covers.iter().map(entry).collect(),
        };
        torsors.iter().map(entries).collect()
    };
    let mut result = self::field(field, &first.modulus, first.base_generator.as_ref());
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

/// Torsors whose classes a job asks for.
pub(super) struct Given<'a> {
    field: Option<FieldName>,
    base_generator: Option<Cow<'a, str>>,
    torsor_generator: Option<Cow<'a, str>>,
    functions: Formulas<'a>,
    trivialisations: Option<Formulas<'a>>,
}

impl<'a> Given<'a> {
    pub(super) fn read(value: &'a Value) -> Result<Self> {
        let object = Object::new(value, &["field", "a", "result_generator", "covers", "kummer", "trivialisations"])?;
        let formulas = |value| json::list(value, |torsor| json::one_or_many(torsor).iter().map(json::text).collect());
        let given = Self {
            field: object.optional("field", |name| FieldName::parse(&json::text(name)?))?,
            base_generator: object.optional("a", json::text)?,
            torsor_generator: object.optional("result_generator", json::text)?,
            functions: object.required("kummer", formulas)?,
            trivialisations: object.optional("trivialisations", formulas)?,
        };
        let lengths = |formulas: &Formulas<'_>| formulas.iter().map(Vec::len).collect::<Vec<_>>();
        let matched = given.trivialisations.as_ref().is_none_or(|w| lengths(w) == lengths(&given.functions));
        require!(matched, Syntax, "`trivialisations` needs one formula for each of `kummer`");
        Ok(given)
    }

    pub(super) fn classes(&self, context: &Context, field: &Field, h1: &Cohomology) -> Result<Vec<Vec<u64>>> {
        let mut blank = TorsorText { base_generator: self.base_generator.as_deref(), ..TorsorText::default() }
            .containing(self.torsor_generator.as_deref());
        if let Some(name) = &self.field {
            let p = field.characteristic();
            let modulus = match &name.modulus {
                _ if name.characteristic != *p || name.transcendental.is_some() => None,
                Modulus::Degree(degree) => (*degree == 1).then_some("b"),
                Modulus::Given(modulus) => (name.generator == "b").then_some(modulus.text()),
            };
            let modulus =
                modulus.ok_or_else(|| error!(InvalidTorsor, "the field must be GF({p}) or GF({p})[b]/(modulus)"))?;
            blank = blank.over(modulus, self.base_generator.as_deref());
        }
        let class = |(i, functions): (usize, &Vec<Cow<'_, str>>)| {
            let trivialisation = |j: usize| self.trivialisations.as_ref().map(|w| &*w[i][j]);
            let covers = functions.iter().enumerate();
            let torsor = covers.fold(blank.clone(), |torsor, (j, function)| torsor.cover(function, trivialisation(j)));
            under(&format!("torsor {}", i + 1), h1.class_of(context, &torsor))
        };
        self.functions.iter().enumerate().map(class).collect()
    }
}
