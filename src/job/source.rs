//! A result as source code that GP or Magma evaluates to its own objects.
//!
//! Fields, generators and variables are kept in numbered slots, so that the code disturbs none of the user's names.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use crate::algebra::unity;
use crate::error::Result;
use crate::input::json::unknown;

/// A language in which a result can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One line of JSON.
    Json,
    /// One GP expression, whose value is a `Map`.
    Gp,
    /// Magma statements for `eval`, which return a record.
    Magma,
}

impl Format {
    /// The format named `json`, `gp` or `magma`.
    pub fn parse(name: &str) -> Result<Self> {
        match name {
            "json" => Ok(Self::Json),
            "gp" => Ok(Self::Gp),
            "magma" => Ok(Self::Magma),
            _ => Err(unknown("format", name, &["json", "gp", "magma"])),
        }
    }
}

/// What the strings or lists under a key are.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    /// An element of the field.
    Constant,
    /// A polynomial in T or, for a splitting field, in b.
    Polynomial,
    /// A function of the coordinates, or an equation.
    Function,
    Matrix,
    /// The coefficients of a polynomial in T.
    Coefficients,
}

impl Kind {
    fn of(key: &str, value: &Value) -> Self {
        match key {
            // Any root of unity of an order is a variable.
            "root" if value.as_str().is_some_and(|formula| pieces(formula).any(|(_, name)| unity::is_name(name))) => {
                Self::Function
            }
            "a" | "root" | "images" | "roots_of_unity" => Self::Constant,
            "polynomial" | "modulus" | "image" => Self::Polynomial,
            "kummer" | "trivialisations" | "trivialised_at" | "locus" | "equation" | "functions" | "cover"
            | "automorphism" | "parameter" | "at" | "coordinate" => Self::Function,
            "arithmetic_frobenius" | "matrix" => Self::Matrix,
            "weil_polynomial" | "l_polynomial" => Self::Coefficients,
            _ => Self::Plain,
        }
    }
}

/// The ground field of a name that the library wrote, and each generator with its modulus if it has one.
fn tower(name: &str) -> (&str, Vec<(&str, Option<&str>)>) {
    let split = |text: &'_ str| {
        let mut depth = 0;
        let end = text.find(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ')' && depth == 0
        });
        end.map_or(text.len(), |end| end + 1)
    };
    let (ground, mut rest) = name.split_at(if name.starts_with("GF") { split(name) } else { 1 });
    let mut steps = Vec::new();
    while !rest.is_empty() {
        let step;
        (step, rest) = rest.split_at(split(rest));
        steps.push(match step[1..].split_once("]/") {
            Some((generator, modulus)) => (generator, Some(modulus)),
            None => (step.trim_matches(['(', ')']), None),
        });
    }
    (ground, steps)
}

/// A formula in pieces, each a name or the text between names.
fn pieces(formula: &str) -> impl Iterator<Item = (bool, &str)> {
    let mut rest = formula;
    std::iter::from_fn(move || {
        let is_name = rest.chars().next()?.is_alphabetic();
        let ends = |c: char| if is_name { !c.is_alphanumeric() && c != '_' } else { c.is_alphabetic() };
        let piece;
        (piece, rest) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        Some((is_name, piece))
    })
}

/// The name of a host's element, as its index.
fn host_index(name: &str) -> Option<usize> {
    name.strip_prefix('c')?.parse().ok()
}

/// The names in the functions under a value, apart from those over a field of their own.
fn variables<'a>(value: &'a Value, kind: Kind, found: &mut BTreeSet<&'a str>) {
    match value {
        Value::String(formula) if kind == Kind::Function => {
            found.extend(pieces(formula).filter(|&(is_name, _)| is_name).map(|(_, name)| name));
        }
        Value::Array(items) => items.iter().for_each(|item| variables(item, kind, found)),
        Value::Object(entries) if !entries.contains_key("field") => entry_variables(entries, kind, found),
        _ => (),
    }
}

