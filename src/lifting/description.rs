//! What a description must satisfy over k that its reductions cannot show.

use crate::algebra::factor::Factor;
use crate::curve::Curve;
use crate::error::{ErrorCode::InvalidSheaf, Result};
use crate::formula::{Formula, Scope, map_scope};
use crate::sheaf::{Description, cover_polynomial};

/// The sheaves from which one is directly built.
fn operands(sheaf: &Description) -> Vec<&Description> {
    match sheaf {
        Description::Sum(parts) | Description::Tensor(parts) => parts.iter().collect(),
        Description::Pushforward { sheaf, .. }
        | Description::Dual(sheaf)
        | Description::Twist(sheaf, _)
        | Description::SymmetricPower(sheaf, _)
        | Description::Recollement { sheaf, .. } => vec![sheaf],
        Description::Kernel(morphism) | Description::Cokernel(morphism) => vec![&morphism.source, &morphism.target],
        _ => Vec::new(),
    }
}

/// A sheaf and all those from which it is built.
fn parts(sheaf: &Description) -> Vec<&Description> {
    [sheaf].into_iter().chain(operands(sheaf).into_iter().flat_map(parts)).collect()
}

/// The loci at which stalks or their maps are given.
pub(super) fn loci(sheaf: &Description) -> Result<Vec<&[Formula]>> {
    let mut loci = Vec::new();
    for part in parts(sheaf) {
        match part {
            Description::Recollement { stalks, .. } => {
                let is_identity = |rows: &Vec<Vec<i64>>, orders: &[u64]| {
                    let is_unit = |(i, (row, &order)): (usize, (&Vec<i64>, &u64))| {
                        let differences = row.iter().enumerate().map(|(j, &c)| i128::from(c) - i128::from(i == j));
                        order == 0 || differences.into_iter().all(|c| c % i128::from(order) == 0)
                    };
                    rows.iter().zip(orders).enumerate().all(is_unit)
                };
                require!(
                    stalks.iter().all(|stalk| stalk.frobenius.iter().all(|rows| is_identity(rows, &stalk.module))),
                    InvalidSheaf,
                    "a stalk has no `frobenius` over an infinite field: use `twist`, or a cokernel, for another action"
                );
                loci.extend(stalks.iter().map(|stalk| &stalk.at[..]));
            }
            Description::Kernel(morphism) | Description::Cokernel(morphism) => {
                loci.extend(morphism.data.stalks.iter().map(|(locus, _)| &locus[..]));
            }
            _ => {}
        }
    }
    Ok(loci)
}

/// The equations of its covers and direct images, if each has one and there is no other source of monodromy.
pub(super) fn equations(sheaf: &Description) -> Option<Vec<&Formula>> {
    let mut all = Vec::new();
    for part in parts(sheaf) {
        match part {
            Description::Cover { equations, .. } | Description::Pushforward { along: equations, .. } => {
                all.push(equations.first().filter(|_| equations.len() == 1)?);
            }
            Description::Kummer { .. } | Description::ArtinSchreier { .. } => return None,
            Description::GroupScheme { .. } | Description::EllipticTorsion { .. } => return None,
            _ => {}
        }
    }
    Some(all)
}

/// Whether it has maps that may commute with Frobenius at some primes only.
pub(super) fn depends_on_frobenius(sheaf: &Description) -> bool {
    let has = |test: fn(&Description) -> bool| parts(sheaf).into_iter().any(test);
    has(
        |part| matches!(part, Description::Recollement { stalks, .. } if stalks.iter().any(|stalk| stalk.map.is_some())),
    ) || (has(|part| matches!(part, Description::Kernel(_) | Description::Cokernel(_)))
        && has(|part| matches!(part, Description::Twist(..))))
}

/// Builds the covers over k itself, which is slow, to see that their equations are irreducible.
pub(super) fn check_irreducible<K: Factor>(
    curve: &Curve<K>,
    scope: &Scope<Curve<K>>,
    sheaf: &Description,
) -> Result<()> {
    let (mut curve, mut scope) = (curve.clone(), scope.clone());
    if let Description::Cover { equations, .. } | Description::Pushforward { along: equations, .. } = sheaf {
        for equation in equations {
            let (name, polynomial) = cover_polynomial(&curve, &scope, equation)?;
            crate::context::progress("testing that covers are irreducible", 0, 0);
            let step = curve.cover(&name, &polynomial, InvalidSheaf)?;
            let is_irreducible = step.curve().idempotents().len() == 1;
            require!(is_irreducible, InvalidSheaf, "the equation `{}` of a cover is not irreducible", equation.text());
            scope = map_scope(&scope, |f| step.pull(f));
            scope.extend(step.curve().names().last().cloned());
            curve = step.curve().clone();
        }
    }
    operands(sheaf).into_iter().try_for_each(|inner| check_irreducible(&curve, &scope, inner))
}
