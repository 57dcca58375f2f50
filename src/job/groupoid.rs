//! The command `groupoid`: the paper's groupoid scheme, by its sizes or as input for another program.

use serde_json::{Value, json};

use crate::api::Field;
use crate::context::Context;
use crate::error::Result;
use crate::groupoid::scheme::{Part, Size};
use crate::input::field::{FieldName, Modulus};
use crate::input::json::{self, Object, under};
use crate::sort::Arrange;

const PARTS: [(&str, Part); 3] =
    [("objects", Part::Objects), ("morphisms", Part::Morphisms), ("composition", Part::Composition)];

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Singular,
    Magma,
    Msolve,
}

fn one_of<T: Copy, const N: usize>(what: &str, choices: [(&str, T); N], value: &Value) -> Result<T> {
    let name = json::text(value)?;
    let chosen = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name));
    Ok(chosen.ok_or_else(|| json::unknown(what, &name, &choices.map(|(known, _)| known)))?.1)
}

/// Whether a name occurs before the bracket that is open at the start of `text` closes.
fn holds(text: &str, name: &str) -> bool {
    let mut depth = 1;
    let is_end = |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    };
    text[..text.find(is_end).unwrap_or(0)].split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
}

/// An algebraic generator of the field becomes a last variable, with its modulus as a last equation.
fn export(field: &Field, syntax: Syntax, (mut variables, mut equations): (Vec<String>, Vec<String>)) -> Result<String> {
    let name = field.name().ok_or_else(|| error!(Unsupported, "a host's field has no name to export"))?;
    let FieldName { characteristic: p, modulus, generator, transcendental } = FieldName::parse(&name)?;
    if let Modulus::Given(modulus) = modulus {
        let mut denominators = equations.iter().flat_map(|equation| equation.split("/(").skip(1));
        require!(
            !denominators.any(|rest| holds(rest, &generator)),
            Unsupported,
            "a coefficient has `{generator}` in its denominator, where it cannot be exported as a variable"
        );
        variables.push(generator);
        equations.push(modulus.text().replace(' ', "").replace("+-", "-"));
    }
    require!(
        syntax == Syntax::Magma || p.bits() < 32,
        Unsupported,
        "Singular and msolve need a characteristic below 2^31"
    );
    let (count, variables, equations) = (variables.len(), variables.join(","), equations.join(",\n"));
    Ok(match syntax {
        Syntax::Singular => {
            let field = transcendental.map_or(p.to_string(), |t| format!("({p},{t})"));
            format!("ring R = {field},({variables}),dp;\nideal I =\n{equations};\n")
        }
        Syntax::Magma => {
            let prime = if p.bits() == 0 { "Rationals()".into() } else { format!("GF({p})") };
            let field = transcendental.map_or(format!("k := {prime}"), |t| format!("k<{t}> := FunctionField({prime})"));
            format!(
                "{field};\nR<{variables}> := PolynomialRing(k, {count}, \"grevlex\");\nI := ideal<R |\n{equations}>;\n"
            )
        }
        Syntax::Msolve => {
            require!(transcendental.is_none(), Unsupported, "msolve has no fields of rational functions");
            format!("{variables}\n{p}\n{equations}\n")
        }
    })
}

pub(super) fn run(context: &Context, job: &Object<'_>) -> Result<Value> {
    let chosen = job.optional("type", |list| json::list(list, json::integer::<i64>))?;
    let syntaxes = [("singular", Syntax::Singular), ("magma", Syntax::Magma), ("msolve", Syntax::Msolve)];
    let syntax = job.optional("export", |value| one_of("program", syntaxes, value))?;
    let part = job.optional("scheme", |value| one_of("scheme", PARTS, value))?.unwrap_or(Part::Objects);
    require!(
        syntax.is_none() || chosen.is_some(),
        Syntax,
        "`export` needs a `type`: one of those that the job lists without it"
    );

    let super::Problem { field, curve, sheaf, removed, compact } = super::Problem::read(context, job)?;
    context.run(|| {
        let (moduli, mut result) = (sheaf.moduli(removed.as_ref(), compact)?, super::heading(&field, &curve));
        let outline = moduli.outline()?;
        result["line"] = json!({"coordinate": outline.coordinate.text(), "infinity_removed": outline.is_open, "section_over_zero": outline.has_section});
        result["base_type"] = outline.base_type.into();
        result["types"] = outline.types.into();
        let Some(mut b) = chosen else { return Ok(result) };
        b.arrange_by(|a, b| b.cmp(a));
        result["type"] = b.as_slice().into();
        for (name, part) in PARTS {
            let Size { variables, equations, degree, terms } = under("type", moduli.size(&b, part))?;
            result["sizes"][name] = json!({"variables": variables, "equations": equations, "degree": degree, "terms": terms});
        }
        if let Some(syntax) = syntax {
            result["export"] = export(&field, syntax, moduli.text(&b, part)?)?.into();
        }
        Ok(result)
    })
}