fn entry_variables<'a>(entries: &'a Map<String, Value>, kind: Kind, found: &mut BTreeSet<&'a str>) {
    for (key, value) in entries.iter().filter(|(key, _)| *key != "id") {
        variables(value, if kind == Kind::Plain { Kind::of(key, value) } else { kind }, found);
    }
}

/// The code for the names of formulas over one field.
#[derive(Clone, Default)]
struct Scope {
    /// A later entry hides an earlier one.
    names: Vec<(String, String)>,
    /// In Magma the field, and in GP its 1.
    field: String,
    /// In Magma, the field of functions.
    functions: String,
    /// The name of the base field's algebraic generator.
    base_generator: Option<String>,
}

struct Writer {
    is_gp: bool,
    /// The values of the slots.
    slots: Vec<String>,
    /// That of the sheaf, for L-polynomials.
    exponent: Option<u64>,
}

impl Writer {
    fn slot(&mut self, value: String) -> String {
        self.slots.push(value);
        format!("{}[{}]", if self.is_gp { "v" } else { "etale_slot" }, self.slots.len())
    }

    /// A formula with its names replaced. An equation becomes the difference of its sides.
    fn formula(&self, formula: &str, scope: &Scope, local: Option<(&str, &str)>) -> String {
        let code = |(is_name, piece): (bool, &str)| {
            let known = scope.names.iter().map(|(name, code)| (name.as_str(), code.as_str())).chain(local);
            match (known.rev().find(|&(name, _)| is_name && name == piece), host_index(piece)) {
                (Some((_, code)), _) => code.to_owned(),
                (None, Some(index)) => format!("c[{}]", index + 1),
                (None, None) => piece.replace('=', ") - ("),
            }
        };
        format!("(({}))", pieces(formula).map(code).collect::<String>())
    }

    /// GP orders its variables, and a coefficient's must come after those of its polynomial.
    fn gp_scope(&mut self, scope: &mut Scope, name: &str, variables: &[&str]) {
        let (ground, steps) = tower(name);
        let mut previous = "'y".to_owned();
        let mut variable = |writer: &mut Self, name: &str| {
            if ["x", "y"].contains(&name) {
                return format!("'{name}");
            }
            previous = writer.slot(format!("varlower(Str('{name}), {previous})"));
            previous.clone()
        };
        let coordinates: Vec<_> = variables.iter().map(|name| variable(self, name)).collect();
        let mut is_finite = ground.starts_with("GF");
        let finite_steps =
            if is_finite { steps.iter().take_while(|(_, modulus)| modulus.is_some()).count() } else { 0 };
        let generator = |(i, (name, _)): (usize, &(&str, _))| {
            if i < finite_steps { format!("'{name}") } else { variable(self, name) }
        };
        let generators: Vec<_> = steps.iter().enumerate().rev().map(generator).collect();
        scope.field = match ground.strip_prefix("GF") {
            Some(p) => self.slot(format!("Mod(1, {p})")),
            None => "1".into(),
        };
        for ((name, modulus), variable) in steps.iter().zip(generators.iter().rev()) {
            let modulus =
                modulus.map(|f| format!("{}*{}", self.formula(f, scope, Some((name, variable))), scope.field));
            is_finite &= modulus.is_some();
            let generator = self.slot(match modulus {
                Some(modulus) if is_finite => format!("ffgen({modulus}, {variable})"),
                Some(modulus) => format!("Mod({variable}*{}, {modulus})", scope.field),
                None => format!("{variable}*{}", scope.field),
            });
            if is_finite {
                scope.field = self.slot(format!("{generator}^0"));
            }
            scope.names.push(((*name).into(), generator));
        }
        for (name, variable) in variables.iter().zip(coordinates) {
            scope.names.push(((*name).into(), self.slot(format!("{variable}*{}", scope.field))));
        }
    }

