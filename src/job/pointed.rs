//! Pointed sets and Galois orbits in JSON.

use serde_json::{Map, Value, json};

use crate::api::{Expression, Field, GroupTorsor, Orbit, PointedSet};

pub(super) fn orbits(orbits: &[Orbit]) -> Value {
    orbits.iter().map(|orbit| json!({"size": orbit.size, "polynomial": orbit.polynomial.text()})).collect()
}

/// Cycle notation, counting from 1.
fn cycles(permutation: &[usize]) -> String {
    let (mut text, mut seen) = (String::new(), vec![false; permutation.len()]);
    for start in (0..permutation.len()).filter(|&start| permutation[start] != start) {
        let orbit = std::iter::successors(Some(start), |&point| Some(permutation[point]));
        let cycle: Vec<_> = orbit
            .take_while(|&point| !std::mem::replace(&mut seen[point], true))
            .map(|point| (point + 1).to_string())
            .collect();
        if !cycle.is_empty() {
            text += &format!("({})", cycle.join(","));
        }
    }
    if text.is_empty() { "()".into() } else { text }
}

fn named(functions: &[(String, Expression)]) -> Map<String, Value> {
    functions.iter().map(|(name, f)| (name.clone(), json!(f.text()))).collect()
}

fn class(torsor: &GroupTorsor) -> Value {
    let equation = |((order, f), i): (&(u64, Expression), usize)| f.text().map(|f| format!("w{i}^{order} = {f}"));
    let mut class = json!({"orbit": torsor.orbit});
    if let Some(curve) = &torsor.curve {
        class["curve"] = json!({"equation": curve.equation.text(), "functions": named(&curve.functions)});
    }
    class["cover"] = torsor.radicals.iter().zip(1..).map(equation).collect();
    class["monodromy"] = torsor
        .monodromy
        .iter()
        .map(|(images, g)| json!({"automorphism": named(images), "element": cycles(g)}))
        .collect();
    if !torsor.sections.is_empty() {
        let section = |(locus, g): &(Vec<Expression>, Vec<usize>)| json!({"at": locus.iter().map(Expression::text).collect::<Value>(), "element": cycles(g)});
        class["sections"] = torsor.sections.iter().map(section).collect();
    }
    let generators: Value = torsor.automorphisms.iter().map(|g| cycles(g)).collect();
    class["automorphisms"] = json!({"order": torsor.automorphism_count, "generators": generators});
    class
}

pub(super) fn write(result: &mut Value, field: &Field, set: &PointedSet, with_torsors: bool) {
    result["engine"] = set.engine.into();
    result["size"] = set.torsors.len().into();
    result["galois"] = json!({"orbits": orbits(&set.orbits)});
    if let Some(images) = &set.frobenius {
        result["galois"]["frobenius_permutation"] = images.as_slice().into();
    }
    result["torsors"] = false.into();
    if with_torsors {
        result["torsors"] = super::torsors::field(field, &set.modulus, set.base_generator.as_ref());
        result["torsors"]["classes"] = set.torsors.iter().map(class).collect();
    }
}
