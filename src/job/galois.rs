//! The Galois action over an infinite field in JSON.

use serde_json::{Map, Value, json};

use super::pointed;
use crate::api::{Cohomology, Expression, Roots};
use crate::context::Context;
use crate::error::Result;
use crate::input::json::{self, Object, under};

/// What a job asks about the Galois action.
#[derive(Clone)]
pub(super) struct Asked {
    /// By default, those of H^1 alone.
    orbits: Option<bool>,
    certify: bool,
    roots: bool,
    splitting_field: bool,
    primes: Option<Vec<String>>,
}

fn roots(roots: &Roots) -> Value {
    let (p, modulus) = (roots.characteristic, roots.modulus.text().unwrap_or_default());
    let images: Map<_, _> = roots.images.iter().map(|(name, image)| (name.clone(), json!(image.text()))).collect();
    let orbit = |orbit: &Vec<(Vec<u64>, Expression)>| -> Value {
        orbit.iter().map(|(class, root)| json!({"class": class, "root": root.text()})).collect()
    };
    let unity: Map<_, _> = roots.roots_of_unity.iter().map(|(n, root)| (n.to_string(), json!(root.text()))).collect();
    let orbits: Value = roots.orbits.iter().map(orbit).collect();
    json!({
        "prime": roots.prime,
        "field": format!("GF({p})[b]/({modulus})"),
        "images": images,
        "roots_of_unity": unity,
        "arithmetic_frobenius": roots.frobenius,
        "orbits": orbits,
    })
}

impl Asked {
    pub(super) fn read(job: &Object<'_>) -> Result<Self> {
        let prime = |prime| json::text(prime).map(String::from);
        let asked = Self {
            orbits: job.optional("orbits", json::boolean)?,
            certify: job.optional("certify", json::boolean)?.unwrap_or(false),
            roots: job.optional("roots", json::boolean)?.unwrap_or(false),
            splitting_field: job.optional("splitting_field", json::boolean)?.unwrap_or(false),
            primes: job.optional("frobenius_at", |primes| json::one_or_many(primes).iter().map(prime).collect())?,
        };
        require!(
            asked.orbits != Some(false) || !(asked.certify || asked.roots),
            InvalidArgument,
            "`certify` and `roots` need the orbits"
        );
        Ok(asked)
    }

    /// What it asks of the groups beside H^1.
    pub(super) fn beside(&self) -> Self {
        Self { orbits: Some(self.orbits.unwrap_or(self.roots)), certify: false, splitting_field: false, ..self.clone() }
    }

    pub(super) fn compute(&self, context: &Context, h1: &Cohomology) -> Result<Value> {
        let mut galois = json!({});
        // A prime is quick to refuse.
        let matrix =
            |prime: &String| Ok(json!({"prime": prime, "arithmetic_frobenius": h1.frobenius_at(context, prime)?}));
        let matrices = self.primes.as_ref().map(|primes| primes.iter().map(matrix).collect::<Result<Value>>());
        let matrices = under("frobenius_at", matrices.transpose())?;
        if let Some(matrix) = h1.frobenius() {
            galois["arithmetic_frobenius"] = json!(matrix);
        } else if self.orbits != Some(false) {
            galois["orbits"] = pointed::orbits(&h1.orbits(context)?);
            let proof = under("certify", h1.proof(context, self.certify))?;
            galois["proof"] = json!({"proved": proof.proved, "checked_at": proof.checked_at});
        }
        if self.roots {
            galois["roots"] = roots(&under("roots", h1.roots(context))?);
        }
        if self.splitting_field {
            let field = under("splitting_field", h1.splitting_field(context))?;
            let generators =
                field.generators.iter().map(|(image, matrix)| json!({"image": image.text(), "matrix": matrix}));
            let step = |(i, f): &(usize, Expression)| json!({"name": format!("b{}", i + 1), "equation": f.text()});
            let tower: Value = field.tower.iter().map(step).collect();
            galois["splitting_field"] =
                json!({"tower": tower, "modulus": field.modulus.text(), "generators": generators.collect::<Value>()});
        }
        if let Some(matrices) = matrices {
            galois["frobenius_at"] = matrices;
        }
        Ok(galois)
    }
}