    fn magma_scope(&mut self, scope: &mut Scope, name: &str, variables: &[&str]) {
        let (ground, steps) = tower(name);
        scope.field = self.slot(if ground == "Q" { "Rationals()".into() } else { ground.into() });
        for (name, modulus) in steps {
            let below = scope.field.clone();
            let generator = if let Some(modulus) = modulus {
                let ring = self.slot(format!("PolynomialRing({below})"));
                let f =
                    self.slot(format!("{ring}!{}", self.formula(modulus, scope, Some((name, &format!("({ring}.1)"))))));
                // An extension of degree 1 is the field itself, with its old generator.
                scope.field = self.slot(format!("Degree({f}) eq 1 select {below} else ext<{below} | {f}>"));
                format!("Degree({f}) eq 1 select -Coefficient({f}, 0)/Coefficient({f}, 1) else {}.1", scope.field)
            } else {
                scope.field = self.slot(format!("FunctionField({below})"));
                format!("{}.1", scope.field)
            };
            scope.names.push((name.into(), self.slot(generator)));
        }
        scope.functions = self.slot(format!("FunctionField({}, {})", scope.field, variables.len()));
        scope
            .names
            .extend(variables.iter().zip(1..).map(|(&name, i)| (name.into(), format!("({}.{i})", scope.functions))));
    }

    /// The scope of an object that names a field, and its last generator. A host's field is `k`.
    fn scope(&mut self, name: &str, entries: &Map<String, Value>, outer: &Scope) -> (Scope, Option<String>) {
        let (mut scope, mut found, steps) = (outer.clone(), BTreeSet::new(), tower(name).1);
        entry_variables(entries, Kind::Plain, &mut found);
        let is_generator =
            |name: &str| steps.iter().any(|step| step.0 == name) || outer.base_generator.as_deref() == Some(name);
        found.retain(|&name| !["x", "y"].contains(&name) && !is_generator(name) && host_index(name).is_none());
        let variables: Vec<_> = ["x", "y"].into_iter().chain(found).collect();
        let build = if self.is_gp { Self::gp_scope } else { Self::magma_scope };
        build(self, &mut scope, name, &variables);
        let last = steps.last().map(|(name, _)| self.formula(name, &scope, None));
        if outer.field.is_empty() {
            scope.base_generator = steps.first().filter(|(_, modulus)| modulus.is_some()).map(|&(name, _)| name.into());
        } else if let Some((name, image)) = outer.base_generator.as_ref().zip(entries.get("a")) {
            let image = self.value(image, Kind::Constant, &scope);
            scope.names.push((name.clone(), self.slot(image)));
        }
        (scope, last)
    }

    fn object(&mut self, entries: &Map<String, Value>, kind: Kind, outer: &Scope) -> String {
        let name = entries.get("field").and_then(Value::as_str).or(outer.field.is_empty().then_some("k"));
        let (scope, generator) = name.map_or((outer.clone(), None), |name| self.scope(name, entries, outer));
        let mut pairs = Vec::new();
        for (key, value) in entries.iter().filter(|(_, value)| !value.is_null()) {
            let code = match key.as_str() {
                "id" if !value.is_string() && !value.is_i64() => Value::from(value.to_string()).to_string(),
                _ => self.value(value, if kind == Kind::Plain { Kind::of(key, value) } else { kind }, &scope),
            };
            pairs.push((key.as_str(), code));
        }
        pairs.extend(generator.filter(|_| !entries.contains_key("generator")).map(|code| ("generator", code)));
        if self.is_gp {
            let rows: Vec<_> = pairs.iter().map(|(key, code)| format!("{}, {code}", Value::from(*key))).collect();
            return if rows.is_empty() { "Map()".into() } else { format!("Map(Mat([{}]))", rows.join("; ")) };
        }
        let keys: Vec<_> = pairs.iter().map(|(key, _)| format!("'{key}'")).collect();
        let values: Vec<_> = pairs.iter().map(|(key, code)| format!("'{key}' := {code}")).collect();
        format!("rec<recformat<{}> | {}>", keys.join(", "), values.join(", "))
    }

