//! What a description must satisfy over k that its reductions cannot show.

use crate::algebra::factor::Factor;
use crate::curve::Curve;
use crate::error::{ErrorCode::InvalidSheaf, Result};
use crate::formula::{Formula, Scope, map_scope};
use crate::sheaf::{Description, cover_polynomial};

/// Whether it has maps that may commute with Frobenius at some primes only.
pub(super) fn depends_on_frobenius(sheaf: &Description) -> bool {
    let has = |test: fn(&Description) -> bool| sheaf.parts().into_iter().any(test);
    sheaf.stalks().any(|stalk| stalk.map.is_some())
        || (has(|part| matches!(part, Description::Kernel(_) | Description::Cokernel(_)))
            && (has(|part| matches!(part, Description::Twist(..)))
                || sheaf.stalks().any(|stalk| stalk.sheaf.is_some())))
}

/// Builds the cover of one equation over k itself, which is slow. It has the new name last.
pub(super) fn step<K: Factor>(
    curve: &Curve<K>,
    scope: &Scope<Curve<K>>,
    equation: &Formula,
) -> Result<(Curve<K>, Scope<Curve<K>>)> {
    let (name, polynomial) = cover_polynomial(curve, scope, equation)?;
    let step = curve.cover(&name, &polynomial, InvalidSheaf)?;
    let mut scope = map_scope(scope, |f| step.pull(f));
    scope.extend(step.curve().names().last().cloned());
    Ok((step.curve().clone(), scope))
}

/// Refuses covers whose equations are reducible over k.
pub(super) fn check_irreducible<K: Factor>(
    curve: &Curve<K>,
    scope: &Scope<Curve<K>>,
    sheaf: &Description,
) -> Result<()> {
    let (mut curve, mut scope) = (curve.clone(), scope.clone());
    if let Description::Cover { equations, .. } | Description::Pushforward { along: equations, .. } = sheaf {
        for equation in equations {
            crate::context::progress("testing that covers are irreducible", 0, 0);
            (curve, scope) = step(&curve, &scope, equation)?;
            require!(
                curve.idempotents().len() == 1,
                InvalidSheaf,
                "the equation `{}` of a cover is not irreducible",
                equation.text()
            );
        }
    }
    sheaf.operands().into_iter().try_for_each(|inner| check_irreducible(&curve, &scope, inner))
}
