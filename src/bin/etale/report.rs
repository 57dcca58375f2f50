//! A result, written for people.

use std::io::{Result, Write};

use serde_json::Value;

pub fn write(out: &mut impl Write, result: &Value) -> Result<()> {
    if let Some(equations) = result["export"].as_str() {
        return write!(out, "{equations}");
    }
    write!(out, "Curve of genus {} over {}", result["genus"], plain(&result["field"]))?;
    if result["components"] != 1 {
        write!(out, ", with {} geometric components of that genus", result["components"])?;
    }
    writeln!(out)?;
    for (ours, theirs) in result["coordinates"].as_object().into_iter().flatten() {
        writeln!(out, "Below, {ours} stands for {}", plain(theirs))?;
    }
    match ["invariants", "size", "generic_stalk", "types"].map(|key| !result[key].is_null()) {
        [true, ..] => cohomology(out, result),
        [_, true, ..] => pointed_set(out, result),
        [.., true, _] => sheaf(out, result),
        [.., true] => groupoid(out, result),
        _ => curve(out, result),
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// The entries of a list, or a lone value as the only entry.
fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

fn joined(value: &Value) -> String {
    items(value).iter().map(plain).collect::<Vec<_>>().join(", ")
}

/// The group with these invariants.
fn group(invariants: &Value) -> String {
    let runs = items(invariants).chunk_by(|a, b| a == b);
    let factor = |run: &[Value]| if let [d] = run { format!("Z/{d}") } else { format!("(Z/{})^{}", run[0], run.len()) };
    let group = runs.map(factor).collect::<Vec<_>>().join(" x ");
    if group.is_empty() { "0".into() } else { group }
}

/// Nothing for a matrix without entries.
fn matrix(out: &mut impl Write, heading: &str, rows: &Value) -> Result<()> {
    let Some(width) = items(rows).iter().flat_map(items).map(|entry| plain(entry).len()).max() else { return Ok(()) };
    writeln!(out, "{heading}")?;
    items(rows).iter().try_for_each(|row| {
        let entries: Vec<_> = items(row).iter().map(|entry| format!("{:>width$}", plain(entry))).collect();
        writeln!(out, "  [{}]", entries.join(" "))
    })
}

fn sheaf(out: &mut impl Write, result: &Value) -> Result<()> {
    let number = |object: &Value, key: &str| {
        let lengths = object[format!("{key}_lengths")].as_object().into_iter().flatten();
        let lengths: Vec<_> = lengths.map(|(prime, length)| format!("length {length} at {prime}")).collect();
        object.get(key).map_or(lengths.join(", "), plain)
    };
    writeln!(out, "Generic stalk: {}", group(&result["generic_stalk"]))?;
    writeln!(out, "Euler characteristic: {}", number(result, "euler_characteristic"))?;
    for place in items(&result["places"]) {
        writeln!(out, "Place of degree {}: {}", place["degree"], joined(&place["locus"]))?;
        let (stalk, swan) = (&place["stalk"], number(place, "swan_conductor"));
        write!(out, "  Swan conductor {swan}; stalks {}", group(&stalk["invariants"]))?;
        if let Some(coefficients) = stalk["l_polynomial"].as_array() {
            write!(out, "; Euler factor {}", polynomial(coefficients))?;
        }
        writeln!(out)?;
        list_orbits(out, "", stalk)?;
    }
    Ok(())
}

/// H^0, H^2, L-polynomials, maps and the pairing.
fn beside_h1(out: &mut impl Write, result: &Value, support: &str) -> Result<()> {
    for (degree, module) in [(0, &result["h0"]), (2, &result["h2"])].into_iter().filter(|(_, module)| !module.is_null())
    {
        let name = format!("H^{degree}{support} = {}", group(&module["invariants"]));
        write!(out, "{}{name}", if degree == 0 { "\n" } else { "" })?;
        if items(&module["galois"]["arithmetic_frobenius"]).is_empty() {
            writeln!(out)?;
        }
        list_orbits(out, "", module)?;
        matrix(out, ", with arithmetic Frobenius", &module["galois"]["arithmetic_frobenius"])?;
    }
    if let Some(n) = result.get("exponent") {
        writeln!(out, "\ndet(1 - T geometric Frobenius) modulo {n}:")?;
        for (degree, module) in [&result["h0"], result, &result["h2"]].into_iter().enumerate() {
            let factor =
                module["l_polynomial"].as_array().map_or("none, since it is not free".into(), |c| polynomial(c));
            writeln!(out, "  on H^{degree}{support}: {factor}")?;
        }
    }
    let maps = items(&result["maps"]).iter().zip(1..).map(|(map, i)| (format!("Map {i} to"), map, "to"));
    let others = [("Connecting map from", "connecting_map", "from"), ("Pairing with", "pairing", "with")];
    let others = others.into_iter().filter_map(|(name, key, other)| Some((name.into(), result.get(key)?, other)));
    for (name, map, other) in maps.chain(others) {
        let other = map.get(other).map_or("the group itself".into(), |other| group(&other["invariants"]));
        let modulus = map.get("exponent").map(|n| format!(", in Z/{n}")).unwrap_or_default();
        write!(out, "\n{name} {other}{modulus}:")?;
        if items(&map["matrix"]).iter().all(|row| items(row).is_empty()) {
            writeln!(out, " 0")?;
        }
        matrix(out, "", &map["matrix"])?;
    }
    Ok(())
}

fn cohomology(out: &mut impl Write, result: &Value) -> Result<()> {
    let support = if result["compact"] == true { "_c" } else { "" };
    writeln!(out, "H^1{support} = {}", group(&result["invariants"]))?;
    let heading = "\nArithmetic Frobenius (column j is the image of generator j):";
    matrix(out, heading, &result["galois"]["arithmetic_frobenius"])?;
    beside_h1(out, result, support)?;
    orbits(out, result)?;
    primes(out, &result["galois"])?;
    torsors(out, &result["torsors"])?;
    items(&result["torsors"]["each"]).iter().try_for_each(|one| torsors(out, one))?;
    for (i, class) in items(&result["classes"]).iter().enumerate() {
        writeln!(out, "{}Given torsor {} has coordinates ({})", if i == 0 { "\n" } else { "" }, i + 1, joined(class))?;
    }
    Ok(())
}

fn torsors(out: &mut impl Write, torsors: &Value) -> Result<()> {
    let covers = items(&torsors["covers"]);
    if covers.is_empty() {
        return Ok(());
    }
    let variable = |j: usize| if covers.len() == 1 { "z".into() } else { format!("z{}", j + 1) };
    writeln!(out, "\nTorsors over {}", plain(&torsors["field"]))?;
    if let Some(image) = torsors["a"].as_str() {
        writeln!(out, "  in which the generator of the base field is {image}")?;
    }
    if let Some(residue) = torsors["residue"].as_str().filter(|_| plain(&torsors["field"]).contains("[b]")) {
        writeln!(out, "  in which b reduces to {residue} in the field of the roots")?;
    }
    if let Some(equation) = torsors["parameter"].as_str() {
        writeln!(out, "  with any root b1 of {equation}")?;
    }
    for (j, curve) in covers.iter().map(|cover| &cover["curve"]).enumerate().filter(|(_, curve)| !curve.is_null()) {
        writeln!(out, "  with {} over the curve {} = 0", variable(j), plain(&curve["equation"]))?;
        for (name, function) in curve["functions"].as_object().into_iter().flatten() {
            writeln!(out, "    on which the sheaf's {name} is {}", plain(function))?;
        }
    }
    for (i, functions) in items(&torsors["kummer"]).iter().enumerate() {
        for (j, (cover, function)) in covers.iter().zip(items(functions)).enumerate() {
            let (z, order) = (variable(j), &cover["order"]);
            let label = if j == 0 { format!("{}:", i + 1) } else { String::new() };
            writeln!(out, "{label:>4} {z}^{order} = {}", plain(function))?;
            if let Some(section) = items(&torsors["trivialisations"][i]).get(j).and_then(Value::as_str) {
                writeln!(out, "       trivialised by {z} = {section}")?;
            }
        }
    }
    Ok(())
}

fn orbits(out: &mut impl Write, result: &Value) -> Result<()> {
    list_orbits(out, "\nGalois orbits, each with the field of a class in it:\n", result)
}

fn list_orbits(out: &mut impl Write, heading: &str, group: &Value) -> Result<()> {
    for (i, orbit) in items(&group["galois"]["orbits"]).iter().enumerate() {
        let heading = if i == 0 { heading } else { "" };
        writeln!(out, "{heading}{i:>3}: size {}, {}", orbit["size"], plain(&orbit["polynomial"]))?;
    }
    Ok(())
}

/// What is proved over an infinite field, and what happens at its primes.
fn primes(out: &mut impl Write, galois: &Value) -> Result<()> {
    let (proof, roots) = (&galois["proof"], &galois["roots"]);
    if proof["proved"] == true {
        writeln!(out, "These are proved.")?;
    } else if !proof.is_null() {
        let primes: Vec<_> = items(&proof["checked_at"]).iter().map(|prime| format!("({})", plain(prime))).collect();
        writeln!(out, "These are not proved, but checked at the unused primes {}.", primes.join(", "))?;
    }
    for at in items(roots).iter().chain(items(&galois["frobenius_at"])) {
        matrix(out, &format!("\nArithmetic Frobenius at ({}):", plain(&at["prime"])), &at["arithmetic_frobenius"])?;
    }
    if let Some(polynomial) = galois["splitting_field"]["modulus"].as_str() {
        writeln!(out, "\nThe field of all classes is generated by a root b of {polynomial}")?;
    }
    for step in items(&galois["splitting_field"]["tower"]) {
        writeln!(out, "  {} is a root of {}", plain(&step["name"]), plain(&step["equation"]))?;
    }
    for generator in items(&galois["splitting_field"]["generators"]) {
        matrix(out, &format!("b -> {} acts as", plain(&generator["image"])), &generator["matrix"])?;
    }
    if !roots.is_null() {
        writeln!(out, "\nClasses and their roots at ({}), in {}", plain(&roots["prime"]), plain(&roots["field"]))?;
    }
    for (name, image) in roots["images"].as_object().into_iter().flatten() {
        writeln!(out, "  in which {name} is {}", plain(image))?;
    }
    for (i, orbit) in items(&roots["orbits"]).iter().enumerate() {
        items(orbit)
            .iter()
            .try_for_each(|root| writeln!(out, "{i:>3}: ({}) {}", joined(&root["class"]), plain(&root["root"])))?;
    }
    Ok(())
}

fn pointed_set(out: &mut impl Write, result: &Value) -> Result<()> {
    writeln!(out, "{} has {} classes", if result["compact"] == true { "H^1_c" } else { "H^1" }, result["size"])?;
    orbits(out, result)?;
    let substitution = |images: &Value, sign: &str| {
        images
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, f)| format!("{name} {sign} {}", plain(f)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    for (i, class) in items(&result["torsors"]["classes"]).iter().enumerate() {
        if i == 0 {
            writeln!(out, "\nCovers over {}", plain(&result["torsors"]["field"]))?;
            if let Some(image) = result["torsors"]["a"].as_str() {
                writeln!(out, "  in which the generator of the base field is {image}")?;
            }
        }
        let group = &class["automorphisms"];
        writeln!(
            out,
            "{i:>3}: in orbit {}, with automorphism group <{}> of order {}",
            class["orbit"],
            joined(&group["generators"]),
            group["order"]
        )?;
        if let Some(equation) = class["curve"]["equation"].as_str() {
            writeln!(out, "       {equation} = 0, with {}", substitution(&class["curve"]["functions"], "="))?;
        }
        items(&class["cover"]).iter().try_for_each(|equation| writeln!(out, "       {}", plain(equation)))?;
        for generator in items(&class["monodromy"]) {
            writeln!(
                out,
                "       {}: {}",
                plain(&generator["element"]),
                substitution(&generator["automorphism"], "->")
            )?;
        }
        for section in items(&class["sections"]) {
            writeln!(out, "       section {} at the zero of {}", plain(&section["element"]), joined(&section["at"]))?;
        }
    }
    Ok(())
}

fn groupoid(out: &mut impl Write, result: &Value) -> Result<()> {
    let line = &result["line"];
    let removed = if line["infinity_removed"] == true { "; its poles are removed" } else { "" };
    let marked = if line["section_over_zero"] == true { "; torsors have a section over its zeros" } else { "" };
    writeln!(out, "Map to the line: {}{removed}{marked}", plain(&line["coordinate"]))?;
    writeln!(out, "Type of the base: ({})", joined(&result["base_type"]))?;
    let Some(sizes) = result["sizes"].as_object() else {
        writeln!(out, "Possible types of a torsor: {}", items(&result["types"]).len())?;
        return items(&result["types"]).iter().try_for_each(|b| writeln!(out, "  ({})", joined(b)));
    };
    writeln!(out, "For the type ({}), at most:", joined(&result["type"]))?;
    sizes.iter().try_for_each(|(name, size)| {
        let [variables, equations, degree, terms] = ["variables", "equations", "degree", "terms"].map(|key| &size[key]);
        writeln!(out, "  {name}: {variables} variables, {equations} equations of degree {degree}, {terms} terms")
    })
}

fn curve(out: &mut impl Write, result: &Value) -> Result<()> {
    writeln!(out, "Splitting type: ({})", joined(&result["splitting_type"]))?;
    if let Some(coefficients) = result["weil_polynomial"].as_array() {
        writeln!(out, "Weil polynomial: {}", polynomial(coefficients))?;
    }
    if let Some(places) = result["places"].as_array() {
        writeln!(out, "Places: {}", places.len())?;
        for place in places {
            let (degree, ramification) = (&place["degree"], &place["ramification"]);
            writeln!(out, "  degree {degree}, ramification {ramification}: {}", joined(&place["locus"]))?;
        }
    }
    Ok(())
}

/// A polynomial in T, from its coefficients with the constant term first.
fn polynomial(coefficients: &[Value]) -> String {
    let terms = coefficients.iter().map(plain).enumerate().rev().filter(|(_, c)| c != "0").map(|(i, c)| {
        let power = if i == 1 { "T".into() } else { format!("T^{i}") };
        match c.as_str() {
            _ if i == 0 => c,
            "1" => power,
            "-1" => format!("-{power}"),
            _ => format!("{c}*{power}"),
        }
    });
    terms.collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
}