    fn value(&mut self, value: &Value, kind: Kind, scope: &Scope) -> String {
        let numbers =
            |items: &[Value]| items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ").replace('"', "");
        match (value, kind) {
            (Value::Object(entries), _) => self.object(entries, kind, scope),
            (Value::Array(rows), Kind::Matrix) => {
                let rows: Vec<_> = rows.iter().filter_map(Value::as_array).collect();
                let (height, width) = (rows.len(), rows.first().map_or(0, |row| row.len()));
                let rows: Vec<_> = rows.iter().filter(|_| width > 0).map(|row| numbers(row)).collect();
                match (self.is_gp, width) {
                    (true, 0) => format!("matrix({height}, 0)"),
                    (true, _) => format!("Mat([{}])", rows.join("; ")),
                    (false, _) => format!("Matrix(Integers(), {height}, {width}, [Integers() | {}])", rows.join(", ")),
                }
            }
            // The coefficients of an L-polynomial are numbers, and those of a Weil polynomial strings.
            (Value::Array(items), Kind::Coefficients) => {
                let (modulus, list) = (self.exponent.filter(|_| items.iter().all(Value::is_number)), numbers(items));
                match (self.is_gp, modulus.filter(|&n| n > 1)) {
                    (true, Some(n)) => format!("Polrev([{list}])*Mod(1, {n})"),
                    (true, None) => format!("Polrev([{list}])"),
                    (false, Some(n)) => format!("PolynomialRing(Integers({n}))![{list}]"),
                    (false, None) => format!("PolynomialRing(Integers())![{list}]"),
                }
            }
            (Value::Array(items), _) => {
                let list = items.iter().map(|item| self.value(item, kind, scope)).collect::<Vec<_>>().join(", ");
                match self.is_gp {
                    true => format!("[{list}]"),
                    false if items.iter().all(Value::is_number) => format!("[Integers() | {list}]"),
                    false => format!("[* {list} *]"),
                }
            }
            (Value::String(formula), Kind::Constant | Kind::Polynomial | Kind::Function) => {
                let (ring, variable) = match kind {
                    Kind::Polynomial if !self.is_gp => {
                        let ring = self.slot(format!("PolynomialRing({})", scope.field));
                        (ring.clone(), format!("({ring}.1)"))
                    }
                    Kind::Function => (scope.functions.clone(), String::new()),
                    _ => (scope.field.clone(), "'x".into()),
                };
                let name = if pieces(formula).any(|piece| piece == (true, "T")) { "T" } else { "b" };
                let is_generator = scope.base_generator.as_deref() == Some(name);
                let code = self.formula(
                    formula,
                    scope,
                    (kind == Kind::Polynomial && !is_generator).then_some((name, &variable)),
                );
                if self.is_gp { format!("{code}*{}", scope.field) } else { format!("{ring}!{code}") }
            }
            (Value::Bool(truth), _) if self.is_gp => u8::from(*truth).to_string(),
            (Value::Null, _) => "0".into(),
            _ => value.to_string(),
        }
    }
}

pub(super) fn write(result: &Value, format: Format) -> String {
    let mut writer = Writer { is_gp: format == Format::Gp, slots: Vec::new(), exponent: result["exponent"].as_u64() };
    if let Some(error) = result.get("error") {
        let [code, message] = ["code", "message"].map(|key| error[key].as_str().unwrap_or_default());
        let text = Value::from(format!("etale: {code}: {message}"));
        return if writer.is_gp { format!("error({text})") } else { format!("error {text};\nreturn false;") };
    }
    let value = writer.value(result, Kind::Plain, &Scope::default());
    let slots = writer.slots.iter().zip(1..);
    if writer.is_gp {
        let slots: String = slots.map(|(code, i)| format!("v[{i}] = {code}; ")).collect();
        return format!("my(v = vector({})); {slots}{value}", writer.slots.len());
    }
    let slots: String = slots.map(|(code, _)| format!("Append(~etale_slot, {code});\n")).collect();
    format!("etale_slot := [* *];\n{slots}return {value};")
}
